/* review: the pending queue, under one login. */
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "oversight/viewing.h"

#include <inttypes.h>
#include <strings.h>

typedef enum { APPROVE, DENY, SKIP, QUIT, CHOICE_COUNT } choice;
static const char *const choice_words[] = {"approve", "deny", "skip", "quit"};

typedef struct {
    const invocation *in;
    login *l;
    buffer urgent; /* lists of ids */
    buffer queue;
    size_t for_others;
    size_t chosen[CHOICE_COUNT];
} review;

static void review_free(review *w)
{
    buffer_free(&w->urgent);
    buffer_free(&w->queue);
}

static bool is_for_another_officer(record request, const char *me)
{
    field signer;
    for (record rest = record_inner(request, "approved_by"); record_next(&rest, &signer);)
        if (text_equal(signer.text, me))
            return true;
    return text_equal(record_text(request, "asked_by"), me);
}

/* An emergency has only a short window, so those come first. */
static status enqueue(record rows, void *state, error *err)
{
    review *w = state;
    for (field row; record_next(&rows, &row);) {
        if (is_for_another_officer(row.inner, login_account(w->l))) {
            w->for_others++;
            continue;
        }
        bool urgent = text_equal(record_text(row.inner, "kind"), "emergency");
        put_int(urgent ? &w->urgent : &w->queue, "", record_int(row.inner, "id", 0));
    }
    TRY(buffer_check(&w->urgent, err));
    return buffer_check(&w->queue, err);
}

static status load_queue(review *w, error *err)
{
    FRAME(request, "requests.for_officer");
    put_text(&request, "state", "pending");
    return exchange_pages(w->l, &request, enqueue, w, err);
}

/* What is left of --pin-fd answers first, as it does every prompt. */
static status ask(const invocation *in, const char *question, buffer *answer, error *err)
{
    buffer_truncate(answer, 0);
    if (option_given(in, "pin-fd") && prompt_secret(in, question, answer, err) == STATUS_OK)
        return STATUS_OK;
    buffer_truncate(answer, 0);
    return prompt_line(question, answer, err);
}

/* No answer is the default, so a stray Enter decides nothing. */
static status ask_choice(const review *w, int64_t id, choice *chosen, error *err)
{
    SECRET(answer);
    BUFFER(question);
    buffer_printf(&question, "Request %" PRId64 ": [a]pprove, [d]eny, [s]kip or [q]uit? ", id);
    for (;;) {
        TRY(ask(w->in, buffer_text(&question), &answer, err));
        for (*chosen = APPROVE; *chosen < CHOICE_COUNT; (*chosen)++) {
            size_t compared = answer.size == 1 ? 1 : answer.size + 1;
            if (strncasecmp(buffer_text(&answer), choice_words[*chosen], compared) == 0)
                return STATUS_OK;
        }
    }
}

static status deny(const review *w, const viewed_request *r, error *err)
{
    BUFFER(reason);
    TRY(ask(w->in, "Why? The reason is signed, and they will see it: ", &reason, err));
    TRY(free_text_check(buffer_text(&reason), "the reason", err));
    return answer_send(w->l, r, &denial, buffer_text(&reason), err);
}

/* A refusal that concerns this request alone leaves it to the officer to choose again. */
static status decide(const review *w, const viewed_request *r, choice *chosen, error *err)
{
    for (;;) {
        TRY(ask_choice(w, r->id, chosen, err));
        status result = *chosen == APPROVE ? answer_send(w->l, r, &approval, NULL, err)
                        : *chosen == DENY  ? deny(w, r, err)
                                           : STATUS_OK;
        if (result == STATUS_OK || result == STATUS_LOGIN || result == STATUS_UNAVAILABLE)
            return result;
        say("%s", err->text);
    }
}

static status review_one(review *w, int64_t id, error *err)
{
    VIEWED(r);
    choice chosen;
    TRY(request_view(w->l, id, &r, err));
    const char *state = record_text_or(r.details, "state", "gone");
    if (!text_equal(state, "pending")) {
        say("request %" PRId64 " is %s by now", id, state);
        return STATUS_OK;
    }
    TRY(answer_show(w->in, w->l, &r, &approval, NULL, err));
    TRY(decide(w, &r, &chosen, err));
    w->chosen[chosen]++;
    return STATUS_OK;
}

static status walk(review *w, record ids, error *err)
{
    for (field id; !w->chosen[QUIT] && record_next(&ids, &id);)
        TRY(review_one(w, id.number, err));
    return STATUS_OK;
}

static status run_review(const invocation *in, error *err)
{
    LOGIN(l);
    AUTO(review_free) review w = {in};
    TRY(login_open(in, &l, err));
    w.l = l;
    TRY(load_queue(&w, err));
    size_t waiting = record_count(record_of(&w.urgent)) + record_count(record_of(&w.queue));
    if (w.for_others > 0)
        say("left to another officer, because you asked or have signed: %zu", w.for_others);
    say("%zu %s for you", waiting, waiting == 1 ? "request waits" : "requests wait");
    if (waiting == 0)
        return STATUS_OK;
    TRY(walk(&w, record_of(&w.urgent), err));
    TRY(walk(&w, record_of(&w.queue), err));
    say("%zu approved, %zu denied, %zu left", w.chosen[APPROVE], w.chosen[DENY],
        waiting - w.chosen[APPROVE] - w.chosen[DENY]);
    return STATUS_OK;
}

COMMAND(review) = {
    .name = "review",
    .group = GROUP_OFFICERS,
    .usage = "",
    .summary = "walk through the pending requests with one PIN entry",
    .details = "Shows each request, emergencies first, and for a renewal what has changed. You\n"
               "approve, deny or skip each one; --yes answers for none of them.",
    .example = "bursar review",
    .uses = USES_LOGIN,
    .run = run_review,
};
