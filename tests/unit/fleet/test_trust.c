/* What a member makes of an authority whose store has been made to lie. */
#include "core/fleet/hooks.h"
#include "unit/fleet/pair.h"

TEST(a_key_that_no_officer_signed_for_approves_nothing_until_root_trusts_it)
{
    BUFFER(arguments);
    fingerprint key;
    approve(file_job("payroll", "hosts", "edge"), &rogue, NULL);
    assert_refused_because("signed by no officer whom this host trusts");
    assert_ok(public_key_fingerprint(buffer_span(&rogue.public_key), &key, &err));
    put_text(&arguments, "fingerprint", key.text);
    assert_ok(ask(&edge, "fleet.trust", &arguments));
    assert_int_equal(fetch("payroll"), 1);
}

TEST(starting_a_host_over_pins_no_further_officer)
{
    HOST(h);
    approve(file_job("payroll", "hosts", "edge"), &rogue, NULL);
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_ok(host_start_over(center.v, &h, &err));
    assert_ok(host_save(center.v, &h, &err));
    assert_refused_because("signed by no officer whom this host trusts");
}

TEST(an_officers_signature_over_another_text_approves_nothing)
{
    approve(file_job("payroll", "hosts", "edge"), &olga, "Request: 2\n");
    assert_refused_because("is false");
}

static void push_to_edge(int64_t id)
{
    assert_ok(fleet_mark(center.v, named_key(target_of_host("edge").text, id), &err));
    assert_ok(host_owe(center.v, "edge", ITEM_APPROVAL, key_of(KEY_NUMBER, id).text, &err));
}

TEST(an_approval_for_elsewhere_does_not_count_here)
{
    int64_t id = file_job("payroll", NULL, NULL);
    approve(id, &olga, NULL);
    push_to_edge(id);
    assert_refused_because("is not for this host");
}

TEST(another_kind_of_approval_does_not_pass_for_a_jobs)
{
    push_to_edge(admission);
    assert_refused_because("is not of the kind job");
}

TEST(a_host_is_in_no_group_that_no_officer_put_it_into)
{
    BUFFER(row);
    int64_t id = file_group("other", "add");
    approve(id, &olga, NULL);
    put_int(&row, "request", id);
    assert_ok(fleet_put(center.v, key_of("in pay edge"), &row, &err));
    assert_ok(fleet_mark(center.v, key_of("of edge pay"), &err));
    assert_ok(host_owe(center.v, "edge", ITEM_GROUP, "pay", &err));
    approve(file_job("payroll", "groups", "pay"), &olga, NULL);
    assert_refused_because("no officer has put this host into group pay");
}

TEST(a_membership_that_has_ended_cannot_be_brought_back)
{
    int64_t adding = file_group("pay", "add");
    approve(adding, &olga, NULL);
    approve(file_job("payroll", "groups", "pay"), &olga, NULL);
    exchange_all();
    assert_int_equal(fetch("payroll"), 1);
    approve(file_group("pay", "remove"), &olga, NULL);
    exchange_all();
    approve(adding, &olga, NULL);
    assert_refused_because("was ended");
}

TEST(the_offline_limit_is_only_what_an_officer_signed)
{
    BUFFER(arguments);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    put_text(&arguments, "limit", "100d");
    approve(file("fleet.limit", &arguments), &rogue, NULL);
    exchange_all();
    let_time_pass(DEFAULT_OFFLINE_LIMIT - 1);
    assert_int_equal(fetch("payroll"), 1);
    let_time_pass(1);
    assert_int_equal(fetch("payroll"), 0);
}

TEST(an_envelope_that_leaves_changes_out_is_no_heartbeat)
{
    put_value("large", 2 * PARCEL_FULL);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    approve(file_job("large", "hosts", "edge"), &olga, NULL);
    let_time_pass(DEFAULT_OFFLINE_LIMIT);
    assert_ok(carry(&center, &edge));
    assert_int_equal(fetch("payroll"), 0);
    exchange_all();
    assert_int_equal(fetch("payroll"), 1);
}

TEST(a_restore_counts_only_with_an_officers_signature)
{
    call c = call_at(&center);
    assert_ok(fleet_note_restore(&c, c.v, &err));
    commit(&c);
    approve(file("fleet.resume", &(buffer){0}), &rogue, NULL);
    assert_fails(carry(&center, &edge), STATUS_DENIED, "signed by no officer");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_FLEET(a_key_that_no_officer_signed_for_approves_nothing_until_root_trusts_it),
        IN_A_FLEET(starting_a_host_over_pins_no_further_officer),
        IN_A_FLEET(an_officers_signature_over_another_text_approves_nothing),
        IN_A_FLEET(an_approval_for_elsewhere_does_not_count_here),
        IN_A_FLEET(another_kind_of_approval_does_not_pass_for_a_jobs),
        IN_A_FLEET(a_host_is_in_no_group_that_no_officer_put_it_into),
        IN_A_FLEET(a_membership_that_has_ended_cannot_be_brought_back),
        IN_A_FLEET(the_offline_limit_is_only_what_an_officer_signed),
        IN_A_FLEET(an_envelope_that_leaves_changes_out_is_no_heartbeat),
        IN_A_FLEET(a_restore_counts_only_with_an_officers_signature),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
