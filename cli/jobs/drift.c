#include "jobs/drift.h"

#include "base/text.h"
#include "frame/output.h"
#include "jobs/asking.h"

typedef struct {
    const invocation *in;
    hook *checker;
    const int64_t *if_older;
    answer *got;
} inquiry;

static status ask_for_passwords(void *context, int64_t ends_at, error *err)
{
    const inquiry *i = context;
    connection *service = i->checker->service;
    BUFFER(request);
    connection_close(service);
    TRY(connection_open_until(service, option_value(i->in, "socket"), ends_at, err));
    frame_begin_request(&request, "rotation.verify");
    put_text(&request, "name", i->checker->secret);
    if (i->if_older)
        put_int(&request, "if_older", *i->if_older);
    fetch_put_subject(&request, &(fetch){.subject = FOR_EXEC, .exec_fd = i->checker->file->fd});
    TRY(connection_call_proving(service, &request, &i->got->reply, err));
    service->ends_at = 0; /* the hook has its own time */
    i->got->frame = buffer_move(&service->reply);
    say_notices(i->got->reply);
    return STATUS_OK;
}

static status tell_service(const hook *h, record account, status verdict, error *err)
{
    BUFFER(request);
    record reply;
    frame_begin_request(&request, "rotation.verdict");
    put_int(&request, "version", record_int(account, "version", 0));
    put_flag(&request, "accepted", verdict == STATUS_OK);
    put_flag(&request, "refused", verdict == STATUS_FAILED);
    return connection_call(h->service, &request, &reply, err);
}

static status print_verdict(const hook *h, record account, status verdict, error *err)
{
    BUFFER(row);
    put_text(&row, "name", h->secret);
    put_int(&row, "version", record_int(account, "version", 0));
    put_text(&row, USERNAME_KEY, field_set_get(&h->fields, USERNAME_KEY));
    put_flag(&row, "standby", record_flag(account, "standby"));
    put_text(&row, "result",
             verdict == STATUS_OK       ? "accepted"
             : verdict == STATUS_FAILED ? "refused"
                                        : "unknown");
    TRY(buffer_check(&row, err));
    return print_json(record_of(&row), err);
}

static void explain(const hook *h, bool is_standby, status verdict, const error *cause,
                    drift_outcome *found)
{
    const char *whose = is_standby ? "the standby account's password" : "the stored password";
    if (found->verdict != STATUS_OK)
        error_append(&found->words, "\n");
    if (verdict == STATUS_FAILED)
        error_append(&found->words,
                     "the target refuses %s of %s\nfind out who changed it; its owner stores the "
                     "right one with: bursar put %s%s",
                     whose, h->secret, h->secret, is_standby ? " --standby" : "");
    else
        error_append(&found->words, "%s of %s could not be tried: %s", whose, h->secret,
                     cause->text);
    if (found->verdict != STATUS_FAILED)
        found->verdict = verdict;
}

/* --wait never repeats the hook, since each run may cost the account a failed login. */
status drift_check(const invocation *in, hook *h, const int64_t *if_older, drift_outcome *found,
                   error *err)
{
    AUTO(answer_free) answer got = {0};
    TRY(keep_trying(in, ask_for_passwords, &(inquiry){in, h, if_older, &got}, err));
    bool is_due = record_flag(got.reply, "due");
    *found = (drift_outcome){.may_rotate = is_due};
    field account;
    for (record rest = record_inner(got.reply, "accounts"); record_next(&rest, &account);) {
        error cause;
        bool is_standby = record_flag(account.inner, "standby");
        TRY(hook_take_fields(h, account.inner, err));
        status verdict = hook_judge(h, record_bytes(account.inner, "value"), &cause);
        TRY(tell_service(h, account.inner, verdict, err));
        /* The last account is the one that a rotation changes. */
        found->may_rotate = is_due && verdict == STATUS_OK;
        if (verdict != STATUS_OK)
            explain(h, is_standby, verdict, &cause, found);
        if (option_given(in, "json"))
            TRY(print_verdict(h, account.inner, verdict, err));
        else if (verdict == STATUS_OK)
            say("the target accepts the %s password of %s",
                is_standby ? "standby account's" : "stored", h->secret);
    }
    return STATUS_OK;
}
