/* The rotation hook for MariaDB and MySQL (docs/reference/hooks.md). The account changes its own
 * password, so no administrator's is needed. No option file is read: the fields alone name the
 * target. */
#include "base/text.h"
#include "hooks/frame.h"

#include <errmsg.h>
#include <mysql.h>
#include <mysqld_error.h>
#include <openssl/sha.h>

/* The ways to log in that prove a password without handing it to the server as it is. */
#define LOGIN_PLUGINS "mysql_native_password,caching_sha2_password,sha256_password,client_ed25519"

enum { FIRST_MYSQL_WITH_REPLACE = 80013 };

DEFINE_AUTO(MYSQL, mysql_close)
DEFINE_AUTO(MYSQL_RES, mysql_free_result)

static status refused(MYSQL *server, error *err)
{
    return fail(err, STATUS_FAILED, "%s", mysql_error(server));
}

/* Gives the last column of the first row, or no text if there is none. */
static status ask(MYSQL *server, const char *query, buffer *answer, error *err)
{
    if (mysql_query(server, query) != 0)
        return refused(server, err);
    AUTO(mysql_free_resultp) MYSQL_RES *result = mysql_store_result(server);
    if (!result)
        return refused(server, err);
    MYSQL_ROW row = mysql_fetch_row(result);
    buffer_add(answer, span_of_text(row ? row[mysql_num_fields(result) - 1] : NULL));
    return buffer_check(answer, err);
}

/* To the library, as to the jobs' clients, localhost is the server's usual socket. */
static bool is_socket(const char *host)
{
    return host[0] == '/' || text_equal(host, "localhost");
}

static bool is_local(const char *host)
{
    return is_socket(host) || text_equal(host, "127.0.0.1") || text_equal(host, "::1");
}

static status set_options(MYSQL *server, const char *host, error *err)
{
    const unsigned patience = PATIENCE_SECONDS, no_files = 0;
    const char *ca_file = frame_field("ca_file");
    bool may_be_plain = is_local(host) || text_equal(frame_field("tls"), "off");
    const my_bool tls = (my_bool)(ca_file || !may_be_plain);
    if (mysql_options(server, MYSQL_OPT_CONNECT_TIMEOUT, &patience) ||
        mysql_options(server, MYSQL_OPT_READ_TIMEOUT, &(unsigned){2 * patience}) ||
        mysql_options(server, MYSQL_OPT_WRITE_TIMEOUT, &patience) ||
        mysql_options(server, MYSQL_OPT_LOCAL_INFILE, &no_files) ||
        mysql_options(server, MYSQL_SET_CHARSET_NAME, "utf8mb4") ||
        mysql_options(server, MARIADB_OPT_RESTRICTED_AUTH, LOGIN_PLUGINS) ||
        mysql_options(server, MYSQL_OPT_SSL_ENFORCE, &tls) ||
        mysql_options(server, MYSQL_OPT_SSL_VERIFY_SERVER_CERT, &tls) ||
        (ca_file && mysql_options(server, MYSQL_OPT_SSL_CA, ca_file)))
        return fail(err, STATUS_FAILED, "the MariaDB client library lacks an option");
    return STATUS_OK;
}

/* A server may take a login for another account's, or let it in for its Unix user. */
static status check_account(MYSQL *server, const char *user, const char *host, error *err)
{
    BUFFER(account);
    SECRET(definition);
    TRY(ask(server, "SELECT CURRENT_USER()", &account, err));
    if (!text_has_at(buffer_span(&account), 0, phrase_of("%s@", user).text))
        return fail(err, STATUS_FAILED, "the login as %s leads to another account, %s", user,
                    buffer_text(&account));
    if (!is_socket(host))
        return STATUS_OK;
    TRY(ask(server, "SHOW CREATE USER CURRENT_USER()", &definition, err));
    const char *ways = strstr(buffer_text(&definition), " IDENTIFIED ");
    if (ways && (strstr(ways, "unix_socket") || strstr(ways, "auth_socket")))
        return fail(err, STATUS_FAILED,
                    "the socket may let %s in without a password, so none can be verified\n"
                    "set the field host to an address, such as 127.0.0.1",
                    user);
    return STATUS_OK;
}

static status log_in(MYSQL *server, const char *host, const char *password, error *err)
{
    const char *user, *path = host[0] == '/' ? host : NULL;
    unsigned port = 0;
    TRY(frame_need_field("username", &user, err));
    TRY(frame_port(&port, err));
    TRY(set_options(server, host, err));
    if (mysql_real_connect(server, path ? "localhost" : host, user, password,
                           frame_field("database"), port, path, 0))
        return check_account(server, user, host, err);
    status result = refused(server, err);
    if (mysql_errno(server) == CR_SSL_CONNECTION_ERROR)
        error_append(err, "\nthe field ca_file names the server's issuer; tls=off does without");
    return mysql_errno(server) == ER_ACCESS_DENIED_ERROR ? STATUS_LOGIN : result;
}

static status execute(MYSQL *server, const buffer *statement, error *err)
{
    TRY(buffer_check(statement, err));
    if (mysql_real_query(server, buffer_text(statement), statement->size) == 0)
        return STATUS_OK;
    if (mysql_errno(server) == ER_PARSE_ERROR) /* whose message quotes the statement */
        return fail(err, STATUS_FAILED, "the server does not know the statement for the change");
    return refused(server, err);
}

/* MariaDB logs statements as they come, so it gets a hash and never the password. It refuses this
 * kind of hash for an account that needs another. */
static status change_in_mariadb(MYSQL *server, const char *next, error *err)
{
    SECRET(statement);
    uint8_t once[SHA_DIGEST_LENGTH], twice[SHA_DIGEST_LENGTH];
    bool hashed = SHA1((const uint8_t *)next, strlen(next), once) && SHA1(once, sizeof once, twice);
    explicit_bzero(once, sizeof once);
    if (!hashed)
        return fail(err, STATUS_FAILED, "OpenSSL offers no SHA-1, which MariaDB's hash needs");
    buffer_add_text(&statement, "SET PASSWORD = '*");
    for (size_t i = 0; i < sizeof twice; i++)
        buffer_printf(&statement, "%02X", twice[i]);
    buffer_add_byte(&statement, '\'');
    status result = execute(server, &statement, err);
    if (result != STATUS_OK)
        error_append(err, "\nthe hook sends a hash, to keep the password out of the server's logs; "
                          "that needs\nmysql_native_password, and no strict_password_validation");
    return result;
}

static status add_literal(MYSQL *server, buffer *statement, const char *text, error *err)
{
    size_t size = strlen(text);
    buffer_add_byte(statement, '\'');
    char *room = (char *)buffer_reserve(statement, 2 * size + 1);
    TRY(allocated(room, err));
    unsigned long written = mysql_real_escape_string(server, room, text, size);
    if (written > 2 * size)
        return fail(err, STATUS_FAILED, "the password cannot be quoted for this server");
    buffer_grew(statement, written);
    buffer_add_byte(statement, '\'');
    return STATUS_OK;
}

/* MySQL takes no hash from an ordinary account, but keeps this statement's passwords out of its
 * logs unless it is told otherwise. */
static status change_in_mysql(MYSQL *server, const char *host, const char *password,
                              const char *next, error *err)
{
    BUFFER(raw);
    SECRET(statement);
    if (!is_local(host) && !mysql_get_ssl_cipher(server))
        return fail(err, STATUS_FAILED, "MySQL must be sent the password itself, which needs TLS");
    TRY(ask(server, "SHOW GLOBAL VARIABLES LIKE 'log_raw'", &raw, err));
    if (text_equal(buffer_text(&raw), "ON"))
        return fail(err, STATUS_FAILED, "the server would log the password: turn log_raw off");
    buffer_add_text(&statement, "ALTER USER USER() IDENTIFIED BY ");
    TRY(add_literal(server, &statement, next, err));
    if (mysql_get_server_version(server) >= FIRST_MYSQL_WITH_REPLACE) {
        buffer_add_text(&statement, " REPLACE ");
        TRY(add_literal(server, &statement, password, err));
    }
    return execute(server, &statement, err);
}

static status work(const char *password, const char *next, error *err)
{
    BUFFER(version);
    const char *host;
    TRY(frame_need_field("host", &host, err));
    AUTO(mysql_closep) MYSQL *server = mysql_init(NULL);
    TRY(allocated(server, err));
    TRY(log_in(server, host, password, err));
    if (!next)
        return STATUS_OK;
    /* The change must not wait behind a backup's lock, and land after the hook has gone. */
    if (mysql_query(server, phrase_of("SET SESSION lock_wait_timeout = %d", PATIENCE_SECONDS).text))
        return refused(server, err);
    TRY(ask(server, "SELECT VERSION()", &version, err)); /* a proxy's greeting has its own */
    return strstr(buffer_text(&version), "MariaDB")
               ? change_in_mariadb(server, next, err)
               : change_in_mysql(server, host, password, next, err);
}

int main(int argc, char **argv)
{
    return frame_run(argc, argv, work);
}
