#include "store/schema.h"

#include "base/text.h"

enum { APPLICATION_ID = 0x42535231 }; /* "BSR1" */

static const char *const table_names[TABLE_COUNT] = {
    [TABLE_VAULT] = "vault",     [TABLE_KEYSLOTS] = "keyslots", [TABLE_SETTINGS] = "settings",
    [TABLE_STATE] = "state",     [TABLE_ACCOUNTS] = "accounts", [TABLE_SECRETS] = "secrets",
    [TABLE_VALUES] = "versions", [TABLE_REQUESTS] = "requests", [TABLE_ENDINGS] = "endings",
    [TABLE_GRANTS] = "grants",   [TABLE_HOLDS] = "holds",       [TABLE_WAIVERS] = "waivers",
    [TABLE_REPORTS] = "reports", [TABLE_FLEET] = "fleet",
};

const char *table_name(table_id t)
{
    return table_names[t];
}

bool table_is_clear(table_id t)
{
    return t <= TABLE_SETTINGS;
}

#define ROWS(name) "CREATE TABLE " name " (key TEXT NOT NULL PRIMARY KEY, body BLOB NOT NULL);"

/* migrations[N] takes format N to N + 1, in one transaction. A released one never changes. */
static const char *const migrations[] = {
    // clang-format off
    ROWS("vault") ROWS("keyslots") ROWS("settings") ROWS("state") ROWS("accounts") ROWS("secrets")
    ROWS("versions") ROWS("requests") ROWS("endings") ROWS("grants") ROWS("holds") ROWS("waivers")
    ROWS("reports") ROWS("fleet") ROWS("notes")
    "CREATE TABLE head (id INTEGER PRIMARY KEY, body BLOB NOT NULL, mac BLOB NOT NULL);"
    "CREATE TABLE audit (sequence INTEGER PRIMARY KEY, time INTEGER NOT NULL, event TEXT NOT NULL,"
    " outcome INTEGER NOT NULL, uid INTEGER NOT NULL, actor TEXT, subject TEXT,"
    " request INTEGER NOT NULL, program TEXT, detail TEXT, mac BLOB NOT NULL,"
    " host TEXT, host_record INTEGER, host_user TEXT);",
    // clang-format on
};
#define NEWEST_FORMAT ((int64_t)COUNT_OF(migrations))

static status read_number(database *db, const char *sql, int64_t *number, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(db, sql, NULL, &query, err));
    TRY(database_next(db, query, &found, err));
    *number = found ? sqlite3_column_int64(query, 0) : 0;
    return STATUS_OK;
}

static status fail_foreign(database *db, error *err)
{
    db->is_foreign = true;
    return fail(err, STATUS_UNAVAILABLE,
                DATABASE_FILE " fails its check: its schema is not the one that Bursar made\n"
                              "undo the change, or restore a backup with: bursar restore FILE");
}

/* In hex, so that neither a NUL nor another text encoding hides a difference. */
static const char schema_lines[] =
    "SELECT hex(type) || ' ' || hex(name) || ' ' || hex(tbl_name) || ' ' || hex(sql)"
    " FROM sqlite_master ORDER BY name";

static status compare_with_migrations(database *db, int64_t format, error *err)
{
    AUTO(sqlite3_closep) sqlite3 *model = NULL;
    AUTO(sqlite3_finalizep) sqlite3_stmt *expected = NULL;
    QUERY(actual);
    bool built = sqlite3_open(":memory:", &model) == SQLITE_OK;
    for (int64_t i = 0; built && i < format; i++)
        built = sqlite3_exec(model, migrations[i], NULL, NULL, NULL) == SQLITE_OK;
    if (!built || sqlite3_prepare_v2(model, schema_lines, -1, &expected, NULL) != SQLITE_OK)
        return fail_memory(err);
    TRY(database_query(db, schema_lines, NULL, &actual, err));
    for (bool found = true; found;) {
        TRY(database_next(db, actual, &found, err));
        if (sqlite3_step(expected) != (found ? SQLITE_ROW : SQLITE_DONE) ||
            (found && !text_equal(column_text(actual, 0), column_text(expected, 0))))
            return fail_foreign(db, err);
    }
    return STATUS_OK;
}

/* What else a file can say about itself. Two tables on one page would be one table. */
static const struct {
    const char *sql;
    int64_t expected;
} layout[] = {
    {"PRAGMA application_id", APPLICATION_ID},
    {"PRAGMA page_size", DATABASE_PAGE_SIZE},
    {"PRAGMA auto_vacuum", 0},
    {"SELECT count(*) - count(DISTINCT nullif(rootpage, 1)) FROM sqlite_master", 0},
};

static status read_format(database *db, int64_t *format, error *err)
{
    int64_t application;
    int64_t tables;
    TRY(read_number(db, "PRAGMA application_id", &application, err));
    TRY(read_number(db, "PRAGMA user_version", format, err));
    TRY(read_number(db, "SELECT count(*) FROM sqlite_master", &tables, err));
    if (*format < 0 || (tables > 0 && application != APPLICATION_ID))
        return fail(err, STATUS_FAILED, DATABASE_FILE " is not a Bursar vault");
    if (*format > NEWEST_FORMAT)
        return fail(err, STATUS_FAILED,
                    DATABASE_FILE " has format %lld, and this release reads up to %lld\n"
                                  "install the release that wrote it, or a later one",
                    (long long)*format, (long long)NEWEST_FORMAT);
    return STATUS_OK;
}

/* SQLite may hold a schema that it parsed earlier, and that the file no longer shows. Before 3.35
 * it ignores RESET, but forgets all schemas when a change to one is rolled back. */
static status forget_schema(database *db, error *err)
{
    enum { FIRST_WITH_RESET = 3035000 };
    return database_execute(db,
                            sqlite3_libversion_number() >= FIRST_WITH_RESET
                                ? "PRAGMA writable_schema = RESET"
                                : "SAVEPOINT forget; CREATE TEMP TABLE forget (it);"
                                  "ROLLBACK TO forget; RELEASE forget",
                            err);
}

static status check_all(database *db, error *err)
{
    int64_t format;
    TRY(forget_schema(db, err));
    TRY(read_format(db, &format, err));
    if (db->least_format > format)
        return fail_foreign(db, err);
    TRY(compare_with_migrations(db, format, err));
    for (size_t i = 0; format > 0 && i < COUNT_OF(layout); i++) {
        int64_t found;
        TRY(read_number(db, layout[i].sql, &found, err));
        if (found != layout[i].expected)
            return fail_foreign(db, err);
    }
    return STATUS_OK;
}

/* The first number moves when another connection commits, and the second makes SQLite parse the
 * schema anew. Whoever edits the file can keep either still, but gains nothing if both are. */
status schema_check(database *db, error *err)
{
    file_versions now;
    TRY(read_number(db, "PRAGMA data_version", &now.data, err));
    TRY(read_number(db, "PRAGMA schema_version", &now.schema, err));
    if (db->is_checked && now.data == db->checked.data && now.schema == db->checked.schema)
        return STATUS_OK;
    db->is_checked = db->is_foreign = false;
    TRY(check_all(db, err));
    db->is_checked = true;
    db->checked = now;
    return STATUS_OK;
}

status schema_prepare(database *db, error *err)
{
    int64_t format;
    status result = read_number(db, "PRAGMA user_version", &format, err);
    db->least_format = NEWEST_FORMAT;
    TRY(result);
    for (; format < NEWEST_FORMAT; format++) {
        BUFFER(sql);
        buffer_printf(&sql, "%s PRAGMA application_id = %d; PRAGMA user_version = %lld",
                      migrations[format], APPLICATION_ID, (long long)format + 1);
        TRY(buffer_check(&sql, err));
        TRY(database_execute(db, buffer_text(&sql), err));
    }
    return database_commit(db, err);
}
