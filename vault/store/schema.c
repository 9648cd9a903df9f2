#include "store/schema.h"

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

static status read_number(database *db, const char *sql, int64_t *number, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(db, sql, NULL, &query, err));
    TRY(database_next(db, query, &found, err));
    *number = found ? sqlite3_column_int64(query, 0) : 0;
    return STATUS_OK;
}

status schema_prepare(database *db, error *err)
{
    const int64_t newest = (int64_t)COUNT_OF(migrations);
    int64_t application;
    int64_t format;
    int64_t tables;
    TRY(read_number(db, "PRAGMA application_id", &application, err));
    TRY(read_number(db, "PRAGMA user_version", &format, err));
    TRY(read_number(db, "SELECT count(*) FROM sqlite_master", &tables, err));
    if (format < 0 || (tables > 0 && application != APPLICATION_ID))
        return fail(err, STATUS_FAILED, DATABASE_FILE " is not a Bursar vault");
    if (format > newest)
        return fail(err, STATUS_FAILED,
                    DATABASE_FILE " has format %lld, and this release reads up to %lld\n"
                                  "install the release that wrote it, or a later one",
                    (long long)format, (long long)newest);

    for (; format < newest; format++) {
        BUFFER(sql);
        buffer_printf(&sql, "%s PRAGMA application_id = %d; PRAGMA user_version = %lld",
                      migrations[format], APPLICATION_ID, (long long)format + 1);
        TRY(buffer_check(&sql, err));
        TRY(database_execute(db, buffer_text(&sql), err));
    }
    return database_commit(db, err);
}
