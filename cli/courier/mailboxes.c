#include "courier/mailboxes.h"

/* Longer ones could not be handed to the service, and no sender makes them. */
#define LONGEST_ENVELOPE "1300000"
#define LONGEST_RECEIPT "262144"

/* The table's owner, the authority, is exempt from the policies. Hosts get rights to columns only,
 * since one to write to the whole table would let any of them lock it. */
static const char schema[] =
    "CREATE TABLE bursar.charter (single boolean PRIMARY KEY DEFAULT true CHECK (single),"
    " body bytea NOT NULL);"
    "CREATE TABLE bursar.envelopes (host text PRIMARY KEY, body bytea NOT NULL);"
    "CREATE TABLE bursar.receipts (host text PRIMARY KEY,"
    " body bytea NOT NULL CHECK (octet_length(body) <= " LONGEST_RECEIPT "));"
    "ALTER TABLE bursar.envelopes ENABLE ROW LEVEL SECURITY;"
    "ALTER TABLE bursar.receipts ENABLE ROW LEVEL SECURITY;"
    "CREATE POLICY own ON bursar.envelopes USING (host = session_user::text);"
    "CREATE POLICY own ON bursar.receipts USING (host = session_user::text);"
    "GRANT USAGE ON SCHEMA bursar TO PUBLIC;"
    "GRANT SELECT ON bursar.charter, bursar.envelopes TO PUBLIC;"
    "GRANT SELECT, INSERT (host, body), UPDATE (body) ON bursar.receipts TO PUBLIC";

static status find(PGconn *db, const char *sql, bool *found, error *err)
{
    ROWS(rows);
    TRY(database_run(db, sql, NULL, 0, &rows, err));
    *found = PQntuples(rows) > 0;
    return STATUS_OK;
}

static status find_tables(PGconn *db, bool *found, error *err)
{
    return find(db, "SELECT WHERE to_regclass('bursar.charter') IS NOT NULL", found, err);
}

status mailboxes_create(PGconn *db, error *err)
{
    bool found;
    TRY(find(db, "SELECT WHERE to_regnamespace('bursar') IS NOT NULL", &found, err));
    if (!found)
        TRY(database_run_script(db, "CREATE SCHEMA bursar", err));
    TRY(find_tables(db, &found, err));
    return found ? STATUS_OK : database_run_script(db, schema, err);
}

status mailboxes_read_charter(PGconn *db, buffer *charter, error *err)
{
    ROWS(rows);
    bool found;
    TRY(find_tables(db, &found, err));
    if (!found)
        return STATUS_OK;
    TRY(database_run(db, "SELECT substr(body, 1, 4096) FROM bursar.charter LIMIT 1", NULL, 0, &rows,
                     err));
    buffer_add(charter, database_cell(rows, 0, 0));
    return buffer_check(charter, err);
}

status mailboxes_write_charter(PGconn *db, span charter, error *err)
{
    return database_run(db,
                        "INSERT INTO bursar.charter (body) VALUES ($1)"
                        " ON CONFLICT (single) DO UPDATE SET body = $1",
                        &charter, 1, NULL, err);
}

#define POST(table, channel)                                                                       \
    "WITH posted AS (INSERT INTO " table " VALUES ($1, $2)"                                        \
    " ON CONFLICT (host) DO UPDATE SET body = $2) SELECT pg_notify(" channel ", '')"

status mailboxes_post_envelope(PGconn *db, const char *host, span parcel, error *err)
{
    return database_run(db, POST("bursar.envelopes", "$1"), (span[]){span_of_text(host), parcel}, 2,
                        NULL, err);
}

status mailboxes_post_receipt(PGconn *db, const char *host, span parcel, error *err)
{
    return database_run(db, POST("bursar.receipts", "'" AUTHORITY_CHANNEL "'"),
                        (span[]){span_of_text(host), parcel}, 2, NULL, err);
}

status mailboxes_read_envelope(PGconn *db, const char *host, span unless_hash, PGresult **rows,
                               error *err)
{
    return database_run(db,
                        "SELECT host, substr(body, 1, " LONGEST_ENVELOPE "), sha256(body)"
                        " FROM bursar.envelopes WHERE host = $1 AND sha256(body) <> $2 LIMIT 1",
                        (span[]){span_of_text(host), unless_hash}, 2, rows, err);
}

status mailboxes_read_receipts(PGconn *db, span after_host, PGresult **rows, error *err)
{
    return database_run(db,
                        "SELECT host, substr(body, 1, " LONGEST_RECEIPT "), sha256(body)"
                        " FROM bursar.receipts WHERE host > $1 ORDER BY host LIMIT 8",
                        &after_host, 1, rows, err);
}

status mailboxes_delete_receipt(PGconn *db, span host, span hash, error *err)
{
    return database_run(
        db,
        "DELETE FROM bursar.receipts WHERE host IN (SELECT host FROM bursar.receipts"
        " WHERE host = $1 AND sha256(body) = $2 FOR UPDATE SKIP LOCKED)",
        (span[]){host, hash}, 2, NULL, err);
}
