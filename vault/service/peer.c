#include "service/peer.h"

#include "service/lingering.h"
#include "wire/frame.h"

#define FIRST_READ ((size_t)4000)       /* fits one locked page */
#define INPUT_BYTES_PER_USER (16 * MIB) /* in requests that have not been answered */

static input_progress refuse(peer *p, status code)
{
    p->result = code;
    return INPUT_BAD;
}

/* Room for descriptors is left out on purpose: the kernel then closes any that are sent. */
static ssize_t receive(int fd, uint8_t *room, size_t size, struct ucred *sender)
{
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof(struct ucred))];
    } control = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){room, size},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    *sender = (struct ucred){.pid = -1};
    ssize_t got = receive_without_lingering(fd, &message);
    if (got > 0 && control.header.cmsg_type == SCM_CREDENTIALS)
        memcpy(sender, CMSG_DATA(&control.header), sizeof *sender);
    return got;
}

/* A connection is known by the effective user and a message by the real one. They differ for a
 * set-user-ID program, but also when the process has changed its user since it connected. */
static bool is_from_opener(const peer *p, const struct ucred *sender)
{
    struct stat folder;
    if (sender->pid != p->who.pid)
        return false;
    return sender->uid == p->who.uid ||
           (stat(phrase_of("/proc/%d", sender->pid).text, &folder) == 0 &&
            folder.st_uid == p->who.uid);
}

static size_t frame_limit(const peer *p)
{
    return p->session.may_send_values ? FRAME_LIMIT_LOGGED_IN : FRAME_LIMIT_REQUEST;
}

/* Makes room for the rest of a frame. Locked memory is scarce, so a stranger who sends slowly gets
 * the ordinary kind, which is wiped all the same. */
static input_progress await_rest(peer *p, size_t size)
{
    if (size > p->input_charged) {
        p->user->input_bytes += size - p->input_charged;
        p->input_charged = size;
    }
    if (p->user->input_bytes > INPUT_BYTES_PER_USER)
        return refuse(p, fail(&p->err, STATUS_UNAVAILABLE,
                              "this user has more than the limit of %zu MiB in unfinished requests",
                              INPUT_BYTES_PER_USER / MIB));
    if (p->input.locked && !p->session.may_send_values) {
        buffer ordinary = {0};
        buffer_add(&ordinary, buffer_span(&p->input));
        buffer_free(&p->input);
        p->input = ordinary;
    }
    return INPUT_PARTIAL;
}

input_progress peer_read(peer *p)
{
    size_t size;
    struct ucred sender;
    if (p->input.size == 0)
        p->input.locked = true;
    size_t wanted =
        p->input_charged > p->input.size ? p->input_charged - p->input.size : FIRST_READ;
    uint8_t *room = buffer_reserve(&p->input, wanted);
    if (!room)
        return refuse(p, fail(&p->err, STATUS_UNAVAILABLE, "the service is short of memory"));
    ssize_t got = receive(p->fd, room, wanted, &sender);
    if (got < 0 && (errno == EAGAIN || errno == EINTR)) {
        if (p->input.size == 0)
            peer_drop_input(p);
        return INPUT_PARTIAL;
    }
    if (got <= 0 && p->input.size == 0)
        return INPUT_ENDED;
    if (got <= 0)
        return refuse(p, fail(&p->err, STATUS_USAGE, "the request was cut short"));
    buffer_grew(&p->input, (size_t)got);

    if (!is_from_opener(p, &sender))
        return refuse(p, fail(&p->err, STATUS_DENIED,
                              "a connection serves only the process and user that opened it"));
    status measured = frame_measure(buffer_span(&p->input), frame_limit(p), &size, &p->err);
    if (measured != STATUS_OK)
        return refuse(p, STATUS_USAGE);
    if (p->input.size > size)
        return refuse(p,
                      fail(&p->err, STATUS_USAGE, "a request came before the last was answered"));
    return p->input.size == size ? INPUT_WHOLE : await_rest(p, size);
}

void peer_drop_input(peer *p)
{
    p->user->input_bytes -= p->input_charged;
    p->input_charged = 0;
    buffer_free(&p->input);
}

void peer_charge_reply(peer *p)
{
    p->user->reply_bytes += p->reply.capacity - p->reply_charged;
    p->reply_charged = p->reply.capacity;
}

static status finish_frame(buffer *frame, status code, const char *message, const buffer *notices,
                           error *err)
{
    put_int(frame, "status", code);
    put_text(frame, "message", code == STATUS_OK ? NULL : message);
    if (notices && notices->size > 0)
        put_list(frame, "notices", record_of(notices));
    return frame_finish(frame, FRAME_LIMIT_REPLY, err);
}

void peer_finish_reply(peer *p)
{
    error cause;
    if (p->reply.size == 0)
        frame_begin(&p->reply);
    if (finish_frame(&p->reply, p->result, p->err.text, &p->call.notices, &cause) != STATUS_OK) {
        buffer_free(&p->reply);
        p->reply.locked = false;
        frame_begin(&p->reply);
        p->hang_up |=
            finish_frame(&p->reply, STATUS_UNAVAILABLE, cause.text, NULL, &p->err) != STATUS_OK;
    }
    buffer_free(&p->call.notices);
    p->sent = 0;
    peer_charge_reply(p);
}

output_progress peer_write(peer *p)
{
    while (p->sent < p->reply.size) {
        ssize_t sent = send(p->fd, p->reply.data + p->sent, p->reply.size - p->sent,
                            MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent < 0)
            return errno == EAGAIN || errno == EINTR ? OUTPUT_PARTIAL : OUTPUT_ENDED;
        p->sent += (size_t)sent;
    }
    buffer_free(&p->reply);
    peer_charge_reply(p);
    return p->hang_up ? OUTPUT_ENDED : OUTPUT_SENT;
}

void turn_away(int fd, status code, const char *why)
{
    BUFFER(frame);
    error ignored;
    frame_begin(&frame);
    if (finish_frame(&frame, code, why, NULL, &ignored) == STATUS_OK)
        send(fd, frame.data, frame.size, MSG_NOSIGNAL | MSG_DONTWAIT);
}
