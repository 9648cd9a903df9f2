/* Fields on a member, and when a standby account is no longer served anywhere. */
#include "core/hosts/holdings.h"
#include "core/owners/rotation.h"
#include "unit/fleet/pair.h"

static int64_t job;

static secret payroll(machine *m)
{
    secret s;
    assert_ok(secret_load(m->v, "payroll", &s, &err));
    return s;
}

static void name_account(secret *s, bool of_standby, const char *username)
{
    BUFFER(changes);
    put_text(&changes, USERNAME_KEY, username);
    assert_ok(fields_change(s, of_standby, record_of(&changes), &err));
}

/* The member then serves blue. */
static void give_two_accounts(void)
{
    secret s = payroll(&center);
    call c = call_at(&center);
    name_account(&s, false, "blue");
    name_account(&s, true, "green");
    assert_ok(standby_replace(&c, &s, span_of_text("2"), 0, &err));
    commit(&c);
    approve(job = file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
}

static void swap(void)
{
    secret s = payroll(&center);
    call c = call_at(&center);
    assert_ok(standby_swap(&c, &s, span_of_text("3"), 0, &err));
    commit(&c);
}

static status turn(int64_t grace)
{
    BUFFER(arguments);
    secret s = payroll(&center);
    call c = call_at(&center);
    put_flag(&arguments, "passes_fields", true);
    put_int(&arguments, "grace", grace);
    c.arguments = record_of(&arguments);
    return standby_check_turn(&c, &s, &err);
}

static void assert_member_serves(const char *username, int64_t version)
{
    secret s = payroll(&edge);
    assert_string_equal(record_text_or(field_set_view(&s.fields), USERNAME_KEY, ""), username);
    assert_int_equal(fetch("payroll"), version);
}

TEST(a_member_gets_the_served_account_alone)
{
    give_two_accounts();
    assert_member_serves("blue", 1);
    swap();
    exchange_all();
    assert_member_serves("green", 3);
    assert_int_equal(store_count(edge.v->store, TABLE_VALUES, ""), 1);
}

TEST(the_grace_runs_from_when_the_last_host_confirmed)
{
    give_two_accounts();
    swap();
    let_time_pass(2 * HOUR);
    assert_fails(turn(0), STATUS_UNAVAILABLE, "host edge may still serve the account blue");
    assert_ok(carry(&center, &edge));
    assert_fails(turn(0), STATUS_UNAVAILABLE, "host edge may still serve");
    assert_ok(carry(&edge, &center));
    assert_ok(turn(0));
    assert_fails(turn(HOUR), STATUS_UNAVAILABLE, "may still log in");
    let_time_pass(HOUR + 1);
    assert_ok(turn(HOUR));
}

TEST(a_silent_host_counts_until_it_has_stopped_serving)
{
    give_two_accounts();
    swap();
    let_time_pass(DEFAULT_OFFLINE_LIMIT - 1);
    assert_member_serves("blue", 1);
    assert_fails(turn(0), STATUS_UNAVAILABLE, "host edge may still serve");
    let_time_pass(CLOCKS_MAY_DIFFER + 2);
    assert_int_equal(fetch("payroll"), 0);
    assert_ok(turn(0));
    assert_ok(host_owe(center.v, "edge", ITEM_TERMS, "", &err)); /* it may have a longer limit */
    assert_fails(turn(0), STATUS_UNAVAILABLE, "host edge may still serve");
}

TEST(a_revocation_counts_only_once_the_host_has_it)
{
    BUFFER(lost);
    give_two_accounts();
    revoke_approval(job);
    send_from(&center, &lost);
    swap();
    assert_fails(turn(0), STATUS_UNAVAILABLE, "host edge may still serve");
    exchange_all();
    assert_ok(turn(0));
}

/* Such a member stores a secret's row without what it does not know. */
TEST(a_member_of_the_first_release_stops_a_swap_and_gets_the_fields_once_upgraded)
{
    HOST(h);
    give_two_accounts();
    secret s = payroll(&edge);
    s.fields.size = 0;
    assert_ok(secret_save(edge.v, &s, &err));
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_ok(host_note_release(center.v, &h, (record){0}, &err));
    assert_ok(host_save(center.v, &h, &err));
    assert_fails(turn(0), STATUS_FAILED, "upgrade that host");
    assert_member_serves("", 1);
    exchange_all();
    assert_member_serves("blue", 1);
    assert_ok(turn(0));
}

TEST(removing_a_host_makes_the_standby_that_it_knew_due)
{
    BUFFER(arguments);
    give_two_accounts();
    swap();
    put_text(&arguments, "host", "edge");
    put_text(&arguments, "reason", "stolen");
    assert_ok(ask(&center, "fleet.remove", &arguments));
    secret s = payroll(&center);
    assert_string_equal(secret_due(&s).text, "the standby account: host edge was removed");
    assert_ok(turn(0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_FLEET(a_member_gets_the_served_account_alone),
        IN_A_FLEET(the_grace_runs_from_when_the_last_host_confirmed),
        IN_A_FLEET(a_silent_host_counts_until_it_has_stopped_serving),
        IN_A_FLEET(a_revocation_counts_only_once_the_host_has_it),
        IN_A_FLEET(a_member_of_the_first_release_stops_a_swap_and_gets_the_fields_once_upgraded),
        IN_A_FLEET(removing_a_host_makes_the_standby_that_it_knew_due),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
