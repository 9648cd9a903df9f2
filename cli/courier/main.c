/* bursar-courier, the one program of the fleet that talks to PostgreSQL. The bursar command runs
 * it:
 *
 *   bursar-courier carry SOCKET SECONDS   is `bursar fleet courier`
 *   bursar-courier probe                  answers one record on its standard input, a socket */
#include "base/clock.h"
#include "base/file.h"
#include "base/locked.h"
#include "base/text.h"
#include "courier/mailboxes.h"
#include "courier/rounds.h"

#include <poll.h>
#include <stdio.h>

enum { FIRST_PAUSE_MS = 250, LONGEST_PAUSE_MS = 8000 };

static void on_signal(int number)
{
    (void)number;
    stopping = 1;
}

/* The sealed settings alone say where the password goes, and how the server is verified. */
static void forget_libpq_variables(void)
{
    for (size_t i = 0; environ[i];) {
        char name[64];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(environ[i], "="), environ[i]);
        const char *before = environ[i];
        if (strncmp(name, "PG", 2) == 0)
            unsetenv(name);
        i += environ[i] == before;
    }
}

static status attempt(courier *c, const char *socket_path, error *err)
{
    if (c->service_is_lost)
        connection_close(&c->service);
    c->service_is_lost = false;
    if (c->service.fd < 0)
        TRY(connection_open(&c->service, socket_path, err));
    return courier_visit(c, err);
}

static bool is_hopeless(const courier *c, status result)
{
    /* A refusal later on means that the vault was locked, and has forgotten this connection. */
    return result == STATUS_USAGE || (result == STATUS_DENIED && !c->is_accepted);
}

static status carry(const char *socket_path, int64_t every, error *err)
{
    courier c = {.service.fd = -1, .every = every};
    struct sigaction ending = {.sa_handler = on_signal};
    status result = STATUS_OK;
    sigaction(SIGTERM, &ending, NULL);
    sigaction(SIGINT, &ending, NULL);
    for (int pause_ms = FIRST_PAUSE_MS; !stopping;) {
        int64_t began = clock_monotonic_ms();
        result = attempt(&c, socket_path, err);
        if (stopping || is_hopeless(&c, result))
            break;
        if (result != STATUS_OK)
            courier_say(&c, err->text);
        if (clock_monotonic_ms() - began > LONGEST_PAUSE_MS || c.service.fd < 0)
            pause_ms = FIRST_PAUSE_MS;
        poll(NULL, 0, result == STATUS_OK ? (int)(every * 1000) : pause_ms);
        pause_ms = pause_ms < LONGEST_PAUSE_MS ? 2 * pause_ms : pause_ms;
    }
    connection_close(&c.service);
    return stopping ? STATUS_OK : result;
}

/* Tries the settings before they are sealed, and fetches what `fleet init` and `fleet join` need.
 */
static status try_database(record question, buffer *answer, error *err)
{
    DATABASE(db);
    BUFFER(charter);
    TRY(database_connect(record_text_or(question, "database", ""),
                         record_text(question, "password"), &db, err));
    if (record_flag(question, "create"))
        TRY(mailboxes_create(db, err));
    if (record_has(question, "charter"))
        TRY(mailboxes_write_charter(db, record_bytes(question, "charter"), err));
    TRY(mailboxes_read_charter(db, &charter, err));
    put_bytes(answer, "charter", buffer_span(&charter));
    put_text(answer, "role", PQuser(db));
    put_flag(answer, "unverified", database_is_unverified(db));
    return STATUS_OK;
}

static status probe(error *err)
{
    SECRET(input);
    BUFFER(answer);
    record question;
    TRY(fd_read_all(STDIN_FILENO, FRAME_LIMIT_REQUEST, "the question", &input, err));
    TRY(record_parse(buffer_span(&input), &question, err));
    status result = try_database(question, &answer, err);
    put_int(&answer, "status", result);
    put_text(&answer, "message", result == STATUS_OK ? NULL : err->text);
    TRY(buffer_check(&answer, err));
    return fd_write_all(STDIN_FILENO, buffer_span(&answer), "the answer", err);
}

static status run(int argc, char **argv, error *err)
{
    int64_t every;
    if (argc == 2 && text_equal(argv[1], "probe"))
        return probe(err);
    if (argc == 4 && text_equal(argv[1], "carry") && text_to_number(argv[3], HOUR, &every))
        return carry(argv[2], every, err);
    return fail(err, STATUS_USAGE, "start this program with: bursar fleet courier");
}

int main(int argc, char **argv)
{
    error err;
    forbid_memory_dumps();
    forget_libpq_variables();
    signal(SIGPIPE, SIG_IGN);
    status result = run(argc, argv, &err);
    if (result != STATUS_OK)
        courier_say(&(courier){0}, err.text);
    return (int)result;
}
