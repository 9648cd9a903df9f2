#include "core/secrets/replacement.h"

status replacement_take(call *c, record arguments, job_terms *t, error *err)
{
    REQUEST(old);
    int64_t length;
    const char *wanted = record_text(arguments, "keep_old");
    if (!wanted)
        return STATUS_OK;
    TRY(duration_parse(wanted, &length, err));
    if (length == 0 || t->rotates)
        return fail(err, STATUS_USAGE,
                    "--keep-old takes a span such as 3d, and is for a job, not for a hook");
    if (!t->replaces)
        return STATUS_OK; /* a manifest names the span before there is an old version */
    TRY(request_load(c->v, t->replaces, &old, err));
    t->keep_old = old.state == REQUEST_APPROVED ? wanted : NULL;
    if (!t->keep_old)
        call_notice(c, "approval %" PRId64 " is %s, so it cannot be kept", old.id,
                    request_state_name(old.state));
    return STATUS_OK;
}

static status amend_grant(vault *v, const row_key *key, const char *name, int64_t number,
                          error *err)
{
    BUFFER(row);
    BUFFER(amended);
    field each;
    TRY(store_get(v->store, TABLE_GRANTS, key->text, &row, err));
    for (record rest = record_of(&row), from = rest; record_next(&rest, &each); from = rest) {
        if (!span_equal(each.name, span_of_text(name)))
            buffer_add(&amended, slice(from.fields, 0, from.fields.size - rest.fields.size));
        else if (each.type == FIELD_TIME)
            put_time(&amended, name, number);
        else
            put_int(&amended, name, number);
    }
    return store_put(v->store, TABLE_GRANTS, key->text, &amended, err);
}

/* An approval is never made to last longer. */
static status keep_until(call *c, const request *old, const job_terms *t, int64_t until, int64_t by,
                         error *err)
{
    if (old->state != REQUEST_APPROVED || (old->replaced_by && old->until <= until))
        return STATUS_OK;
    until = old->until < until ? old->until : until;
    TRY(request_cut_short(c, old, until, by, err));
    FOR_EACH (named, t->secrets) {
        row_key grants = secret_key(&(secret){.id = named->id}, "");
        for (row_key key = {0}; store_next(c->v->store, TABLE_GRANTS, grants.text, &key);)
            if (grant_request(&key) == old->id)
                TRY(amend_grant(c->v, &key, "until", until, err));
    }
    return STATUS_OK;
}

/* A member of a fleet never hears of an approval that had ended, or that is for other hosts. */
static bool is_known_here(vault *v, int64_t id)
{
    return id != 0 && store_has(v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text);
}

/* What it replaces may itself be a renewal that was never deployed, or that kept an older one. */
static status end_all_replaced(call *c, int64_t by, error *err)
{
    TERMS(job, renewal);
    int64_t kept = 0;
    TRY(request_load_terms(c->v, by, &renewal.head, err));
    if (renewal.keep_old)
        TRY(duration_parse(renewal.keep_old, &kept, err));
    for (int64_t id = renewal.replaces; is_known_here(c->v, id);) {
        REQUEST(old);
        TERMS(job, t);
        TRY(request_load(c->v, id, &old, err));
        if (id == renewal.replaces && old.state != REQUEST_APPROVED)
            break;
        TRY(terms_read(&t.head, old.statement, err));
        TRY(kept ? keep_until(c, &old, &t, c->v->now + kept, by, err)
                 : request_end(c, id, REQUEST_REVOKED,
                               phrase_of("replaced by approval %" PRId64, by).text, err));
        id = t.replaces;
    }
    return STATUS_OK;
}

status replacement_follow_use(call *c, const secret *s, const char *use, const approval *served,
                              error *err)
{
    if (!is_known_here(c->v, served->replaces))
        return STATUS_OK;
    TRY(end_all_replaced(c, served->id, err));
    c->answers_early = true; /* the counter follows, but a fetch never waits for the TPM */
    row_key grant = grant_key(s, use, served->user.uid, served->id);
    return amend_grant(c->v, &grant, "replaces", 0, err);
}
