/* The rotation hook for PostgreSQL (docs/reference/hooks.md). The role changes its own password, so
 * no administrator's is needed. libpq's variables, such as PGHOST, stand in for missing fields. */
#include "base/text.h"
#include "hooks/frame.h"

#include <libpq-fe.h>

DEFINE_AUTO(PGconn, PQfinish)
DEFINE_AUTO(PGresult, PQclear)
DEFINE_AUTO(char, PQfreemem)

/* libpq skips a setting whose value is NULL. */
static PGconn *connect_with(const char *password, const char *channel_binding)
{
    const char *ca_file = frame_field("ca_file");
    const struct {
        const char *key, *value;
    } settings[] = {
        {"host", frame_field("host")},
        {"port", frame_field("port")},
        {"dbname", frame_field("database")},
        {"user", frame_field("username")},
        {"sslrootcert", ca_file},
        {"sslmode", ca_file ? "verify-full" : frame_field("sslmode")},
        {"password", password},
        {"channel_binding", channel_binding},
        {"fallback_application_name", "bursar"},
    };
    enum { COUNT = sizeof settings / sizeof *settings };
    const char *keys[COUNT + 1] = {0}, *values[COUNT + 1] = {0};
    for (size_t i = 0; i < COUNT; i++) {
        keys[i] = settings[i].key;
        values[i] = settings[i].value;
    }
    return PQconnectdbParams(keys, values, 0);
}

/* `answer`, if given, gets the first column of the first row, or no text if there is none. */
static status execute(PGconn *server, const char *statement, phrase *answer, error *err)
{
    AUTO(PQclearp) PGresult *result = PQexec(server, statement);
    if (PQresultStatus(result) != (answer ? PGRES_TUPLES_OK : PGRES_COMMAND_OK)) {
        /* The primary message alone, since the full one may quote the statement. */
        const char *cause = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
        return fail(err, STATUS_FAILED, "%s", cause ? cause : PQerrorMessage(server));
    }
    if (answer)
        *answer = phrase_of("%s", PQntuples(result) > 0 ? PQgetvalue(result, 0, 0) : "");
    return STATUS_OK;
}

/* libpq gives no SQLSTATE for a login. A refusal in another language counts as no answer. */
static status kind_of_failure(const PGconn *server)
{
    return PQconnectionUsedPassword(server) &&
                   strstr(PQerrorMessage(server), "authentication failed")
               ? STATUS_LOGIN
               : STATUS_FAILED;
}

static const char *md5_advice(const PGconn *server)
{
    return strstr(PQerrorMessage(server), "could not encrypt password")
               ? "in FIPS mode OpenSSL has no md5: give the role a scram-sha-256 password"
               : "";
}

static status log_in(const char *password, PGconn **server, error *err)
{
    phrase role;
    *server = connect_with(password, NULL);
    if (PQstatus(*server) != CONNECTION_OK)
        return fail(err, kind_of_failure(*server), "%s%s", PQerrorMessage(*server),
                    md5_advice(*server));
    if (!PQconnectionUsedPassword(*server))
        return fail(err, STATUS_FAILED,
                    "the server let %s in without a password, so none can be verified\n"
                    "connect in the way that the jobs do: see the host, and pg_hba.conf",
                    PQuser(*server));
    /* A pooler answers a login by itself, and may then use another role's connection. */
    TRY(execute(*server, "SELECT session_user", &role, err));
    if (!text_equal(role.text, PQuser(*server)))
        return fail(err, STATUS_FAILED, "the login as %s leads to another role, %s",
                    PQuser(*server), role.text);
    return STATUS_OK;
}

/* Before version 16, libpq tells how the server asks for a password only by how it refuses to
 * answer. No password is sent. If these words change, the result is SCRAM, which always works. */
static bool login_is_without_scram(const char *password)
{
    AUTO(PQfinishp) PGconn *probe = connect_with(password, "require");
    return strstr(PQerrorMessage(probe), "not supported by server's authentication request");
}

/* The server's own choice, except that an md5 verifier would lock out a role that needs SCRAM. */
static status choose_method(PGconn *server, const char *password, const char **method, error *err)
{
    phrase setting;
    TRY(execute(server, "SHOW password_encryption", &setting, err));
    bool md5 = !text_equal(setting.text, "scram-sha-256") && login_is_without_scram(password);
    *method = md5 ? "md5" : "scram-sha-256";
    return STATUS_OK;
}

/* The server gets a verifier and never the password, which its log could show. */
static status set_password(PGconn *server, const char *password, const char *method, error *err)
{
    SECRET(statement);
    AUTO(PQfreememp)
    char *verifier = PQencryptPasswordConn(server, password, PQuser(server), method);
    AUTO(PQfreememp)
    char *literal = verifier ? PQescapeLiteral(server, verifier, strlen(verifier)) : NULL;
    if (!literal)
        return fail(err, STATUS_FAILED, "%s%s", PQerrorMessage(server), md5_advice(server));

    /* The change must not land long after the hook has gone, nor be lost in a crash, and the
     * role's defaults must not prevent it. Behind a pooler, other clients would inherit any
     * setting that is not LOCAL. */
    buffer_printf(&statement,
                  "BEGIN READ WRITE; SET LOCAL ROLE NONE; SET LOCAL synchronous_commit = on; "
                  "SET LOCAL statement_timeout = '%ds'; "
                  "ALTER ROLE SESSION_USER PASSWORD %s; COMMIT",
                  PATIENCE_SECONDS, literal);
    TRY(buffer_check(&statement, err));
    return execute(server, buffer_text(&statement), NULL, err);
}

/* A role cannot move its own expiry, so the most that can be done is to tell of it. */
static void warn_of_expiry(PGconn *server)
{
    phrase until;
    error ignored;
    if (execute(server,
                "SELECT rolvaliduntil FROM pg_catalog.pg_roles "
                "WHERE rolname = session_user AND rolvaliduntil < 'infinity'",
                &until, &ignored) == STATUS_OK &&
        until.text[0])
        frame_say(phrase_of("warning: %s is VALID UNTIL %s, and a new password does not move that\n"
                            "an administrator can: ALTER ROLE ... VALID UNTIL 'infinity'",
                            PQuser(server), until.text)
                      .text);
}

/* A pooler gives its clients process ids of its own making. */
static status is_pooled(PGconn *server, bool *pooled, error *err)
{
    phrase process;
    TRY(execute(server, "SELECT pg_catalog.pg_backend_pid()", &process, err));
    *pooled = !text_equal(process.text, phrase_of("%d", PQbackendPID(server)).text);
    return STATUS_OK;
}

static bool is_accepted(const char *password)
{
    AUTO(PQfinishp) PGconn *server = connect_with(password, NULL);
    return PQstatus(server) == CONNECTION_OK;
}

static status change_password(PGconn *server, const char *password, const char *next, error *err)
{
    const char *method;
    bool pooled;
    TRY(is_pooled(server, &pooled, err));
    TRY(choose_method(server, password, &method, err));
    TRY(set_password(server, next, method, err));
    /* Otherwise the old password would verify, and the vault drop the one that the server has. */
    if (pooled && !is_accepted(next) && is_accepted(password)) {
        TRY(set_password(server, password, method, err));
        return fail(err, STATUS_FAILED,
                    "the pooler keeps its own copy of the password, so the old one was put back\n"
                    "let it ask the server: see PgBouncer's auth_query");
    }
    warn_of_expiry(server);
    return STATUS_OK;
}

static status work(const char *password, const char *next, error *err)
{
    AUTO(PQfinishp) PGconn *server = NULL;
    setenv("PGCONNECT_TIMEOUT", phrase_of("%d", PATIENCE_SECONDS).text, 0);
    if (frame_field("host"))
        unsetenv("PGHOSTADDR"); /* it would win over the field */
    TRY(log_in(password, &server, err));
    return next ? change_password(server, password, next, err) : STATUS_OK;
}

int main(int argc, char **argv)
{
    return frame_run(argc, argv, work);
}
