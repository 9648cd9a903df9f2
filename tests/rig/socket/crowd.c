/* crowd MANNER COUNT NAME: many clients of the service in BURSAR_SOCKET, from one process.
 *
 *   fetch    all connect, then all ask, then all read; each must get the value on stdin
 *   insist   one connection asks COUNT times, and prints how often it was refused
 *   idle     connect and say nothing
 *   dawdle   announce the largest request, and send one byte of it
 *   deaf     ask and never read
 *
 * The last three print how many connections were turned away and why, and stay until killed. */
#include "base/file.h"
#include "base/text.h"
#include "client/connection.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

typedef struct {
    connection *all;
    size_t count;
    buffer request;
} crowd;

static void crowd_free(crowd *c)
{
    while (c->count > 0)
        connection_close(&c->all[--c->count]);
    free(c->all);
    buffer_free(&c->request);
}

static status gather(crowd *c, size_t count, error *err)
{
    c->all = calloc(count, sizeof *c->all);
    if (!c->all)
        return fail_memory(err);
    for (; c->count < count; c->count++)
        TRY(connection_open(&c->all[c->count], NULL, err));
    return STATUS_OK;
}

static void send_to_all(const crowd *c, span bytes)
{
    error ignored;
    for (size_t i = 0; i < c->count; i++)
        (void)fd_write_all(c->all[i].fd, bytes, "the socket", &ignored);
}

static status read_reply(int fd, buffer *frame, record *reply, error *err)
{
    for (size_t size = FRAME_HEADER_SIZE; frame->size < size;) {
        uint8_t *room = buffer_reserve(frame, size - frame->size);
        ssize_t got = room ? read(fd, room, size - frame->size) : -1;
        if (got <= 0)
            return fail(err, STATUS_FAILED, "closed without a reply");
        buffer_grew(frame, (size_t)got);
        TRY(frame_measure(buffer_span(frame), FRAME_LIMIT_REPLY, &size, err));
    }
    return frame_parse(buffer_span(frame), reply, err);
}

static status fetch(crowd *c, error *err)
{
    BUFFER(wanted);
    TRY(fd_read_all(STDIN_FILENO, LIMIT_VALUE, "the value", &wanted, err));
    send_to_all(c, buffer_span(&c->request));
    for (size_t i = 0; i < c->count; i++) {
        BUFFER(frame);
        record reply;
        TRY(read_reply(c->all[i].fd, &frame, &reply, err));
        if (!span_equal(record_bytes(record_inner(reply, "values"), ""), buffer_span(&wanted)))
            return fail(err, STATUS_FAILED, "client %zu: %s", i,
                        record_text_or(reply, "message", "another value"));
    }
    return STATUS_OK;
}

static status insist(crowd *c, int64_t times, error *err)
{
    size_t refused = 0;
    record reply;
    while (times-- > 0)
        refused += connection_call(&c->all[0], &c->request, &reply, err) == STATUS_DENIED;
    printf("%zu\n", refused);
    return STATUS_OK;
}

/* The service takes connections in order, so once a later one is answered it has seen them all. */
static status linger(crowd *c, bool reads, error *err)
{
    CONNECTION(last);
    BUFFER(request);
    record reply;
    size_t turned_away = 0;
    error why = {""};
    frame_begin_request(&request, "status");
    TRY(connection_open(&last, NULL, err));
    if (reads)
        (void)connection_call(&last, &request, &reply, err);
    for (size_t i = 0; reads && i < c->count; i++) {
        BUFFER(frame);
        if (poll(&(struct pollfd){.fd = c->all[i].fd, .events = POLLIN}, 1, 0) == 1 &&
            read_reply(c->all[i].fd, &frame, &reply, err) == STATUS_OK && turned_away++ == 0)
            error_set(&why, "%s", record_text_or(reply, "message", ""));
    }
    printf("%zu turned away: %s\n", turned_away, why.text);
    fflush(stdout);
    pause();
    return STATUS_OK;
}

static status act(const char *manner, int64_t count, const char *name, error *err)
{
    AUTO(crowd_free) crowd c = {0};
    BUFFER(opening);
    frame_begin_request(&c.request, "get");
    size_t names = put_open(&c.request, "names", FIELD_LIST);
    put_text(&c.request, "", name);
    put_close(&c.request, names);
    TRY(frame_finish(&c.request, FRAME_LIMIT_REQUEST, err));
    TRY(gather(&c, text_equal(manner, "insist") ? 1 : (size_t)count, err));
    if (text_equal(manner, "fetch"))
        return fetch(&c, err);
    if (text_equal(manner, "insist"))
        return insist(&c, count, err);

    buffer_add_text(&opening, "BSR\x01");
    buffer_add_number(&opening, 4, FRAME_LIMIT_REQUEST);
    buffer_add_byte(&opening, 1);
    if (!text_equal(manner, "idle"))
        send_to_all(&c, buffer_span(text_equal(manner, "deaf") ? &c.request : &opening));
    return linger(&c, !text_equal(manner, "deaf"), err);
}

int main(int argc, char **argv)
{
    struct rlimit files;
    int64_t count;
    error err;
    if (argc != 4 || !text_to_number(argv[2], 1000000, &count) || count == 0 ||
        !getenv("BURSAR_SOCKET") || getrlimit(RLIMIT_NOFILE, &files) != 0)
        return STATUS_USAGE;
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    signal(SIGPIPE, SIG_IGN);
    status result = act(argv[1], count, argv[3], &err);
    if (result != STATUS_OK)
        fprintf(stderr, "crowd: %s\n", err.text);
    return (int)result;
}
