/* A channel between authority and member that edits, loses, repeats and reorders. */
#include "unit/fleet/pair.h"

enum { PILE = 6, ROUNDS = 400, SECRETS = 3 };

TEST(no_changed_byte_of_a_parcel_goes_unnoticed)
{
    BUFFER(parcel);
    uint64_t seed = 7;
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    send_from(&center, &parcel);
    /* The sender's key is left alone: a member uses the one that it pinned. */
    size_t first = (size_t)(parcel_sender(buffer_span(&parcel)).data - parcel.data) +
                   parcel_sender(buffer_span(&parcel)).size;
    for (size_t at = first; at < parcel.size; at += 1 + next_random(&seed) % 16) {
        parcel.data[at] ^= 0x10;
        assert_int_equal(hand_to(&edge, &parcel), STATUS_DENIED);
        parcel.data[at] ^= 0x10;
    }
    assert_ok(hand_to(&edge, &parcel));
    assert_int_equal(fetch("payroll"), 1);
}

static void assert_each_record_once(void)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    trail_entry entry;
    int64_t next = 1;
    assert_ok(trail_reader_new(center.folder, 0, &reader, &err));
    for (bool found = true; found;) {
        assert_ok(trail_reader_next(reader, &entry, &found, &err));
        if (found && entry.host)
            assert_int_equal(entry.host_record, next++);
        assert_false(found && event_is(entry.event, EVENT_FLEET_CHAIN));
    }
    assert_int_equal(next - 1, audit_head(edge.v).sequence);
}

TEST(an_old_envelope_brings_no_old_value_back)
{
    BUFFER(old);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    send_from(&center, &old);
    put_value("payroll", 10);
    exchange_all();
    assert_fails(hand_to(&edge, &old), STATUS_DENIED, "replayed");
    assert_int_equal(fetch("payroll"), 2);
}

TEST(an_authority_that_has_forgotten_an_envelope_is_refused)
{
    authority earlier;
    assert_ok(authority_load(center.v, &earlier, &err));
    exchange_all();
    assert_ok(authority_save(center.v, &earlier, &err));
    assert_ok(authority_begin_run(center.v, &err));
    HOST(h);
    assert_ok(host_find(center.v, "edge", &h, &err));
    h.confirmed = earlier.last_number;
    assert_ok(host_save(center.v, &h, &err));
    let_time_pass(HEARTBEAT);
    assert_fails(carry(&center, &edge), STATUS_DENIED, "without a recorded restore");
}

TEST(an_item_is_not_confirmed_by_an_envelope_that_left_it_out)
{
    BUFFER(lost);
    BUFFER(receipt);
    put_value("large", 2 * PARCEL_FULL);
    approve(file_job("large", "hosts", "edge"), &olga, NULL);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    put_value("payroll", 10);
    send_from(&center, &lost);
    put_value("large", 2 * PARCEL_FULL);
    assert_ok(carry(&center, &edge));
    send_from(&edge, &receipt);
    put_value("large", 10);
    send_from(&center, &lost);
    assert_ok(hand_to(&center, &receipt));
    assert_true(fleet_has(center.v, due_key("edge", ITEM_SECRET, "payroll")));
}

static void remove_edge(void)
{
    BUFFER(arguments);
    put_text(&arguments, "host", "edge");
    put_text(&arguments, "reason", "retired");
    assert_ok(ask(&center, "fleet.remove", &arguments));
}

TEST(a_value_that_returns_under_a_new_version_is_still_to_be_rotated)
{
    BUFFER(first);
    secret s;
    int64_t id = file_job("payroll", "hosts", "edge");
    approve(id, &olga, NULL);
    exchange_all();
    revoke_approval(id);
    put_value("payroll", 10);
    call c = call_at(&center);
    assert_ok(secret_load(c.v, "payroll", &s, &err));
    assert_ok(secret_value(c.v, &s, 1, &first, &err));
    assert_ok(secret_replace(&c, &s, buffer_span(&first), 0, &err));
    commit(&c);
    remove_edge();
    assert_ok(secret_load(c.v, "payroll", &s, &err));
    assert_true(s.current.exposed && !s.previous.exposed);
}

TEST(withheld_envelopes_and_delayed_receipts_both_show)
{
    HOST(h);
    BUFFER(delayed);
    let_time_pass(SILENCE + 1);
    assert_ok(carry(&edge, &center));
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_true(host_is_deaf(&h) && !host_is_silent(center.v, &h));
    exchange_all();
    send_from(&edge, &delayed);
    let_time_pass(SILENCE + 1);
    assert_ok(hand_to(&center, &delayed));
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_true(!host_is_deaf(&h) && host_is_silent(center.v, &h));
}

TEST(a_name_is_not_free_while_its_host_has_yet_to_confirm_its_removal)
{
    HOST(h);
    remove_edge();
    assert_ok(host_find(center.v, "edge", &h, &err));
    h.key = buffer_span(&rogue.public_key);
    assert_ok(host_save(center.v, &h, &err));
    assert_fails(carry(&edge, &center), STATUS_DENIED, "that name is taken");
    remove_edge();
    assert_ok(carry(&edge, &center));
    assert_true(fleet_has(center.v, key_of("pending edge")));
}

TEST(a_removed_host_wipes_its_secrets_whatever_its_clock_says)
{
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    remove_edge();
    edge.v->now -= DAY;
    assert_ok(carry(&center, &edge));
    assert_int_equal(store_count(edge.v->store, TABLE_VALUES, ""), 0);
}

TEST(a_host_that_has_lost_what_it_confirmed_gets_everything_anew)
{
    MEMBER(m);
    assert_ok(member_load(edge.v, &m, &err));
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    assert_ok(member_wipe(edge.v, &err));
    m.receipt = number_from_clock(m.receipt);
    assert_ok(member_save(edge.v, &m, &err));
    let_time_pass(HEARTBEAT);
    assert_fails(carry(&center, &edge), STATUS_DENIED, "lost changes");
    assert_ok(carry(&edge, &center));
    exchange_all();
    assert_int_equal(fetch("payroll"), 1);
}

TEST(a_hosts_record_from_the_future_or_of_no_bounds_is_tamed)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    BUFFER(detail);
    trail_entry entry = {.time = INT64_MAX, .event = "get", .uid = NO_UID};
    bool found;
    buffer_printf(&detail, "%40000d", 1);
    entry.detail = buffer_text(&detail);
    assert_ok(audit_append(edge.v, &entry, &err));
    assert_ok(carry(&edge, &center));
    assert_ok(trail_reader_new(center.folder, audit_head(center.v).sequence - 1, &reader, &err));
    assert_ok(trail_reader_next(reader, &entry, &found, &err));
    assert_string_equal(entry.event, "fleet.overlong");
    assert_int_equal(entry.time, center.v->now);
}

typedef struct {
    char name[8];
    int64_t version, approval; /* at the authority */
    int64_t seen;              /* the latest version that a job got */
} tracked;

static void change(tracked *t, uint64_t *seed)
{
    if (next_random(seed) % 2) {
        t->version = put_value(t->name, next_random(seed) % 3 ? 10 : PARCEL_FULL);
    } else if (t->approval) {
        revoke_approval(t->approval);
        t->approval = 0;
    } else {
        approve(t->approval = file_job(t->name, "hosts", "edge"), &olga, NULL);
    }
}

/* A host never goes back, and once nothing is due, it has exactly what the authority says. */
static void check(tracked *t)
{
    int64_t got = fetch(t->name);
    assert_true(got == 0 || got >= t->seen);
    t->seen = got ? got : t->seen;
    if (!fleet_has_any(center.v, key_of("due ")))
        assert_int_equal(got, t->approval ? t->version : 0);
}

TEST(losing_repeating_and_reordering_parcels_loses_and_doubles_nothing)
{
    buffer piles[2][PILE] = {0};
    machine *ends[] = {&center, &edge};
    tracked secrets[SECRETS] = {{"a"}, {"b"}, {"c"}};
    uint64_t seed = 1360;
    for (size_t i = 0; i < SECRETS; i++)
        secrets[i].version = put_value(secrets[i].name, 10);
    for (int round = 0; round < ROUNDS; round++) {
        size_t end = next_random(&seed) % 2;
        buffer *parcel = &piles[end][next_random(&seed) % PILE];
        if (next_random(&seed) % 8 == 0)
            change(&secrets[next_random(&seed) % SECRETS], &seed);
        if (next_random(&seed) % 3) {
            let_time_pass(10);
            buffer_truncate(parcel, 0);
            send_from(ends[end], parcel);
        }
        if (next_random(&seed) % 3 && hand_to(ends[1 - end], parcel) != STATUS_OK)
            assert_non_null(strstr(err.text, "replayed"));
        check(&secrets[next_random(&seed) % SECRETS]);
    }
    exchange_all();
    for (size_t i = 0; i < SECRETS; i++)
        check(&secrets[i]);
    exchange_all();
    assert_each_record_once();
    for (size_t i = 0; i < 2 * PILE; i++)
        buffer_free(&piles[i / PILE][i % PILE]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_FLEET(no_changed_byte_of_a_parcel_goes_unnoticed),
        IN_A_FLEET(an_old_envelope_brings_no_old_value_back),
        IN_A_FLEET(an_authority_that_has_forgotten_an_envelope_is_refused),
        IN_A_FLEET(an_item_is_not_confirmed_by_an_envelope_that_left_it_out),
        IN_A_FLEET(a_value_that_returns_under_a_new_version_is_still_to_be_rotated),
        IN_A_FLEET(withheld_envelopes_and_delayed_receipts_both_show),
        IN_A_FLEET(a_name_is_not_free_while_its_host_has_yet_to_confirm_its_removal),
        IN_A_FLEET(a_removed_host_wipes_its_secrets_whatever_its_clock_says),
        IN_A_FLEET(a_host_that_has_lost_what_it_confirmed_gets_everything_anew),
        IN_A_FLEET(a_hosts_record_from_the_future_or_of_no_bounds_is_tamed),
        IN_A_FLEET(losing_repeating_and_reordering_parcels_loses_and_doubles_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
