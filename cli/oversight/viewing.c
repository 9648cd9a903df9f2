#include "oversight/viewing.h"

#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "oversight/background.h"
#include "oversight/neighbours.h"
#include "wire/statement.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/ioctl.h>

const answer_kind approval = {"approve", PURPOSE_APPROVAL, "pending", "Sign this approval?"};
const answer_kind denial = {"deny", PURPOSE_DENIAL, "pending", "Sign this denial?"};
const answer_kind revocation = {"revoke", PURPOSE_REVOCATION, "approved", "Sign this revocation?"};

void viewed_request_free(viewed_request *r)
{
    buffer_free(&r->reply);
}

status request_id_parse(const char *text, int64_t *id, error *err)
{
    if (!text_to_number(text, INT64_MAX, id))
        return fail(err, STATUS_USAGE, "a request's id is a number\nsee: bursar requests");
    return STATUS_OK;
}

status request_view(login *l, int64_t id, const char *shorter, viewed_request *r, error *err)
{
    BUFFER(first_line);
    record reply;
    FRAME(request, "show.request");
    put_int(&request, "id", id);
    put_text(&request, "expires", shorter);
    TRY(login_call(l, &request, &reply, err));
    r->is_shortened = shorter != NULL;
    buffer_add(&r->reply, reply.fields);
    TRY(buffer_check(&r->reply, err));
    reply = record_of(&r->reply);
    r->id = id;
    r->details = record_inner(reply, "details");
    r->statement = record_bytes(reply, "statement");
    r->signatures = record_inner(reply, "signatures");

    statement_add(&first_line, "Request", "%" PRId64, id);
    TRY(buffer_check(&first_line, err));
    if (!statement_is_plain(r->statement) ||
        !span_starts_with(r->statement, buffer_span(&first_line)))
        return fail(err, STATUS_FAILED,
                    "the service sent a text that is not that of request %" PRId64, id);
    return STATUS_OK;
}

/* A statement folds only after a value's first word, and a SHA-256 is wide. The rest goes on as a
 * statement's own lines do, behind the mark of a change if the line has one. */
status write_fitted(int fd, span text, error *err)
{
    BUFFER(fitted);
    struct winsize size = {0};
    (void)ioctl(fd, TIOCGWINSZ, &size);
    for (span line; span_take_line(&text, &line);
         buffer_printf(&fitted, "%.*s\n", (int)line.size, line.data)) {
        const uint8_t *gap = line.size ? memmem(line.data, line.size, ": ", 2) : NULL;
        uint8_t mark = byte_at(line, 0);
        span label;
        if (size.ws_col == 0 || utf8_length(line) <= size.ws_col || !gap ||
            byte_at(line, 7) == '|' || byte_at(line, 7) == '>' || mark == ' ')
            continue;
        span_take(&line, (size_t)(gap - line.data) + 2, &label);
        buffer_printf(&fitted, "%.*s\n%c | ", (int)label.size, label.data,
                      is_one_of(mark, "+-") ? mark : ' ');
    }
    TRY(buffer_check(&fitted, err));
    return fd_write_all(fd, buffer_span(&fitted), "the terminal", err);
}

status show_to_officer(const invocation *in, span text, error *err)
{
    /* The question goes to the terminal, so what it is about must go there too. */
    AUTO(closep)
    int terminal = option_given(in, "yes") ? -1 : open("/dev/tty", O_WRONLY | O_CLOEXEC);
    return write_fitted(terminal >= 0 ? terminal : STDERR_FILENO, text, err);
}

static status body_of(const viewed_request *r, const char *reason, buffer *body, error *err)
{
    if (reason)
        decision_text(body, r->statement, reason);
    else
        buffer_add(body, r->statement);
    return buffer_check(body, err);
}

static status show_signers(const invocation *in, const viewed_request *r, error *err)
{
    BUFFER(text);
    field signer;
    for (record rest = r->signatures; record_next(&rest, &signer);) {
        buffer_add_text(&text, "Already signed by ");
        text_display(&text, span_of_text(record_text(signer.inner, "officer")), false);
        buffer_add_text(&text, ".\n\n");
    }
    TRY(buffer_check(&text, err));
    return show_to_officer(in, buffer_span(&text), err);
}

status answer_show(const invocation *in, login *l, const viewed_request *r, const answer_kind *kind,
                   const char *reason, error *err)
{
    BUFFER(body);
    BUFFER(text);
    TRY(body_of(r, reason, &body, err));
    buffer_add_text(&text, "\n");
    signed_text(&text, kind->purpose, login_vault_id(l), buffer_span(&body));
    buffer_add_text(&text, "\n");
    TRY(buffer_check(&text, err));
    TRY(show_to_officer(in, buffer_span(&text), err));
    if (kind != &approval)
        return STATUS_OK;
    BUFFER(background);
    TRY(background_add(l, r, &background, err));
    TRY(show_to_officer(in, buffer_span(&background), err));
    if (record_has(r->details, "stale"))
        say("%s", record_text_or(r->details, "stale", ""));
    return show_signers(in, r, err);
}

status answer_send(login *l, const viewed_request *r, const answer_kind *kind, const char *reason,
                   error *err)
{
    BUFFER(body);
    BUFFER(signature);
    record reply;
    TRY(body_of(r, reason, &body, err));
    TRY(login_sign(l, kind->purpose, buffer_span(&body), &signature, err));
    FRAME(request, kind->operation);
    put_int(&request, "id", r->id);
    put_text(&request, "reason", reason);
    if (r->is_shortened)
        put_time(&request, "until", record_int(r->details, "until", 0));
    put_bytes(&request, "signature", buffer_span(&signature));
    TRY(login_call(l, &request, &reply, err));

    const char *state = record_text_or(reply, "state", "answered");
    neighbours_note_answer(r->id, state);
    say("request %" PRId64 " is %s", r->id,
        text_equal(state, "pending") ? "signed, and waits for a second officer"
        : text_equal(state, "done")  ? "approved, and has been carried out"
                                     : state);
    return STATUS_OK;
}
