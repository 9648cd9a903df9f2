#include "service/credentials.h"

#include "service/log.h"
#include "wire/frame.h"

#include <libgen.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

void credentials_listen(listener *l, const char *main_socket)
{
    static char path[PATH_MAX]; /* the listener borrows it */
    char folder[PATH_MAX];
    error err;
    TEXT_COPY(folder, main_socket);
    snprintf(path, sizeof path, "%s/credentials.sock", dirname(folder));
    if (listener_open(l, path, 0600, &err) == STATUS_OK)
        return;
    listener_close(l);
    log_line("LoadCredential= is not served: %s", err.text);
}

typedef struct {
    char address[sizeof(struct sockaddr_un)];
    const char *unit;
    char *id;
} credential;

/* The address is "\0<random>/unit/<UNIT>/<ID>". */
static bool read_address(int socket, credential *wanted)
{
    struct sockaddr_un from = {0};
    socklen_t size = sizeof from;
    size_t start = offsetof(struct sockaddr_un, sun_path) + 1;
    *wanted = (credential){0};
    if (getpeername(socket, (struct sockaddr *)&from, &size) != 0 || size <= start ||
        size > sizeof from || from.sun_path[0] != '\0')
        return false;
    memcpy(wanted->address, from.sun_path + 1, size - start);
    if (strlen(wanted->address) != size - start)
        return false;
    char *rest = wanted->address;
    strsep(&rest, "/");
    const char *kind = strsep(&rest, "/");
    wanted->unit = strsep(&rest, "/");
    wanted->id = strsep(&rest, "/");
    return text_equal(kind, "unit") && wanted->id && wanted->unit[0] && !rest;
}

status credential_make_request(peer *p, error *err)
{
    credential wanted;
    /* Anyone can connect from such an address. */
    if (p->who.uid != 0)
        return fail(err, STATUS_DENIED, "the credentials socket serves only root, not uid %u",
                    p->who.uid);
    if (!read_address(p->fd, &wanted))
        return fail(err, STATUS_DENIED, "the credentials socket serves only LoadCredential=");
    TRY(caller_check_of_credential(&p->caller_check, p->fd, wanted.unit, err));

    /* An ID cannot hold a slash, and a secret's name cannot hold a plus. */
    for (char *plus; (plus = strchr(wanted.id, '+'));)
        *plus = '/';
    frame_begin_request(&p->input, "get");
    size_t names = put_open(&p->input, "names", FIELD_LIST);
    put_text(&p->input, "", wanted.id);
    put_close(&p->input, names);
    return frame_finish(&p->input, FRAME_LIMIT_REQUEST, err);
}

static status bare_value(peer *p, buffer *value, error *err)
{
    record reply;
    field first;
    TRY(p->result);
    TRY(frame_parse(buffer_span(&p->reply), &reply, err));
    record values = record_inner(reply, "values");
    if (record_next(&values, &first))
        buffer_add(value, first.bytes);
    return buffer_check(value, err);
}

void credential_finish_reply(peer *p)
{
    SECRET(value);
    credential wanted;
    field notice;
    bool named = p->who.uid == 0 && read_address(p->fd, &wanted);
    if (bare_value(p, &value, &p->err) != STATUS_OK) {
        if (named)
            log_alarm("REFUSED: %s gets an EMPTY credential %s: %s", wanted.unit, wanted.id,
                      p->err.text);
        else
            log_alarm("REFUSED: %s", p->err.text);
    }
    for (record rest = record_of(&p->call.notices); named && record_next(&rest, &notice);)
        log_line("for %s: %s", wanted.unit, notice.text);
    buffer_free(&p->call.notices);
    buffer_free(&p->reply);
    p->reply = buffer_move(&value);
    p->sent = 0;
    peer_charge_reply(p);
}
