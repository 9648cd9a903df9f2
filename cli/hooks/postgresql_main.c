/* The rotation hook for PostgreSQL (docs/rotation.md). The role changes its own password, so no
 * administrator's is needed. libpq's variables, such as PGHOST and PGUSER, name the target. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/locked.h"
#include "base/text.h"

#include <libpq-fe.h>
#include <stdio.h>

enum { PASSWORD_FD = 3, NEW_PASSWORD_FD = 4 };

DEFINE_AUTO(PGconn, PQfinish)
DEFINE_AUTO(PGresult, PQclear)
DEFINE_AUTO(char, PQfreemem)

/* Given an empty password, libpq would look for another. */
static status read_password(int fd, buffer *password, error *err)
{
    TRY(fd_read_all(fd, LIMIT_VALUE, "the password's descriptor", password, err));
    if (password->size == 0 || strlen(buffer_text(password)) != password->size)
        return fail(err, STATUS_USAGE, "the password is empty or holds a NUL");
    return STATUS_OK;
}

static status log_in(PGconn **server, error *err)
{
    static const char *const keys[] = {"password", "fallback_application_name", NULL};
    SECRET(password);
    TRY(read_password(PASSWORD_FD, &password, err));
    setenv("PGCONNECT_TIMEOUT", "10", 0);
    *server = PQconnectdbParams(keys, (const char *[]){buffer_text(&password), "bursar", NULL}, 0);
    if (PQstatus(*server) != CONNECTION_OK)
        return fail(err, STATUS_FAILED, "%s", PQerrorMessage(*server));
    if (!PQconnectionUsedPassword(*server))
        return fail(err, STATUS_FAILED,
                    "the server let %s in without a password, so none can be verified\n"
                    "connect in the way that the jobs do: see PGHOST, and pg_hba.conf",
                    PQuser(*server));
    return STATUS_OK;
}

static status execute(PGconn *server, const char *statement, error *err)
{
    AUTO(PQclearp) PGresult *result = PQexec(server, statement);
    if (PQresultStatus(result) == PGRES_COMMAND_OK)
        return STATUS_OK;
    /* The primary message alone, since the full one may quote the statement. */
    const char *cause = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    return fail(err, STATUS_FAILED, "%s", cause ? cause : PQerrorMessage(server));
}

/* The server gets a verifier and never the password, which its log could show. */
static status change_password(PGconn *server, error *err)
{
    SECRET(password);
    SECRET(statement);
    TRY(read_password(NEW_PASSWORD_FD, &password, err));
    AUTO(PQfreememp)
    char *verifier = PQencryptPasswordConn(server, buffer_text(&password), PQuser(server), NULL);
    AUTO(PQfreememp)
    char *literal = verifier ? PQescapeLiteral(server, verifier, strlen(verifier)) : NULL;
    if (!literal)
        return fail(err, STATUS_FAILED, "%s", PQerrorMessage(server));
    buffer_printf(&statement, "ALTER ROLE SESSION_USER PASSWORD %s", literal);
    TRY(buffer_check(&statement, err));

    /* The change must not land long after the hook has gone, nor be lost in a crash, and a role
     * whose transactions are read-only by default must be able to make it. */
    TRY(execute(server,
                "SET statement_timeout = '10s'; SET synchronous_commit = on; "
                "SET default_transaction_read_only = off",
                err));
    return execute(server, buffer_text(&statement), err);
}

static status act(const char *action, error *err)
{
    AUTO(PQfinishp) PGconn *server = NULL;
    bool change = text_equal(action, "change");
    if (!change && !text_equal(action, "verify"))
        return fail(err, STATUS_USAGE, "this is a hook for: bursar rotate NAME --hook PROGRAM");
    TRY(log_in(&server, err));
    return change ? change_password(server, err) : STATUS_OK;
}

int main(int argc, char **argv)
{
    BUFFER(shown);
    error err;
    span line;
    forbid_memory_dumps();
    status result = act(argc > 1 ? argv[1] : NULL, &err);
    for (span rest = span_of_text(result == STATUS_OK ? "" : err.text);
         span_take_line(&rest, &line);) {
        buffer_add_text(&shown, "rotate-postgresql: ");
        text_display(&shown, line, false);
        buffer_add_byte(&shown, '\n');
    }
    fputs(buffer_text(&shown), stderr);
    return (int)result;
}
