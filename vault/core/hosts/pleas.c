#include "core/hosts/pleas.h"

#include "tpm/tpm.h"

static const stored_field plea_fields[] = {
    STORED(plea, state, "state"),
    STORED(plea, request, "request"),
    STORED(plea, denial, "denial"),
    STORED(plea, until, "until", .as = FIELD_TIME),
    STORED(plea, since, "since", .as = FIELD_TIME),
    STORED(plea, updates, "updates"),
    STORED(plea, refusal.text, "refusal"),
    STORED(plea, kit, "kit"),
    STORED(plea, before.pcrs, "pcrs"),
    STORED(plea, before.values, "before"),
    STORED(plea, share, "share"),
    STORED(plea, after.pcrs, "quoted"),
    STORED(plea, after.values, "after"),
    STORED(plea, answer_key, "answer_key"),
    STORED(plea, moment.resets, "resets"),
    STORED(plea, moment.restarts, "restarts"),
    STORED(plea, moment.clock, "clock"),
    {0},
};

void plea_free(plea *p)
{
    buffer_free(&p->row);
}

status plea_find(vault *v, const char *host, plea *p, error *err)
{
    TRY(fleet_get(v, key_of("plea %s", host), &p->row, err));
    *p = (plea){.row = p->row};
    fields_read(plea_fields, record_of(&p->row), p);
    TEXT_COPY(p->host, host);
    return STATUS_OK;
}

static row_key asked_key(const plea *p)
{
    return key_of("asked " KEY_NUMBER " %s", p->request, p->host);
}

status plea_move(vault *v, plea *p, plea_state state, int64_t request, error *err)
{
    row_key waiting = key_of("waiting %s", p->host);
    row_key key = key_of("plea %s", p->host);
    TRY(fleet_delete(v, asked_key(p), err));
    p->state = state;
    p->request = request;
    if (state == PLEA_ASKED)
        TRY(fleet_mark(v, asked_key(p), err));
    TRY(state == PLEA_WAITING ? fleet_mark(v, waiting, err) : fleet_delete(v, waiting, err));
    if (state == PLEA_NONE)
        return fleet_delete(v, key, err);
    TRY(host_wake(v, p->host, err));
    return store_put_fields(v->store, TABLE_FLEET, key.text, plea_fields, p, err);
}

phrase changes_text(tpm_reading before, tpm_reading after)
{
    uint32_t changed = tpm_reading_changes(before, after);
    return phrase_of("%s %s", changed & (changed - 1) ? "PCRs" : "PCR",
                     tpm_pcrs_text(changed).text);
}

phrase plea_words(const plea *p)
{
    phrase again = phrase_of("to ask again: bursar fleet rescue --host %s", p->host);
    switch (p->state) {
    case PLEA_ASKED:
        return phrase_of("its rescue waits for an officer: bursar approve %" PRId64, p->request);
    case PLEA_GRANTED:
        return phrase_of("approval %" PRId64 " is on its way to it", p->request);
    case PLEA_DENIED:
        return phrase_of("an officer has denied request %" PRId64 " for its rescue; %s", p->request,
                         again.text);
    case PLEA_HELD:
        return phrase_of("its PCRs keep changing, so its pleas file no more requests; %s",
                         again.text);
    case PLEA_REFUSED:
        return phrase_of("it could not use approval %" PRId64 " (%.250s); %s", p->request,
                         p->refusal.text, again.text);
    default:
        return phrase_of("a request for its rescue is about to be filed");
    }
}
