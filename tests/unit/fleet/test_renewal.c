/* Whoever opens a copy of a member's store from before its root key was replaced. */
#include "core/fleet/hooks.h"
#include "core/keys/keyslots.h"
#include "unit/fleet/pair.h"

#define KEYS key_of("exchange-key")

static void replace_root_key(void)
{
    call c = call_at(&edge);
    vault_begin_step(c.v);
    assert_ok(keyslots_replace_root_key(&c, &err));
    commit(&c);
    while (resealing_is_due(c.v)) {
        assert_ok(resealing_go_on(&c, &err));
        commit(&c);
    }
}

/* The member becomes the copy, or itself again: the two differ in these keys alone. */
static void swap_keys(buffer *other)
{
    BUFFER(present);
    assert_ok(fleet_get(edge.v, KEYS, &present, &err));
    assert_ok(fleet_put(edge.v, KEYS, other, &err));
    buffer_truncate(other, 0);
    buffer_add(other, buffer_span(&present));
}

static void assert_copy_is_shut_out(buffer *copy)
{
    BUFFER(envelope);
    int64_t version = put_value("payroll", 10);
    send_from(&center, &envelope);
    swap_keys(copy);
    assert_int_equal(hand_to(&edge, &envelope), STATUS_DENIED);
    assert_int_equal(carry(&edge, &center), STATUS_DENIED);
    replace_root_key();
    assert_int_equal(carry(&edge, &center), STATUS_DENIED);
    swap_keys(copy);
    exchange_all();
    assert_int_equal(fetch("payroll"), version);
}

TEST(an_earlier_copy_reads_no_later_value_and_cannot_name_a_key_of_its_own)
{
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    for (int round = 0; round < 2; round++) {
        BUFFER(copy);
        assert_ok(fleet_get(edge.v, KEYS, &copy, &err));
        replace_root_key();
        exchange_all();
        assert_copy_is_shut_out(&copy);
    }
}

/* As does one of release 1, which keeps a host's first key for good. */
TEST(an_authority_that_has_missed_several_keys_is_still_heard)
{
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    replace_root_key();
    exchange_all();
    for (int round = 0; round < 3; round++) {
        replace_root_key();
        int64_t version = put_value("payroll", 10);
        assert_ok(carry(&center, &edge));
        assert_int_equal(fetch("payroll"), version);
    }
    exchange_all();
    exchange_all();
}

TEST(a_restored_authority_learns_the_present_key)
{
    HOST(in_backup);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    replace_root_key();
    exchange_all();
    assert_ok(host_find(center.v, "edge", &in_backup, &err));
    replace_root_key();
    exchange_all();
    exchange_all();

    call c = call_at(&center);
    assert_ok(host_save(c.v, &in_backup, &err));
    assert_ok(fleet_note_restore(&c, c.v, &err));
    commit(&c);
    approve(file("fleet.resume", &(buffer){0}), &olga, NULL);
    assert_int_equal(carry(&center, &edge), STATUS_DENIED);
    assert_ok(carry(&edge, &center));
    int64_t version = put_value("payroll", 10);
    exchange_all();
    assert_int_equal(fetch("payroll"), version);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_FLEET(an_earlier_copy_reads_no_later_value_and_cannot_name_a_key_of_its_own),
        IN_A_FLEET(an_authority_that_has_missed_several_keys_is_still_heard),
        IN_A_FLEET(a_restored_authority_learns_the_present_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
