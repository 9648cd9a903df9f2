#include "base/helper.h"
#include "store/draft.h"
#include "support/unit.h"

#include <inttypes.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>

static error err;
static char folder[64];
static store *s;

#define ROOT span_of_text("a root key of thirty-two bytes..")
#define OTHER_ROOT span_of_text("another key of thirty-two bytes.")
#define ID span_of_text("vault one")

static row_key path_of(const char *suffix)
{
    return key_of("%s/vault.db%s", folder, suffix);
}

static int set_up(__attribute__((unused)) void **state)
{
    snprintf(folder, sizeof folder, "/tmp/bursar-store.XXXXXX");
    assert_non_null(mkdtemp(folder));
    assert_ok(store_open(folder, &s, &err));
    assert_ok(store_unlock(s, ROOT, ID, true, &err));
    return 0;
}

static int tear_down(__attribute__((unused)) void **state)
{
    const char *const suffixes[] = {"", "-wal", "-shm", ".rescued", ".aside"};
    store_close(s);
    for (size_t i = 0; i < COUNT_OF(suffixes); i++)
        unlink(path_of(suffixes[i]).text);
    return rmdir(folder);
}

static void put(table_id t, const char *key, int64_t number)
{
    BUFFER(row);
    put_int(&row, "number", number);
    assert_ok(store_put(s, t, key, &row, &err));
}

static int64_t get(table_id t, const char *key)
{
    BUFFER(row);
    assert_ok(store_get(s, t, key, &row, &err));
    return record_int(record_of(&row), "number", -1);
}

static void behind_its_back(const char *sql)
{
    sqlite3 *db;
    assert_int_equal(sqlite3_open(path_of("").text, &db), SQLITE_OK);
    row_key attach = key_of("ATTACH '%s' AS aside", path_of(".aside").text);
    assert_int_equal(sqlite3_exec(db, attach.text, NULL, NULL, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(db);
}

static status unlock_again(span root, span id)
{
    store_lock(s);
    status result = store_unlock(s, root, id, false, &err);
    store_abandon(s);
    return result;
}

TEST(random_steps_and_commits_match_a_model)
{
    enum { KEYS = 24 };
    struct {
        int64_t numbers[KEYS];
    } now, at_step, at_commit;
    uint64_t seed = 7;
    memset(&now, 0xff, sizeof now);
    put(TABLE_STATE, "first", 0);
    assert_ok(store_commit(s, &err));
    at_step = at_commit = now;
    for (int turn = 0; turn < 1500; turn++) {
        size_t at = next_random(&seed) % KEYS;
        uint64_t choice = next_random(&seed) % 40;
        if (choice < 20) {
            put(TABLE_GRANTS, key_of("k/%02zu", at).text, now.numbers[at] = turn);
        } else if (choice < 30) {
            assert_ok(store_delete(s, TABLE_GRANTS, key_of("k/%02zu", at).text, &err));
            now.numbers[at] = -1;
        } else if (choice < 34) {
            store_begin_step(s);
            at_step = now;
        } else if (choice < 37) {
            store_undo_step(s);
            now = at_step;
        } else if (choice < 39) {
            assert_ok(store_commit(s, &err));
            at_step = at_commit = now;
        } else {
            assert_ok(unlock_again(ROOT, ID));
            now = at_step = at_commit;
        }
        row_key key = {0};
        for (size_t i = 0; i < KEYS; i++) {
            assert_int_equal(get(TABLE_GRANTS, key_of("k/%02zu", i).text), now.numbers[i]);
            if (now.numbers[i] < 0)
                continue;
            assert_true(store_next(s, TABLE_GRANTS, "k/", &key));
            assert_string_equal(key.text, key_of("k/%02zu", i).text);
        }
        assert_false(store_next(s, TABLE_GRANTS, "k/", &key));
    }
}

/* Leaves a: 3, b: 2, with an older a and a deleted c kept in the table "old". */
static void make_history(table_id t, const char *name)
{
    put(t, "a", 1);
    put(t, "b", 2);
    put(t, "c", 9);
    assert_ok(store_commit(s, &err));
    behind_its_back(key_of("CREATE TABLE aside.old AS SELECT * FROM %s", name).text);
    put(t, "a", 3);
    assert_ok(store_delete(s, t, "c", &err));
    assert_ok(store_commit(s, &err));
    behind_its_back(key_of("CREATE TABLE aside.good AS SELECT * FROM %s", name).text);
}

static void check_each_edit_is_noticed(table_id t, const char *name)
{
    const char *const edits[] = {
        "DELETE FROM %1$s WHERE key = 'a'",
        "REPLACE INTO %1$s SELECT * FROM old WHERE key = 'a'",
        "REPLACE INTO %1$s SELECT 'a', body FROM %1$s WHERE key = 'b'",
        "UPDATE %1$s SET body = x'' WHERE key = 'a'",
    };
    BUFFER(row);
    make_history(t, name);
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        behind_its_back(key_of(edits[i], name).text);
        assert_fails(store_get(s, t, "a", &row, &err), STATUS_UNAVAILABLE, "changed or removed");
        assert_non_null(store_damage(s));
        assert_int_equal(get(t, "b"), 2);
        assert_fails(unlock_again(ROOT, ID), STATUS_FAILED, "fails its check");
        behind_its_back(key_of("REPLACE INTO %s SELECT * FROM good", name).text);
        assert_ok(unlock_again(ROOT, ID));
    }
    behind_its_back(key_of("INSERT INTO %s SELECT * FROM old WHERE key = 'c'", name).text);
    assert_int_equal(get(t, "c"), -1);
    assert_fails(unlock_again(ROOT, ID), STATUS_FAILED, "fails its check");
}

TEST(an_encrypted_row_cannot_be_removed_swapped_or_put_back)
{
    check_each_edit_is_noticed(TABLE_HOLDS, "holds");
}

TEST(a_row_that_is_kept_in_memory_follows_its_changes_and_no_edit)
{
    make_history(TABLE_GRANTS, "grants");
    assert_int_equal(get(TABLE_GRANTS, "a"), 3);
    store_abandon(s);
    behind_its_back("REPLACE INTO grants SELECT * FROM old");
    assert_int_equal(get(TABLE_GRANTS, "a"), 3);
    put(TABLE_GRANTS, "a", 4);
    assert_int_equal(get(TABLE_GRANTS, "a"), 4);
}

TEST(a_clear_row_cannot_be_removed_swapped_or_put_back)
{
    check_each_edit_is_noticed(TABLE_SETTINGS, "settings");
}

TEST(a_clear_row_with_other_words_and_its_own_tag_is_refused)
{
    BUFFER(row);
    put(TABLE_SETTINGS, "a", 1);
    assert_ok(store_commit(s, &err));
    behind_its_back("UPDATE settings SET body = CAST(x'00' || substr(body, 2) AS BLOB)");
    assert_fails(store_get(s, TABLE_SETTINGS, "a", &row, &err), STATUS_UNAVAILABLE, "changed");
}

TEST(a_row_put_back_twice_does_not_cancel_itself_out)
{
    make_history(TABLE_GRANTS, "grants");
    behind_its_back("DROP TABLE grants; CREATE TABLE grants AS SELECT * FROM good"
                    " UNION ALL SELECT * FROM old WHERE key = 'c'"
                    " UNION ALL SELECT * FROM old WHERE key = 'c'");
    assert_fails(unlock_again(ROOT, ID), STATUS_UNAVAILABLE, "fails its check");
}

TEST(a_row_cannot_move_to_another_table)
{
    put(TABLE_HOLDS, "a", 1);
    assert_ok(store_commit(s, &err));
    behind_its_back("INSERT INTO grants SELECT * FROM holds; DELETE FROM holds");
    assert_fails(unlock_again(ROOT, ID), STATUS_FAILED, "fails its check");
}

TEST(only_its_own_key_and_id_open_a_store)
{
    put(TABLE_SECRETS, "a", 1);
    assert_ok(store_commit(s, &err));
    assert_fails(unlock_again(OTHER_ROOT, ID), STATUS_FAILED, "fails its check");
    assert_fails(unlock_again(ROOT, span_of_text("vault two")), STATUS_FAILED, "fails its check");
    assert_fails(store_unlock(s, OTHER_ROOT, ID, true, &err), STATUS_FAILED, "fails its check");
    assert_ok(unlock_again(ROOT, ID));
}

TEST(a_locked_store_shows_clear_rows_alone)
{
    BUFFER(row);
    put(TABLE_SECRETS, "a", 1);
    put(TABLE_KEYSLOTS, "a", 2);
    assert_ok(store_commit(s, &err));
    store_lock(s);
    assert_int_equal(get(TABLE_KEYSLOTS, "a"), 2);
    assert_fails(store_get(s, TABLE_SECRETS, "a", &row, &err), STATUS_UNAVAILABLE, "locked");
    assert_fails(store_put(s, TABLE_KEYSLOTS, "b", &row, &err), STATUS_UNAVAILABLE, "locked");
}

TEST(a_deleted_file_takes_no_commit_and_is_rescued)
{
    put(TABLE_SECRETS, "a", 1);
    assert_ok(store_commit(s, &err));
    assert_int_equal(unlink(path_of("").text), 0);
    put(TABLE_SECRETS, "a", 2);
    assert_fails(store_commit(s, &err), STATUS_UNAVAILABLE, "deleted or replaced");
    store_recover(&s, ROOT);
    assert_non_null(strstr(store_fault(s), "vault.db.rescued"));

    unlink(path_of("-wal").text);
    assert_int_equal(rename(path_of(".rescued").text, path_of("").text), 0);
    store_recover(&s, ROOT);
    assert_null(store_fault(s));
    assert_int_equal(get(TABLE_SECRETS, "a"), 1);
}

TEST(a_deleted_log_loses_nothing)
{
    put(TABLE_SECRETS, "a", 1);
    assert_ok(store_commit(s, &err));
    assert_int_equal(unlink(path_of("-wal").text), 0);
    store_recover(&s, ROOT);
    assert_null(store_fault(s));
    assert_int_equal(get(TABLE_SECRETS, "a"), 1);
}

TEST(a_later_format_and_another_database_are_refused)
{
    store *second;
    behind_its_back("PRAGMA user_version = 999");
    assert_fails(store_open(folder, &second, &err), STATUS_FAILED, "has format 999");
    behind_its_back("PRAGMA user_version = 1; PRAGMA application_id = 5");
    assert_fails(store_open(folder, &second, &err), STATUS_FAILED, "not a Bursar vault");
}

#define WITH_STORE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

static int helpers_started;
static pthread_t helper_thread;

static void *run_helper(void *h)
{
    helper_work(h);
    helper_release(h);
    return NULL;
}

/* In every other unlock the helper gets all the tables, and in the rest the two threads race. */
static void start_helper(helper *h, UNUSED bool is_urgent)
{
    assert_int_equal(pthread_create(&helper_thread, NULL, run_helper, h), 0);
    if (helpers_started++ % 2)
        pthread_join(helper_thread, NULL);
}

static status unlock_with_help(void)
{
    int before = helpers_started;
    status result = unlock_again(ROOT, ID);
    assert_int_equal(helpers_started, before + 1);
    if (before % 2 == 0)
        pthread_join(helper_thread, NULL);
    return result;
}

TEST(two_threads_check_every_row_of_a_large_file)
{
    BUFFER(large);
    buffer_printf(&large, "%3000000s", "");
    assert_ok(store_put(s, TABLE_REPORTS, "large", &large, &err));
    for (table_id t = 0; t < TABLE_COUNT; t++)
        for (int i = 0; i < 50; i++)
            put(t, key_of("k/%d", i * 7 % 50).text, i * 7 % 50);
    assert_ok(store_commit(s, &err));
    helpers_come_from(start_helper);
    for (int turn = 0; turn < 2; turn++) {
        assert_ok(unlock_with_help());
        for (table_id t = 0; t < TABLE_COUNT; t++)
            assert_int_equal(get(t, "k/33"), 33);
        store_abandon(s);
    }
    behind_its_back("DELETE FROM holds WHERE key = 'k/33'");
    for (int turn = 0; turn < 2; turn++)
        assert_fails(unlock_with_help(), STATUS_FAILED, "fails its check");
    behind_its_back("UPDATE grants SET body = x'' WHERE key = 'k/1'");
    for (int turn = 0; turn < 2; turn++)
        assert_fails(unlock_with_help(), STATUS_FAILED, "fails its check");
    helpers_come_from(NULL);
}

enum { PLACES = 16 };

/* What the table of holds has at each place, and which page of a draft put it there. */
typedef struct {
    int64_t numbers[PLACES], page_of[PLACES];
    int64_t pages, settled;
    bool is_published;
} draft_model;

static row_key place_key(size_t at)
{
    return key_of("k/%02zu", at);
}

static bool is_hidden_at(const draft_model *m, size_t at)
{
    return m->page_of[at] && !m->is_published;
}

typedef struct {
    draft_model *model;
    uint64_t *seed;
} page_order;

static status write_page(void *state, buffer *owed, UNUSED error *unused)
{
    const page_order *order = state;
    draft_model *m = order->model;
    put_int(owed, "page", ++m->pages);
    for (int i = 0; i < 3; i++) {
        size_t at = next_random(order->seed) % PLACES;
        assert_int_equal(get(TABLE_HOLDS, place_key(at).text), m->numbers[at]);
        m->page_of[at] = m->numbers[at] < 0 ? m->pages : m->page_of[at];
        put(TABLE_HOLDS, place_key(at).text, m->numbers[at] = 1000 + m->pages);
    }
    return STATUS_OK;
}

static void settle_page(draft_model *m)
{
    BUFFER(owed);
    assert_ok(store_draft_settle(s, &owed, &err));
    int64_t page = m->is_published ? ++m->settled : m->pages--;
    assert_int_equal(record_int(record_of(&owed), "page", 0), m->is_published ? page : 0);
    for (size_t at = 0; at < PLACES; at++) {
        m->numbers[at] = m->page_of[at] == page && !m->is_published ? -1 : m->numbers[at];
        m->page_of[at] = m->page_of[at] == page ? 0 : m->page_of[at];
    }
    if (m->settled == m->pages) {
        m->settled = m->pages = 0;
        m->is_published = false;
    }
}

static void write_beside(draft_model *m, size_t at, bool deletes)
{
    bool is_hidden = is_hidden_at(m, at);
    if (deletes)
        assert_ok(store_delete(s, TABLE_HOLDS, place_key(at).text, &err));
    else if (is_hidden)
        assert_int_equal(store_put(s, TABLE_HOLDS, place_key(at).text, &(buffer){0}, &err),
                         STATUS_UNAVAILABLE);
    else
        put(TABLE_HOLDS, place_key(at).text, 7);
    m->numbers[at] = is_hidden ? m->numbers[at] : deletes ? -1 : 7;
}

static void compare_with(const draft_model *m)
{
    row_key key = {0};
    size_t count = 0;
    for (size_t at = 0; at < PLACES; at++) {
        int64_t seen = is_hidden_at(m, at) ? -1 : m->numbers[at];
        assert_int_equal(get(TABLE_HOLDS, place_key(at).text), seen);
        assert_int_equal(store_has(s, TABLE_HOLDS, place_key(at).text), seen >= 0);
        if (seen < 0)
            continue;
        count++;
        assert_true(store_next(s, TABLE_HOLDS, "", &key));
        assert_string_equal(key.text, place_key(at).text);
    }
    assert_false(store_next(s, TABLE_HOLDS, "", &key));
    assert_int_equal(store_count(s, TABLE_HOLDS, ""), count);
    assert_int_equal(store_draft_remains(s), m->pages > 0);
}

TEST(a_draft_shows_whole_or_not_at_all_whatever_comes_between)
{
    draft_model now = {0};
    uint64_t seed = 21;
    memset(now.numbers, 0xff, sizeof now.numbers);
    put(TABLE_STATE, "first", 0);
    assert_ok(store_commit(s, &err));
    draft_model at_step = now, at_commit = now;
    for (int turn = 0; turn < 3000; turn++) {
        uint64_t choice = next_random(&seed) % 40;
        if (choice < 7 && !now.is_published) {
            assert_ok(store_draft_add(s, write_page, &(page_order){&now, &seed}, &err));
        } else if (choice < 9 && now.pages) {
            assert_ok(store_draft_publish(s, &err));
            now.is_published = true;
        } else if (choice < 14 && now.pages) {
            settle_page(&now);
        } else if (choice < 28) {
            write_beside(&now, next_random(&seed) % PLACES, choice < 25);
        } else if (choice < 32) {
            store_begin_step(s);
            at_step = now;
        } else if (choice < 35) {
            store_undo_step(s);
            now = at_step;
        } else if (choice < 38) {
            assert_ok(store_commit(s, &err));
            at_step = at_commit = now;
        } else {
            assert_ok(unlock_again(ROOT, ID));
            now = at_step = at_commit;
        }
        compare_with(&now);
    }
}

static status write_one(UNUSED void *state, UNUSED buffer *owed, UNUSED error *unused)
{
    put(TABLE_HOLDS, "drafted", 1);
    return STATUS_OK;
}

static size_t changes_of_holds(const char *key)
{
    size_t count = 0;
    row_key changed;
    for (size_t i = 0; i < store_change_count(s); i++)
        count += store_change(s, i, &changed) == TABLE_HOLDS && strcmp(changed.text, key) == 0 &&
                 store_change_creates(s, i);
    return count;
}

TEST(a_drafts_row_is_among_the_changes_once_it_is_settled)
{
    BUFFER(owed);
    assert_ok(store_draft_add(s, write_one, NULL, &err));
    assert_false(store_first_below(s, TABLE_HOLDS, "e", &(row_key){0}));
    uint64_t version = store_version(s, TABLE_HOLDS);
    assert_ok(store_draft_publish(s, &err));
    assert_int_not_equal(store_version(s, TABLE_HOLDS), version);
    assert_true(store_first_below(s, TABLE_HOLDS, "e", &(row_key){0}));
    assert_false(store_first_below(s, TABLE_HOLDS, "drafted", &(row_key){0}));
    assert_int_equal(changes_of_holds("drafted"), 0);
    assert_int_equal(store_draft_add(s, write_one, NULL, &err), STATUS_FAILED);
    assert_ok(store_draft_settle(s, &owed, &err));
    assert_int_equal(changes_of_holds("drafted"), 1);
}

TEST(no_edit_of_the_file_publishes_a_draft)
{
    assert_ok(store_draft_add(s, write_one, NULL, &err));
    assert_ok(store_commit(s, &err));
    behind_its_back("CREATE TABLE aside.state AS SELECT * FROM main.state");
    const char *const edits[] = {"DELETE FROM main.state WHERE key = 'draft'",
                                 "DELETE FROM main.state WHERE key LIKE 'draft/%'",
                                 "UPDATE main.state SET body = CAST('x' || body AS BLOB)"};
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        behind_its_back(edits[i]);
        assert_int_not_equal(unlock_again(ROOT, ID), STATUS_OK);
        behind_its_back("REPLACE INTO main.state SELECT * FROM aside.state");
        assert_ok(unlock_again(ROOT, ID));
        assert_int_equal(get(TABLE_HOLDS, "drafted"), -1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_STORE(random_steps_and_commits_match_a_model),
        WITH_STORE(an_encrypted_row_cannot_be_removed_swapped_or_put_back),
        WITH_STORE(a_row_that_is_kept_in_memory_follows_its_changes_and_no_edit),
        WITH_STORE(a_clear_row_cannot_be_removed_swapped_or_put_back),
        WITH_STORE(a_clear_row_with_other_words_and_its_own_tag_is_refused),
        WITH_STORE(a_row_put_back_twice_does_not_cancel_itself_out),
        WITH_STORE(a_row_cannot_move_to_another_table),
        WITH_STORE(only_its_own_key_and_id_open_a_store),
        WITH_STORE(a_locked_store_shows_clear_rows_alone),
        WITH_STORE(a_deleted_file_takes_no_commit_and_is_rescued),
        WITH_STORE(a_deleted_log_loses_nothing),
        WITH_STORE(a_later_format_and_another_database_are_refused),
        WITH_STORE(two_threads_check_every_row_of_a_large_file),
        WITH_STORE(a_draft_shows_whole_or_not_at_all_whatever_comes_between),
        WITH_STORE(a_drafts_row_is_among_the_changes_once_it_is_settled),
        WITH_STORE(no_edit_of_the_file_publishes_a_draft),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
