/* What the file says about itself, and what is left in it and in its copies. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "store/copies.h"
#include "store/inside.h"
#include "store/trail.h"
#include "support/folders.h"
#include "support/unit.h"

static error err;
static char folder[64];
static store *s;

#define ROOT span_of_text("a root key of thirty-two bytes..")
#define ID span_of_text("vault one")

static row_key path_of(const char *name)
{
    return key_of("%s/%s", folder, name);
}

static status put(table_id t, const char *key, const char *text)
{
    BUFFER(row);
    put_int(&row, "pcrs", 128);
    put_text(&row, "sealed", text);
    TRY(store_put(s, t, key, &row, &err));
    return store_commit(s, &err);
}

static int set_up(UNUSED void **state)
{
    TEXT_COPY(folder, "/tmp/bursar-file.XXXXXX");
    assert_non_null(mkdtemp(folder));
    assert_ok(store_open(folder, &s, &err));
    assert_ok(store_unlock(s, ROOT, ID, true, &err));
    assert_ok(put(TABLE_HOLDS, "first", ""));
    return 0;
}

static int tear_down(UNUSED void **state)
{
    if (s)
        store_close(s);
    return remove_folder(folder);
}

static void behind_its_back(const char *sql)
{
    AUTO(sqlite3_closep) sqlite3 *db = NULL;
    assert_int_equal(sqlite3_open(path_of("vault.db").text, &db), SQLITE_OK);
    if (sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK)
        fail_msg("%s: %s", sql, sqlite3_errmsg(db));
}

/* This leaves the schema's version number as it is. */
#define REWORD(table, from, to)                                                                    \
    "PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, '" from "', '" to    \
    "') WHERE name = '" table "'"

static void assert_is_not_served(void)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    assert_fails(put(TABLE_HOLDS, "a", ""), STATUS_UNAVAILABLE, "schema");
    assert_non_null(store_fault(s));
    assert_ok(trail_reader_new(folder, 0, &reader, &err));
    assert_fails(trail_reader_next(reader, &(trail_entry){0}, &(bool){0}, &err), STATUS_UNAVAILABLE,
                 "schema");
    assert_fails(store_check_file(path_of("vault.db").text, &err), STATUS_FAILED, "schema");
}

static void assert_does_not_unlock(void)
{
    assert_ok(store_open(folder, &s, &err));
    assert_non_null(store_fault(s));
    assert_fails(store_unlock(s, ROOT, ID, false, &err), STATUS_UNAVAILABLE, "schema");
}

TEST(no_other_schema_is_served_while_running_or_after_a_start)
{
    const char *const edits[] = {
        REWORD("requests", "body BLOB NOT NULL", "body BLOB NOT NULL CHECK (length(body) < 9)"),
        REWORD("grants", "TEXT", "TEXT COLLATE NOCASE"),
        REWORD("holds", "PRIMARY KEY", "PRIMARY KEY ON CONFLICT IGNORE"),
        REWORD("audit", "detail TEXT", "detail INTEGER"),
        "CREATE TRIGGER t BEFORE INSERT ON holds BEGIN SELECT RAISE(IGNORE); END",
        "DROP TABLE notes; CREATE VIEW notes AS SELECT * FROM holds",
        "DROP TABLE audit; CREATE VIRTUAL TABLE audit USING fts4(sequence, time, mac)",
        "CREATE UNIQUE INDEX once ON audit (event)",
        "CREATE TABLE another (x)",
        "ALTER TABLE head ADD COLUMN more",
        "DROP TABLE waivers",
        "ANALYZE",
        "PRAGMA user_version = 0",
        ("PRAGMA writable_schema = ON; UPDATE sqlite_master SET rootpage ="
         " (SELECT rootpage FROM sqlite_master WHERE name = 'notes') WHERE name = 'audit'"),
    };
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        behind_its_back(edits[i]);
        assert_is_not_served();
        assert_fails(store_snapshot(folder, path_of("copy").text, &err), STATUS_UNAVAILABLE,
                     "schema");
        store_close(s);
        assert_does_not_unlock();
        assert_int_equal(tear_down(NULL) + set_up(NULL), 0);
    }
}

TEST(nor_is_a_file_with_other_lasting_settings)
{
    const char *const edits[] = {"PRAGMA auto_vacuum = FULL; VACUUM",
                                 "PRAGMA journal_mode = DELETE; PRAGMA page_size = 4096; VACUUM"};
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        store_close(s);
        behind_its_back(edits[i]);
        assert_does_not_unlock();
        assert_int_equal(tear_down(NULL) + set_up(NULL), 0);
    }
}

TEST(an_idle_store_notices_the_change_and_serves_again_once_it_is_undone)
{
    behind_its_back(REWORD("holds", "BLOB", "BLOB CHECK (0)") "; PRAGMA schema_version = 99");
    store_recover(&s, ROOT);
    assert_non_null(store_fault(s));
    behind_its_back(REWORD("holds", "BLOB CHECK (0)", "BLOB"));
    store_recover(&s, ROOT);
    assert_null(store_fault(s));
    assert_ok(put(TABLE_HOLDS, "a", ""));
}

TEST(a_row_or_record_that_sqlite_drops_in_silence_spoils_the_commit)
{
    /* A connection's own temporary triggers stand in for whatever else might do that. Before
     * 3.35, SQLite turns those off with the others. */
    if (sqlite3_libversion_number() < 3035000)
        sqlite3_db_config(s->db.handle, SQLITE_DBCONFIG_ENABLE_TRIGGER, 1, NULL);
    assert_ok(database_execute(
        &s->db,
        "CREATE TEMP TRIGGER a BEFORE INSERT ON holds BEGIN SELECT RAISE(IGNORE); END;"
        "CREATE TEMP TRIGGER b BEFORE INSERT ON audit BEGIN SELECT RAISE(IGNORE); END;"
        "CREATE TEMP TRIGGER c BEFORE UPDATE ON head BEGIN SELECT RAISE(IGNORE); END",
        &err));
    assert_fails(put(TABLE_HOLDS, "a", ""), STATUS_UNAVAILABLE, "did not store");
    assert_fails(store_commit(s, &err), STATUS_UNAVAILABLE, "did not store");
    assert_fails(trail_insert(s, &(trail_entry){.sequence = 1, .event = "get"}, &err),
                 STATUS_UNAVAILABLE, "did not store");
    store_abandon(s);
    assert_fails(put(TABLE_GRANTS, "a", ""), STATUS_UNAVAILABLE, "did not store");
}

static bool file_holds(const char *name, const char *text)
{
    BUFFER(bytes);
    assert_ok(file_read(path_of(name).text, 16 * MIB, &bytes, &err));
    return bytes.size > 0 && memmem(bytes.data, bytes.size, text, strlen(text));
}

static phrase slot_text(int turn, uint64_t *seed)
{
    return phrase_of("slot %d.%*s", turn, (int)(next_random(seed) % 400), "");
}

TEST(a_replaced_slot_leaves_no_trace_in_the_file_and_a_copy_has_no_tpm_slot)
{
    uint64_t seed = 5;
    int last_in[12] = {0};
    for (int turn = 1; turn < 150; turn++) {
        size_t at = next_random(&seed) % COUNT_OF(last_in);
        row_key key = at == 0 ? key_of(TPM_SLOT_NAME) : key_of("%zu", at);
        assert_ok(put(TABLE_KEYSLOTS, key.text, slot_text(turn, &seed).text));
        phrase gone = phrase_of("slot %d.", last_in[at]);
        assert_false(file_holds("vault.db", gone.text) || file_holds("vault.db-wal", gone.text));
        last_in[at] = turn;
    }
    assert_ok(store_snapshot(folder, path_of("copy").text, &err));
    for (size_t at = 0; at < COUNT_OF(last_in); at++)
        assert_int_equal(file_holds("copy", phrase_of("slot %d.", last_in[at]).text), at != 0);
}

TEST(a_log_that_a_reader_kept_is_emptied_afterwards)
{
    AUTO(sqlite3_closep) sqlite3 *reader = NULL;
    assert_ok(put(TABLE_KEYSLOTS, TPM_SLOT_NAME, "the looser seal"));
    assert_int_equal(sqlite3_open(path_of("vault.db").text, &reader), SQLITE_OK);
    assert_int_equal(sqlite3_exec(reader, "BEGIN; SELECT * FROM head", NULL, NULL, NULL),
                     SQLITE_OK);
    assert_ok(put(TABLE_KEYSLOTS, TPM_SLOT_NAME, "the stricter seal"));
    assert_true(file_holds("vault.db", "looser"));
    assert_int_equal(sqlite3_exec(reader, "COMMIT", NULL, NULL, NULL), SQLITE_OK);
    store_recover(&s, ROOT);
    assert_false(file_holds("vault.db", "looser") || file_holds("vault.db-wal", "looser"));
}

TEST(nothing_but_a_list_of_pcrs_passes_for_a_withheld_slot)
{
    BUFFER(row);
    assert_ok(put(TABLE_KEYSLOTS, TPM_SLOT_NAME, "seal one"));
    assert_ok(put(TABLE_KEYSLOTS, "1", "seal two"));
    behind_its_back("UPDATE keyslots SET body = CAST(substr(body, 1, 18) || substr(body, -28) AS "
                    "BLOB) WHERE key = '1'; UPDATE keyslots SET body = CAST(substr(body, 1, 32) || "
                    "'X' || substr(body, 34) AS BLOB) WHERE key = 'tpm'");
    assert_fails(store_get(s, TABLE_KEYSLOTS, "1", &row, &err), STATUS_UNAVAILABLE, "changed");
    assert_fails(store_get(s, TABLE_KEYSLOTS, TPM_SLOT_NAME, &row, &err), STATUS_UNAVAILABLE,
                 "changed");
    store_abandon(s);
    assert_ok(store_withhold_tpm_slot(path_of("vault.db").text, true, &err));
    assert_ok(store_get(s, TABLE_KEYSLOTS, TPM_SLOT_NAME, &row, &err));
    assert_int_equal(row.size, 18);
    assert_int_equal(record_int(record_of(&row), "pcrs", 0), 128);
}

#define WITH_STORE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_STORE(no_other_schema_is_served_while_running_or_after_a_start),
        WITH_STORE(nor_is_a_file_with_other_lasting_settings),
        WITH_STORE(an_idle_store_notices_the_change_and_serves_again_once_it_is_undone),
        WITH_STORE(a_row_or_record_that_sqlite_drops_in_silence_spoils_the_commit),
        WITH_STORE(a_replaced_slot_leaves_no_trace_in_the_file_and_a_copy_has_no_tpm_slot),
        WITH_STORE(a_log_that_a_reader_kept_is_emptied_afterwards),
        WITH_STORE(nothing_but_a_list_of_pcrs_passes_for_a_withheld_slot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
