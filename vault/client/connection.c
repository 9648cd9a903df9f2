#include "client/connection.h"

#include "base/clock.h"
#include "base/text.h"
#include "client/server.h"

#include <poll.h>
#include <string.h>
#include <sys/socket.h>

const char *connection_path(const char *socket_path)
{
    const char *path = socket_path ? socket_path : secure_getenv("BURSAR_SOCKET");
    return path && path[0] ? path : DEFAULT_SOCKET;
}

static int64_t deadline_of(const connection *c)
{
    int64_t usual = clock_monotonic_ms() + c->timeout_ms;
    return c->ends_at && c->ends_at < usual ? c->ends_at : usual;
}

/* connect() waits while the service's queue is full, and a signal to the caller interrupts it. */
static bool connect_in_time(int fd, const struct sockaddr_un *address, int64_t deadline)
{
    for (int64_t left; (left = deadline - clock_monotonic_ms()) > 0;) {
        struct timeval patience = {.tv_sec = left / 1000, .tv_usec = left % 1000 * 1000};
        if (setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) != 0)
            return false;
        if (connect(fd, (const struct sockaddr *)address, sizeof *address) == 0)
            return true;
        if (errno != EINTR && errno != EAGAIN)
            return false;
    }
    errno = ETIMEDOUT;
    return false;
}

static status reach(const char *path, int64_t deadline, int *fd, error *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) > LONGEST_SOCKET_PATH)
        return fail(err, STATUS_USAGE, "the socket's path is longer than %zu bytes",
                    LONGEST_SOCKET_PATH);
    TEXT_COPY(address.sun_path, path);
    *fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (*fd < 0 || !connect_in_time(*fd, &address, deadline))
        return fail_errno(err, STATUS_UNAVAILABLE, "cannot reach the service at %s", path);
    return STATUS_OK;
}

static status reach_service(const char *path, int64_t deadline, int *fd, error *err)
{
    BUFFER(link);
    TRY(reach(path, deadline, fd, err));
    status result = server_check(*fd, path, err);
    AUTO(closep) int marked = result == STATUS_OK ? -1 : server_open_marked(path, &link);
    if (marked < 0)
        return result;
    closep(fd);
    return reach(buffer_text(&link), deadline, fd, err);
}

status connection_open_until(connection *c, const char *socket_path, int64_t ends_at, error *err)
{
    AUTO(closep) int fd = -1;
    connection opened = {
        .timeout_ms = CONNECTION_TIMEOUT_MS, .ends_at = ends_at, .reply.locked = true};
    TRY(reach_service(connection_path(socket_path), deadline_of(&opened), &fd, err));
    opened.fd = take_fd(&fd);
    *c = opened;
    return STATUS_OK;
}

status connection_open(connection *c, const char *socket_path, error *err)
{
    return connection_open_until(c, socket_path, 0, err);
}

void connection_close(connection *c)
{
    closep(&c->fd);
    buffer_free(&c->reply);
}

static status await(connection *c, short event, int64_t deadline, error *err)
{
    int64_t left = deadline - clock_monotonic_ms();
    c->timed_out =
        left <= 0 || poll(&(struct pollfd){.fd = c->fd, .events = event}, 1, (int)left) == 0;
    if (c->timed_out)
        return fail(err, STATUS_UNAVAILABLE, "the service did not answer in time");
    return STATUS_OK;
}

static status send_all(connection *c, span bytes, int64_t deadline, error *err)
{
    while (bytes.size > 0) {
        ssize_t sent = send(c->fd, bytes.data, bytes.size, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent >= 0)
            span_take(&bytes, (size_t)sent, &(span){0});
        else if (errno == EAGAIN || errno == EINTR)
            TRY(await(c, POLLOUT, deadline, err));
        else
            return STATUS_OK; /* the service may have said why it hung up: read on */
    }
    return STATUS_OK;
}

/* Not STATUS_USAGE, which would blame the caller. */
static status bad_reply(error *err)
{
    error_prefix(err, "the service's reply is unusable");
    return STATUS_FAILED;
}

static status receive_frame(connection *c, int64_t deadline, error *err)
{
    size_t size = FRAME_HEADER_SIZE;
    buffer_truncate(&c->reply, 0);
    while (c->reply.size < size) {
        uint8_t *room = buffer_reserve(&c->reply, size - c->reply.size);
        if (!room)
            return buffer_check(&c->reply, err);
        TRY(await(c, POLLIN, deadline, err));
        ssize_t got = recv(c->fd, room, c->reply.capacity - c->reply.size - 1, MSG_DONTWAIT);
        if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
            return fail(err, STATUS_UNAVAILABLE, "the service closed the connection");
        buffer_grew(&c->reply, got < 0 ? 0 : (size_t)got);
        if (frame_measure(buffer_span(&c->reply), FRAME_LIMIT_REPLY, &size, err) != STATUS_OK)
            return bad_reply(err);
    }
    return STATUS_OK;
}

static status converse(connection *c, buffer *request, record *reply, error *err)
{
    int64_t deadline = deadline_of(c);
    TRY(frame_finish(request, FRAME_LIMIT_LOGGED_IN, err));
    TRY(send_all(c, buffer_span(request), deadline, err));
    TRY(receive_frame(c, deadline, err));
    if (frame_parse(buffer_span(&c->reply), reply, err) != STATUS_OK)
        return bad_reply(err);
    return STATUS_OK;
}

static status converse_by_relay(connection *c, buffer *request, record *reply, error *err)
{
    size_t size = request->size;
    if (poll(&(struct pollfd){.fd = c->fd, .events = POLLRDHUP}, 1, 0) > 0)
        return fail(err, STATUS_UNAVAILABLE,
                    "the connection to %s was lost before this step, which was not done", c->via);
    put_int(request, "relayed", c->channel);
    status result = converse(c, request, reply, err);
    buffer_truncate(request, size);
    if (result == STATUS_OK || result == STATUS_USAGE)
        return result;
    shutdown(c->fd, SHUT_RDWR); /* or another channel would take this one's late reply */
    if (result != STATUS_UNAVAILABLE)
        error_append(err, "\nsomething that the shell on %s started may write to its output",
                     c->via);
    else
        error_set(err,
                  "the connection to %s %s\n"
                  "the last step was done in full or not at all: look before you repeat it",
                  c->via, c->timed_out ? "has fallen silent" : "was lost");
    return result;
}

status connection_call(connection *c, buffer *request, record *reply, error *err)
{
    *reply = (record){0};
    TRY((c->via ? converse_by_relay : converse)(c, request, reply, err));
    int64_t code = record_int(*reply, "status", STATUS_FAILED);
    if (code == STATUS_OK)
        return STATUS_OK;
    return fail(err, code > STATUS_OK && code <= STATUS_POLICY ? code : STATUS_FAILED, "%s",
                record_text_or(*reply, "message", "the service gave no reason"));
}

status connection_call_proving(connection *c, buffer *request, record *reply, error *err)
{
    status result = connection_call(c, request, reply, err);
    if (result != STATUS_UNAVAILABLE || !record_has(*reply, "challenge"))
        return result;
    put_bytes(request, "proof", record_bytes(*reply, "challenge"));
    return connection_call(c, request, reply, err);
}
