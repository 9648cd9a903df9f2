#include "core/owners/twin_request.h"

#include "core/oversight/script_text.h"
#include "core/oversight/staleness.h"
#include "core/secrets/secrets.h"

/* Of a row in TABLE_STATE, which has the id of the latest request that was asked in this way. */
static status key_for(call *c, const request_kind *kind, job_terms *t, row_key *key, error *err)
{
    BUFFER(text);
    phrase hex;
    int64_t until = t->head.until;
    t->head.id = t->head.asked = t->head.until = t->head.first_until = 0;
    t->head.kind = kind->name;
    t->head.asked_by = c->actor;
    t->head.ticket = record_text(c->arguments, "ticket");
    TRY(terms_write(&t->head, &text, err));
    t->head.until = until;
    buffer_add_text(&text, record_text_or(c->arguments, "expires", ""));
    TRY(buffer_check(&text, err));
    TRY(value_fingerprint(c->v, buffer_span(&text), "request", &hex, err));
    *key = key_of("asked/%s", hex.text);
    return STATUS_OK;
}

/* Leaves c->request 0 if there is none that an officer could still sign. */
static status find_twin(call *c, const row_key *key, error *err)
{
    BUFFER(row);
    REQUEST(twin);
    c->request = 0;
    TRY(store_get(c->v->store, TABLE_STATE, key->text, &row, err));
    int64_t id = record_int(record_of(&row), "id", 0);
    if (!store_has(c->v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text))
        return STATUS_OK; /* none was asked, or only by an import that has not come about */
    TRY(request_load(c->v, id, &twin, err));
    status freshness =
        twin.state == REQUEST_PENDING ? request_check_fresh(c, &twin, err) : STATUS_FAILED;
    if (freshness == STATUS_OK) {
        call_about(c, twin.subject, twin.id);
        call_detail(c, "it was pending already");
        call_notice(c, "an equal request is pending already, so nothing new was filed");
    }
    return freshness == STATUS_FAILED ? STATUS_OK : freshness;
}

status request_file_once(call *c, const request_kind *kind, job_terms *t, const char *subject,
                         error *err)
{
    BUFFER(row);
    row_key key;
    TRY(key_for(c, kind, t, &key, err));
    TRY(find_twin(c, &key, err));
    if (c->request)
        return STATUS_OK;
    TRY(request_file(c, kind, &t->head, subject, (record){0}, err));
    TRY(script_text_keep(c->v, c->arguments, t, err));
    put_int(&row, "id", t->head.id);
    return store_put(c->v->store, TABLE_STATE, key.text, &row, err);
}
