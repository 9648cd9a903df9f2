/* Seeded tampering with a chain in memory. */
#include "base/text.h"
#include "core/audit/trail_faults.h"
#include "support/unit.h"

enum { LENGTH = 40, ROOM = 2 * LENGTH };

typedef struct {
    trail_entry rows[ROOM];
    size_t count;
    trail_link head;
} chain;

static mac_key *key;

static chain whole_chain(void)
{
    chain c = {.count = LENGTH};
    error err;
    for (int64_t i = 0; i < LENGTH; i++) {
        trail_entry *row = &c.rows[i];
        *row =
            (trail_entry){.sequence = i + 1, .time = 1000 + i / 4, .event = "get", .subject = "db"};
        assert_ok(audit_link(key, &c.head.mac, row, &row->mac, &err));
        c.head = (trail_link){row->sequence, row->mac};
    }
    return c;
}

static void renumber(chain *c)
{
    for (size_t i = 0; i < c->count; i++)
        c->rows[i].sequence = (int64_t)i + 1;
}

static void remove_rows(chain *c, size_t at, size_t count)
{
    c->count -= count;
    memmove(&c->rows[at], &c->rows[at + count], (c->count - at) * sizeof c->rows[0]);
}

static void insert_row(chain *c, size_t at, trail_entry row)
{
    memmove(&c->rows[at + 1], &c->rows[at], (c->count++ - at) * sizeof c->rows[0]);
    c->rows[at] = row;
    renumber(c);
}

static void swap_rows(chain *c, size_t a, size_t b)
{
    trail_entry row = c->rows[a];
    c->rows[a] = c->rows[b];
    c->rows[b] = row;
    renumber(c);
}

/* As "edited 3-3;removed 7-9;". */
static void tell_faults(const chain *c, buffer *told)
{
    AUTO(trail_faults_freep) trail_faults *f = NULL;
    BUFFER(list);
    error err;
    field fault;
    assert_ok(trail_faults_new(key, (trail_link){0}, c->head, &f, &err));
    for (size_t i = 0; i < c->count; i++)
        assert_ok(trail_faults_take(f, &c->rows[i], &err));
    assert_ok(trail_faults_tell(f, &list, &err));
    for (record rest = record_of(&list); record_next(&rest, &fault);)
        buffer_printf(told, "%s %" PRId64 "-%" PRId64 ";", record_text(fault.inner, "fault"),
                      record_int(fault.inner, "first", 0), record_int(fault.inner, "last", 0));
}

static void assert_starts_with(const chain *c, row_key wanted, bool is_all)
{
    BUFFER(told);
    tell_faults(c, &told);
    if (!is_all && told.size > strlen(wanted.text))
        buffer_truncate(&told, strlen(wanted.text));
    assert_string_equal(buffer_text(&told), wanted.text);
}

TEST(a_whole_chain_has_no_fault)
{
    chain c = whole_chain();
    assert_starts_with(&c, (row_key){0}, true);
}

TEST(an_edit_is_found_at_every_place)
{
    for (size_t at = 0; at < LENGTH; at++) {
        chain c = whole_chain();
        c.rows[at].uid++;
        assert_starts_with(&c, key_of("edited %zu-%zu;", at + 1, at + 1), true);
        c = whole_chain();
        c.rows[at].mac.bytes[0] ^= 1;
        assert_starts_with(&c, key_of("edited %zu-%zu;", at + 1, at + 1), at + 1 < LENGTH);
    }
}

TEST(a_removal_is_found_at_every_place_also_when_the_gap_is_closed)
{
    for (size_t at = 0; at + 5 < LENGTH; at++) {
        chain c = whole_chain();
        remove_rows(&c, at, 3);
        assert_starts_with(&c, key_of("removed %zu-%zu;", at + 1, at + 3), true);
        renumber(&c);
        assert_starts_with(&c, key_of("removed %zu-%zu;renumbered", at + 1, at + 3), false);
    }
}

TEST(a_cut_is_found_at_every_length)
{
    for (size_t left = 0; left < LENGTH; left++) {
        chain c = whole_chain();
        c.count = left;
        assert_starts_with(&c, key_of("cut %zu-%d;", left + 1, LENGTH), true);
    }
}

TEST(an_insertion_is_found_at_every_place)
{
    for (size_t at = 0; at <= LENGTH; at++) {
        chain c = whole_chain();
        insert_row(&c, at, (trail_entry){.event = "approve"});
        assert_starts_with(&c, key_of("inserted %zu-%zu;", at + 1, at + 1), at == LENGTH);
    }
}

TEST(a_swap_is_found_at_every_distance)
{
    for (size_t a = 0; a < LENGTH; a += 3) {
        for (size_t b = a + 1; b < LENGTH; b++) {
            chain c = whole_chain();
            swap_rows(&c, a, b);
            assert_starts_with(&c, key_of("reordered %zu-%zu;", a + 1, a + 1), false);
        }
    }
}

TEST(more_faults_than_can_be_explained_are_counted)
{
    BUFFER(told);
    chain c = whole_chain();
    for (size_t at = 0; at < LENGTH; at++)
        c.rows[at].uid++;
    tell_faults(&c, &told);
    assert_non_null(strstr(buffer_text(&told), "edited 32-32;more 33-40;"));
}

static bool is_unchanged(const chain *c, const chain *whole)
{
    bool same = c->count == whole->count;
    for (size_t i = 0; same && i < c->count; i++)
        same = c->rows[i].sequence == whole->rows[i].sequence && c->rows[i].uid == 0 &&
               audit_same_mac(&c->rows[i].mac, &whole->rows[i].mac);
    return same;
}

TEST(no_mix_of_changes_goes_untold)
{
    uint64_t seed = 5;
    const chain whole = whole_chain();
    for (int round = 0; round < 200; round++) {
        BUFFER(told);
        chain c = whole;
        for (uint64_t changes = 1 + next_random(&seed) % 3; changes > 0; changes--) {
            size_t a = next_random(&seed) % c.count;
            size_t b = next_random(&seed) % c.count;
            uint64_t what = next_random(&seed) % 5;
            if (what == 0)
                c.rows[a].uid++;
            else if (what == 1)
                remove_rows(&c, a, 1);
            else if (what == 2)
                insert_row(&c, a, c.rows[b]);
            else if (what == 3)
                swap_rows(&c, a, b);
            else
                renumber(&c);
        }
        tell_faults(&c, &told);
        assert_int_equal(told.size == 0, is_unchanged(&c, &whole));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_whole_chain_has_no_fault),
        cmocka_unit_test(an_edit_is_found_at_every_place),
        cmocka_unit_test(a_removal_is_found_at_every_place_also_when_the_gap_is_closed),
        cmocka_unit_test(a_cut_is_found_at_every_length),
        cmocka_unit_test(an_insertion_is_found_at_every_place),
        cmocka_unit_test(a_swap_is_found_at_every_distance),
        cmocka_unit_test(more_faults_than_can_be_explained_are_counted),
        cmocka_unit_test(no_mix_of_changes_goes_untold),
    };
    if (mac_key_new(SPAN_OF((uint8_t[KEY_SIZE]){7}), &key, &(error){0}) != STATUS_OK)
        return 1;
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    mac_key_free(key);
    return failed;
}
