/* Turns the rows that a commit changes into items that hosts are owed, within that commit. No
 * handler has to remember the fleet, and the work grows with the change and its hosts alone. */
#include "core/fleet/authority.h"

#include "core/accounts/handlers.h"
#include "core/fleet/hooks.h"
#include "core/fleet/rescue.h"
#include "core/owners/handlers.h"
#include "crypto/public_key.h"

static status note_signers(vault *v, const request *r, error *err)
{
    field signer;
    for (record rest = r->signatures; record_next(&rest, &signer);) {
        fingerprint key;
        TRY(public_key_fingerprint(record_bytes(signer.inner, "public_key"), &key, err));
        TRY(fleet_mark(v, key_of("signer %s", key.text), err));
    }
    return STATUS_OK;
}

static status follow_officer(vault *v, const request *r, error *err)
{
    TERMS(officer, t);
    row_key id = key_of(KEY_NUMBER, r->id);
    TRY(terms_read(&t.head, r->statement, err));
    TRY(fleet_mark(v, key_of("signer %s", t.key), err));
    TRY(fleet_mark(v, key_of("officer %s", id.text), err));
    return hosts_owe(v, ITEM_OFFICER, id.text, err);
}

static status set_named(vault *v, const request *r, row_key target, error *err)
{
    row_key key = named_key(target.text, r->id);
    return r->state == REQUEST_APPROVED ? fleet_mark(v, key, err) : fleet_delete(v, key, err);
}

static status follow_job(vault *v, const request *r, error *err)
{
    TERMS(job, t);
    TRY(terms_read(&t.head, r->statement, err));
    if (!job_is_for_hosts(&t))
        return STATUS_OK;
    /* Holds and waivers know a secret by its number, and hosts by its name. */
    FOR_EACH (named, t.secrets)
        TRY(fleet_mark(v, key_of("secret " KEY_NUMBER " %s", named->id, named->name), err));
    FOR_EACH (named, t.hosts) {
        HOST(h);
        TRY(host_find(v, named->name, &h, err));
        if (h.state != HOST_ACTIVE || h.admission != named->admission)
            continue;
        TRY(set_named(v, r, target_of_host(h.name), err));
        TRY(host_owe_approval(v, h.name, &t, err));
    }
    FOR_EACH (group, t.groups) {
        TRY(set_named(v, r, target_of_group(group->name), err));
        for (row_key key = {0}; fleet_next(v, key_of("in %s ", group->name), &key);)
            TRY(host_owe_approval(v, word_of(key.text, 2).text, &t, err));
    }
    return STATUS_OK;
}

static status follow_request(vault *v, const char *key, error *err)
{
    REQUEST(r);
    TRY(request_load(v, number_of(key, 0), &r, err));
    if (r.state == REQUEST_PENDING || r.state == REQUEST_DENIED || r.signatures.fields.size == 0)
        return STATUS_OK;
    TRY(note_signers(v, &r, err));
    if (r.kind == &officer_request && r.state == REQUEST_DONE)
        return follow_officer(v, &r, err);
    return r.kind == &job_request ? follow_job(v, &r, err) : STATUS_OK;
}

/* A host that is to have the secret and was never sent it is owed it already. */
static status follow_secret(vault *v, const char *name, error *err)
{
    SECRET(row);
    for (row_key key = {0}; fleet_next(v, key_of("has %s ", name), &key);) {
        TRY(fleet_get(v, key, &row, err));
        if (!record_flag(record_of(&row), "withdrawn"))
            TRY(host_owe(v, word_of(key.text, 2).text, ITEM_SECRET, name, err));
    }
    return STATUS_OK;
}

static status follow_numbered_secret(vault *v, int64_t id, error *err)
{
    row_key key = {0};
    if (!fleet_next(v, key_of("secret " KEY_NUMBER " ", id), &key))
        return STATUS_OK;
    return follow_secret(v, word_of(key.text, 2).text, err);
}

static status follow_settings(vault *v, UNUSED const char *key, error *err)
{
    return hosts_owe(v, ITEM_TERMS, "", err);
}

static status follow_hold(vault *v, const char *key, error *err)
{
    if (span_starts_with(span_of_text(key), span_of_text("user/")))
        return follow_settings(v, key, err);
    return follow_numbered_secret(v, number_of(key, 0), err);
}

static status follow_waiver(vault *v, const char *key, error *err)
{
    if (!span_starts_with(span_of_text(key), span_of_text("secret ")))
        return STATUS_OK;
    return follow_numbered_secret(v, number_of(key, 1), err);
}

static status (*const followers[TABLE_COUNT])(vault *v, const char *key, error *err) = {
    [TABLE_REQUESTS] = follow_request,  [TABLE_SECRETS] = follow_secret,
    [TABLE_HOLDS] = follow_hold,        [TABLE_WAIVERS] = follow_waiver,
    [TABLE_SETTINGS] = follow_settings,
};

status authority_follow_changes(vault *v, size_t first, error *err)
{
    size_t changes = store_change_count(v->store);
    for (size_t i = first; i < changes; i++) {
        row_key key;
        table_id where = store_change(v->store, i, &key);
        if (where < TABLE_COUNT && followers[where])
            TRY(followers[where](v, key.text, err));
    }
    return STATUS_OK;
}

status fleet_before_commit(vault *v, error *err)
{
    TRY(rescue_kit_before_commit(v, err));
    if (store_change_count(v->store) == 0 || fleet_role_of(v) != FLEET_AUTHORITY)
        return STATUS_OK;
    return authority_follow_changes(v, 0, err);
}
