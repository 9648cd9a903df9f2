#include "service/forecast/members.h"

#include "core/fleet/authority.h"
#include "core/fleet/member.h"
#include "core/fleet/old_hosts.h"
#include "core/hosts/halt.h"

enum { MOST_WARNINGS = 100 };

typedef struct {
    char name[LIMIT_HOST_NAME + 1];
    int64_t stops; /* 0 while it hears from the authority */
    int64_t heartbeat;
    phrase problem;
} troubled_host;

status host_survey_step(vault *v, host_survey *survey, error *err)
{
    HOST(h);
    authority a;
    survey->is_done = !fleet_next(v, key_of("active "), &survey->key);
    if (survey->is_done)
        return STATUS_OK;
    TRY(host_find(v, word_of(survey->key.text, 1).text, &h, err));
    troubled_host found = {.heartbeat = h.heartbeat, .problem = h.problem};
    TEXT_COPY(found.name, h.name);
    if (host_is_old(&h))
        buffer_add(&survey->old, (span){(const uint8_t *)h.name, strlen(h.name) + 1});
    if (host_is_silent(v, &h) || host_is_deaf(&h) || fleet_is_halted(v)) {
        TRY(authority_load(v, &a, err));
        found.stops = h.heartbeat + a.limit;
    }
    if (found.stops || h.problem.text[0])
        buffer_add(&survey->troubled, (span){(const uint8_t *)&found, sizeof found});
    TRY(buffer_check(&survey->old, err));
    return buffer_check(&survey->troubled, err);
}

/* A member sends only its first problem, and begins that with the approval. */
static bool reports_on(const troubled_host *h, int64_t id)
{
    return text_has_at(span_of_text(h->problem.text), 0,
                       phrase_of("approval %" PRId64 " ", id).text);
}

void host_survey_apply(vault *v, const host_survey *survey, prospect *p, int64_t last)
{
    const troubled_host *hosts = (const void *)survey->troubled.data;
    refusal *r = &p->first;
    for (size_t i = 0; i < survey->troubled.size / sizeof *hosts; i++) {
        const troubled_host *h = &hosts[i];
        bool reports = reports_on(h, p->r.id);
        int64_t time = reports || h->stops < v->now ? v->now : h->stops;
        if ((!reports && !h->stops) || time > (r->kind[0] ? r->time - 1 : last) ||
            !host_is_covered(v, h->name, p->r.id))
            continue;
        *r = (refusal){0};
        TEXT_COPY(r->host, h->name);
        if (reports)
            refusal_set(r, "reported", time, "host %s reports: %s", h->name, h->problem.text);
        else if (fleet_is_halted(v))
            refusal_set(r, "halted", time,
                        "the fleet is halted after a restore, so host %s stops serving at the "
                        "offline limit",
                        h->name);
        else
            refusal_set(r, "offline", time,
                        "host %s has confirmed no heartbeat since %s, and stops serving at the "
                        "offline limit",
                        h->name, time_text(h->heartbeat).text);
    }
}

status host_survey_apply_old(call *c, host_survey *survey, prospect *p, error *err)
{
    shortfall lacks = {0};
    refusal *r = &p->first;
    const char *name = (const char *)survey->old.data;
    size_t at = 0;
    if (survey->old.size > 0)
        TRY(old_hosts_shortfall(c->v, &p->terms, &lacks, err));
    if (!lacks.words.text[0])
        return STATUS_OK;
    while (at < survey->old.size && !host_is_covered(c->v, name + at, p->r.id))
        at += strlen(name + at) + 1;
    if (at == survey->old.size)
        return STATUS_OK;
    phrase words = phrase_of("host %s runs release 1, which %s", name + at, lacks.words.text);
    if (lacks.stops_job && (!r->kind[0] || r->time > c->v->now)) {
        *r = (refusal){0};
        TEXT_COPY(r->host, name + at);
        refusal_set(r, "outdated", c->v->now, "%s", words.text);
    } else if (survey->warnings++ < MOST_WARNINGS) {
        call_notice(c, "approval %" PRId64 ": %s", p->r.id, words.text);
    }
    return STATUS_OK;
}

row_key member_approvals_prefix(void)
{
    return key_of("item %d ", ITEM_APPROVAL);
}

status member_put_ungranted(vault *v, int64_t id, buffer *fields, error *err)
{
    BUFFER(item);
    BUFFER(trouble);
    TERMS(job, t);
    TRY(fleet_get(v, key_of("%s" KEY_NUMBER, member_approvals_prefix().text, id), &item, err));
    TRY(fleet_get(v, key_of("trouble %d " KEY_NUMBER, ITEM_APPROVAL, id), &trouble, err));
    record proof = record_inner(record_of(&item), "proof");
    proof_peek(proof, &t.head);
    if (trouble.size == 0 || t.head.until <= v->now)
        return STATUS_OK;
    const char *words = record_text_or(record_of(&trouble), "words", "");
    put_bytes(fields, "statement", record_bytes(proof, "statement"));
    put_text(fields, "kind", strstr(words, "no Unix user") ? "no-user" : "other");
    put_text(fields, "cause", words);
    return STATUS_OK;
}
