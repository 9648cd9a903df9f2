/* What a workstation says to the relay. The service, the database and the file that it names are
 * always this target's own. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "commands.h"
#include "fleet/database.h"
#include "remote/via.h"
#include "secrets/pinning.h"
#include "target.h"

#include <sys/mman.h>
#include <sys/socket.h>

static int services[32];
static size_t service_count;

WRAPPED(connection_open);
WRAPPED(database_probe);
WRAPPED(pinned_file_describe);

/* Each service answers once, and hangs up. */
status wrap_connection_open(connection *c, UNUSED const char *socket_path, error *err)
{
    BUFFER(reply);
    int ends[2];
    if (service_count == COUNT_OF(services))
        return fail(err, STATUS_UNAVAILABLE, "no service");
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) == 0);
    frame_begin(&reply);
    put_int(&reply, "status", 0);
    REQUIRE_OK(frame_finish(&reply, FRAME_LIMIT_REPLY, err));
    REQUIRE_OK(fd_write_all(ends[1], buffer_span(&reply), "the reply", err));
    REQUIRE(shutdown(ends[1], SHUT_WR) == 0);
    services[service_count++] = ends[1];
    *c = (connection){.fd = ends[0]};
    return STATUS_OK;
}

status wrap_database_probe(UNUSED const invocation *in, const buffer *question,
                           UNUSED buffer *answer, error *err)
{
    REQUIRE_OK(record_parse(buffer_span(question), &(record){0}, err));
    return fail(err, STATUS_UNAVAILABLE, "no database");
}

/* The file that is opened is the "copy" if there is one, and holds the field "contents". */
status wrap_pinned_file_describe(record asked, buffer *fields, error *err)
{
    BUFFER(confined);
    const char *path = scratch_file_named("job", record_bytes(asked, "contents"));
    put_text(&confined, record_has(asked, "copy") ? "copy" : "path", path);
    buffer_add(&confined, asked.fields);
    return real_pinned_file_describe(record_of(&confined), fields, err);
}

/* Reads whole frames to the end, each of which must have the field. */
static void check_frames(span rest, const char *name, int64_t least)
{
    while (rest.size > 0) {
        size_t size;
        span frame;
        record message;
        REQUIRE_OK(frame_measure(rest, FRAME_LIMIT_REPLY, &size, &problem));
        REQUIRE(span_take(&rest, size, &frame));
        REQUIRE_OK(frame_parse(frame, &message, &problem));
        REQUIRE(record_int(message, name, -1) >= least);
    }
}

static void run_relay(span sent, buffer *written)
{
    AUTO(closep) int real_input = dup(STDIN_FILENO);
    AUTO(closep) int real_output = dup(STDOUT_FILENO);
    AUTO(closep) int output = memfd_create("output", MFD_CLOEXEC);
    AUTO(closep) int input = -1;
    REQUIRE_OK(fd_holding(sent, &input, &problem));
    REQUIRE(dup2(input, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0);
    unsetenv("BURSAR_VIA");
    (void)command_relay.run(&(invocation){.which = &command_relay}, &problem);
    REQUIRE(dup2(real_input, STDIN_FILENO) >= 0 && dup2(real_output, STDOUT_FILENO) >= 0);
    REQUIRE(lseek(output, 0, SEEK_SET) == 0);
    REQUIRE_OK(fd_read_all(output, 16 * MIB, "the output", written, &problem));
}

/* The relay writes only whole replies, and nothing reaches a service without the mark by which that
 * knows it is no job's. */
void fuzz_relay(span input)
{
    BUFFER(sent);
    BUFFER(written);
    take_frames(input, &sent);
    run_relay(buffer_span(&sent), &written);
    REQUIRE(text_has_at(buffer_span(&written), 0, RELAY_GREETING));
    check_frames(slice(buffer_span(&written), strlen(RELAY_GREETING), written.size), "status", 0);
    while (service_count > 0) {
        BUFFER(passed);
        AUTO(closep) int service = services[--service_count];
        (void)fd_read_all(service, MIB, "the requests", &passed, &problem);
        check_frames(buffer_span(&passed), "relayed", RELAY_ITSELF + 1);
    }
}
