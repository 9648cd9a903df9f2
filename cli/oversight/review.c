/* review: the pending queue, under one login. */
#include "base/clock.h"
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "oversight/viewing.h"

#include <inttypes.h>
#include <strings.h>

typedef enum { APPROVE, DENY, SKIP, QUIT, TERM, CHOICE_COUNT } choice;
static const char *const choice_words[] = {"approve", "deny", "skip", "quit", "term"};

typedef struct {
    const invocation *in;
    login *l;
    buffer restores; /* lists of ids */
    buffer urgent;
    buffer queue;
    buffer appointees; /* a list of accounts that a recovery is making officers */
    size_t for_others;
    size_t chosen[CHOICE_COUNT];
} review;

static void review_free(review *w)
{
    buffer_free(&w->restores);
    buffer_free(&w->urgent);
    buffer_free(&w->appointees);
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

/* Jobs stand still until a restore is signed, and an emergency has only a short window. */
static buffer *queue_for(review *w, const char *kind)
{
    if (text_equal(kind, "restore") || text_equal(kind, "replace") ||
        text_equal(kind, "fleet-resume"))
        return &w->restores;
    return text_equal(kind, "emergency") ? &w->urgent : &w->queue;
}

static status enqueue(record rows, void *state, error *err)
{
    review *w = state;
    for (field row; record_next(&rows, &row);) {
        if (is_for_another_officer(row.inner, login_account(w->l))) {
            w->for_others++;
            continue;
        }
        put_int(queue_for(w, record_text(row.inner, "kind")), "", record_int(row.inner, "id", 0));
    }
    TRY(buffer_check(&w->restores, err));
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
    buffer_printf(&question,
                  "Request %" PRId64 ": [a]pprove, [d]eny, shorten the [t]erm, [s]kip or [q]uit? ",
                  id);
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

static status shorten(const review *w, viewed_request *r, error *err)
{
    BUFFER(when);
    VIEWED(shorter);
    TRY(ask(w->in, "Until when? A date, or a span such as 30d: ", &when, err));
    TRY(request_view(w->l, r->id, buffer_text(&when), &shorter, err));
    viewed_request longer = *r;
    *r = shorter;
    shorter = longer;
    return answer_show(w->in, w->l, r, &approval, NULL, err);
}

/* A refusal that concerns this request alone leaves it to the officer to choose again. */
static status decide(const review *w, viewed_request *r, choice *chosen, error *err)
{
    for (;;) {
        TRY(ask_choice(w, r->id, chosen, err));
        status result = *chosen == APPROVE ? answer_send(w->l, r, &approval, NULL, err)
                        : *chosen == DENY  ? deny(w, r, err)
                        : *chosen == TERM  ? shorten(w, r, err)
                                           : STATUS_OK;
        if (result == STATUS_OK && *chosen == TERM)
            continue;
        if (result == STATUS_OK || result == STATUS_LOGIN || result == STATUS_UNAVAILABLE)
            return result;
        say("%s", err->text);
    }
}

static status review_one(review *w, int64_t id, error *err)
{
    VIEWED(r);
    choice chosen;
    TRY(request_view(w->l, id, NULL, &r, err));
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

static status note_appointees(record rows, void *state, error *err)
{
    review *w = state;
    for (field row; record_next(&rows, &row);)
        if (record_has(row.inner, "active_from"))
            put_record(&w->appointees, "", row.inner);
    return buffer_check(&w->appointees, err);
}

/* A recovery needs no signature, and takes effect unless an officer stops it. */
static status walk_recoveries(review *w, error *err)
{
    FRAME(accounts, "user.list");
    field each;
    TRY(exchange_pages(w->l, &accounts, note_appointees, w, err));
    for (record rest = record_of(&w->appointees); !w->chosen[QUIT] && record_next(&rest, &each);) {
        BUFFER(answer);
        say("root and a custodian have used a recovery to make %s an officer\nthat takes effect at "
            "%s",
            record_text_or(each.inner, "name", "?"),
            time_text(record_int(each.inner, "active_from", 0)).text);
        do
            TRY(ask(w->in, "Recovery: [c]ancel it, or [s]kip? ", &answer, err));
        while (!is_one_of(byte_at(buffer_span(&answer), 0), "cCsS"));
        FRAME(request, "recover.cancel");
        put_text(&request, "name", record_text(each.inner, "name"));
        if (is_one_of(answer.data[0], "cC"))
            TRY(exchange(w->in, w->l, &request, err));
    }
    return STATUS_OK;
}

static status run_review(const invocation *in, error *err)
{
    LOGIN(l);
    AUTO(review_free) review w = {in};
    TRY(login_open(in, &l, err));
    w.l = l;
    TRY(load_queue(&w, err));
    size_t waiting = record_count(record_of(&w.restores)) + record_count(record_of(&w.urgent)) +
                     record_count(record_of(&w.queue));
    if (w.for_others > 0)
        say("left to another officer, because you asked or have signed: %zu", w.for_others);
    say("%zu %s for you", waiting, waiting == 1 ? "request waits" : "requests wait");
    TRY(walk(&w, record_of(&w.restores), err));
    TRY(walk_recoveries(&w, err));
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
    .details = "Shows each request: a restore, a recovery and an emergency first. You approve,\n"
               "shorten, deny or skip each one; --yes answers for none of them.",
    .example = "bursar review",
    .uses = USES_LOGIN,
    .needs = "requests.for_officer",
    .run = run_review,
};
