#include "courier/database.h"

#include "base/clock.h"
#include "base/text.h"

#include <poll.h>

enum { STATEMENT_MS = 15000, MOST_PARAMETERS = 2 };

volatile sig_atomic_t stopping;

DEFINE_AUTO(PQconninfoOption, PQconninfoFree)

static status failure(const char *words, error *err)
{
    size_t size = strlen(words);
    size -= size > 0 && words[size - 1] == '\n';
    return fail(err, STATUS_UNAVAILABLE, "the database: %.*s", (int)size, words);
}

static const char *setting(const PQconninfoOption *options, const char *name)
{
    for (; options && options->keyword; options++)
        if (text_equal(options->keyword, name))
            return options->val;
    return NULL;
}

/* libpq's own complaint would quote the text, which may hold a password after all. */
static status check_text(const char *where, error *err)
{
    AUTO(PQconninfoFreep) PQconninfoOption *given = PQconninfoParse(where, NULL);
    if (!given)
        return fail(err, STATUS_USAGE,
                    "--database is not a connection string\n"
                    "write it as: 'host=db1,db2 dbname=bursar user=NAME sslrootcert=/path/ca.pem'");
    if (setting(given, "password") || setting(given, "sslpassword"))
        return fail(err, STATUS_USAGE,
                    "--database holds a password, which other users could see, 6.a(6)\n"
                    "change that password, leave it out, and add --password");
    return STATUS_OK;
}

static void ignore_notice(void *state, const char *words)
{
    (void)state, (void)words;
}

status database_connect(const char *where, const char *password, PGconn **db, error *err)
{
    /* What `where` says overrides all that stands before it. */
    const char *const settings[][2] = {
        {"sslmode", "verify-full"},
        {"gssencmode", "disable"},
        {"target_session_attrs", "read-write"},
        {"connect_timeout", "5"},
        {"application_name", "bursar"},
        {"dbname", where},
        {"password", password},
    };
    const char *names[COUNT_OF(settings) + 1] = {0};
    const char *values[COUNT_OF(settings) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        names[i] = settings[i][0];
        values[i] = settings[i][1];
    }
    TRY(check_text(where, err));
    *db = PQconnectdbParams(names, values, 1);
    if (PQstatus(*db) != CONNECTION_OK || PQsetnonblocking(*db, 1) != 0) {
        status result = failure(PQerrorMessage(*db), err);
        if (*db && PQconnectionNeedsPassword(*db))
            error_append(err, "\ngive the role's password with --password");
        return result;
    }
    PQsetNoticeProcessor(*db, ignore_notice, NULL);
    return STATUS_OK;
}

bool database_is_unverified(PGconn *db)
{
    AUTO(PQconninfoFreep) PQconninfoOption *used = PQconninfo(db);
    return PQhostaddr(db)[0] && !text_equal(setting(used, "sslmode"), "verify-full");
}

/* False once the time is up. */
static bool await_socket(PGconn *db, short events, int64_t deadline)
{
    int64_t left = deadline - clock_monotonic_ms();
    if (left <= 0 || stopping)
        return false;
    return poll(&(struct pollfd){.fd = PQsocket(db), .events = events}, 1, (int)left) != 0;
}

static status await_result(PGconn *db, int64_t deadline, error *err)
{
    for (int unsent; (unsent = PQflush(db)) != 0 || PQisBusy(db);) {
        if (unsent >= 0 && !await_socket(db, unsent ? POLLIN | POLLOUT : POLLIN, deadline))
            return failure("it did not answer in time", err);
        if (unsent < 0 || !PQconsumeInput(db))
            return failure(PQerrorMessage(db), err);
    }
    return STATUS_OK;
}

/* Keeps the last result. After a failure the connection is of no more use. */
static status collect(PGconn *db, PGresult **rows, error *err)
{
    int64_t deadline = clock_monotonic_ms() + STATEMENT_MS;
    for (;;) {
        TRY(await_result(db, deadline, err));
        PGresult *next = PQgetResult(db);
        if (!next)
            return STATUS_OK;
        PQclear(*rows);
        *rows = next;
        if (PQresultStatus(next) != PGRES_COMMAND_OK && PQresultStatus(next) != PGRES_TUPLES_OK)
            return failure(PQresultErrorMessage(next), err);
    }
}

status database_run(PGconn *db, const char *sql, const span *parameters, int count, PGresult **rows,
                    error *err)
{
    static const int binary[MOST_PARAMETERS] = {1, 1};
    const char *values[MOST_PARAMETERS];
    int sizes[MOST_PARAMETERS];
    ROWS(unwanted);
    for (int i = 0; i < count && i < MOST_PARAMETERS; i++) {
        values[i] = parameters[i].size ? (const char *)parameters[i].data : "";
        sizes[i] = (int)parameters[i].size;
    }
    if (!PQsendQueryParams(db, sql, count, NULL, values, sizes, binary, 1))
        return failure(PQerrorMessage(db), err);
    return collect(db, rows ? rows : &unwanted, err);
}

status database_run_script(PGconn *db, const char *sql, error *err)
{
    ROWS(unwanted);
    return PQsendQuery(db, sql) ? collect(db, &unwanted, err) : failure(PQerrorMessage(db), err);
}

span database_cell(const PGresult *rows, int row, int column)
{
    if (row >= PQntuples(rows) || column >= PQnfields(rows))
        return (span){0};
    return (span){(const uint8_t *)PQgetvalue(rows, row, column),
                  (size_t)PQgetlength(rows, row, column)};
}

status database_listen(PGconn *db, const char *channel, error *err)
{
    BUFFER(sql);
    char *quoted = PQescapeIdentifier(db, channel, strlen(channel));
    if (!quoted)
        return failure(PQerrorMessage(db), err);
    buffer_printf(&sql, "LISTEN %s", quoted);
    PQfreemem(quoted);
    TRY(buffer_check(&sql, err));
    return database_run_script(db, buffer_text(&sql), err);
}

status database_await(PGconn *db, int64_t wait_ms, bool *notified, error *err)
{
    int64_t deadline = clock_monotonic_ms() + wait_ms;
    *notified = false;
    do {
        if (!PQconsumeInput(db))
            return failure(PQerrorMessage(db), err);
        for (PGnotify *note; (note = PQnotifies(db)); PQfreemem(note))
            *notified = true;
    } while (!*notified && await_socket(db, POLLIN, deadline));
    return STATUS_OK;
}
