/* Works out what the signed items that a member keeps amount to. One that does not verify has no
 * effect, and is a trouble that the authority is told of; the rest go on. */
#include "core/accounts/handlers.h"
#include "core/engine/settings.h"
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"
#include "core/fleet/suspensions.h"
#include "core/secrets/holds.h"
#include "crypto/public_key.h"

static row_key item_key(item_kind kind, const char *name)
{
    return key_of("item %d %s", (int)kind, name);
}

static status settle_officer(call *c, member *m, const char *id, record item, error *err)
{
    TERMS(officer, claimed);
    TERMS(officer, t);
    record proof = record_inner(item, "proof");
    proof_peek(proof, &claimed.head);
    if (claimed.key && fleet_has(c->v, key_of("trusted %s", claimed.key)))
        return STATUS_OK;
    TRY(proof_verify(c->v, m, proof, &officer_request, &t.head, err));
    return trust_officer(c, t.key, phrase_of("by approval %" PRId64, number_of(id, 0)).text, err);
}

static status take_admission(vault *v, member *m, const char *name, const char *key, int64_t number,
                             error *err)
{
    BUFFER(own_key);
    fingerprint own;
    TRY(vault_public_key(v, &own_key, err));
    TRY(public_key_fingerprint(buffer_span(&own_key), &own, err));
    if (!text_equal(name, m->name) || !text_equal(key, own.text))
        return fail(err, STATUS_DENIED, "the admission is that of another host");
    m->admission = number;
    return STATUS_OK;
}

/* A host gets an earlier host's number only by a text that says so. */
static status settle_admission(vault *v, member *m, record proof, error *err)
{
    TERMS(admission, t);
    TERMS(succession, place);
    AUTO(terms_free) terms claimed = {0};
    m->admission = 0;
    proof_peek(proof, &claimed);
    if (text_equal(claimed.kind, succession_request.name)) {
        TRY(proof_verify(v, m, proof, &succession_request, &place.head, err));
        return take_admission(v, m, place.name, place.key, place.admission, err);
    }
    TRY(proof_verify(v, m, proof, &host_request, &t.head, err));
    return take_admission(v, m, t.name, t.key, t.head.id, err);
}

static status settle_limit(vault *v, member *m, record proof, error *err)
{
    TERMS(limit, claimed);
    TERMS(limit, t);
    proof_peek(proof, &claimed.head);
    if (claimed.head.id <= m->limit_request)
        return STATUS_OK;
    TRY(proof_verify(v, m, proof, &limit_request, &t.head, err));
    m->limit_request = t.head.id;
    return duration_parse(t.span, &m->limit, err);
}

static status hold_users(vault *v, record holds, error *err)
{
    field each;
    TRY(store_delete_all(v->store, TABLE_HOLDS, USER_HOLDS, err));
    while (record_next(&holds, &each)) {
        const char *user = record_text_or(each.inner, "user", "");
        uid_t uid = unix_user_is_number(user) ? (uid_t)number_of(user, 0) : ANY_USER;
        row_key key = hold_user_key(uid, user, record_text_or(each.inner, "cause", ""));
        hold h = {STATUS_DENIED, record_text(each.inner, "reason"),
                  .first_spared = record_int(each.inner, "first_spared", 0)};
        TRY(hold_put(v, &key, &h, err));
    }
    return STATUS_OK;
}

static status settle_terms(call *c, member *m, UNUSED const char *name, record item, error *err)
{
    BUFFER(settings);
    buffer_add(&settings, record_inner(item, "settings").fields);
    TRY(store_put(c->v->store, TABLE_SETTINGS, SETTINGS_ROW, &settings, err));
    TRY(hold_users(c->v, record_inner(item, "user_holds"), err));
    TRY(settle_admission(c->v, m, record_inner(item, "admission"), err));
    return settle_limit(c->v, m, record_inner(item, "limit"), err);
}

static status settle_group(call *c, member *m, const char *group, record item, error *err)
{
    record proof = record_inner(item, "proof");
    TERMS(group, t);
    TRY(fleet_delete(c->v, key_of("among %s", group), err));
    if (record_bytes(proof, "statement").size == 0)
        return STATUS_OK;
    TRY(proof_verify(c->v, m, proof, &group_request, &t.head, err));
    if (!text_equal(t.name, group) || !hosts_include(t.added, m->name, m->admission))
        return fail(err, STATUS_DENIED, "no officer has put this host into group %s", group);
    return fleet_mark(c->v, key_of("among %s", group), err);
}

static status settle_approval(call *c, member *m, const char *id, record item, error *err)
{
    TRY(member_withdraw(c->v, number_of(id, 0), err));
    if (!record_has(item, "proof") ||
        proof_is_replaced(c->v, record_bytes(record_inner(item, "proof"), "statement")))
        return STATUS_OK;
    return member_grant(c, m, number_of(id, 0), record_inner(item, "proof"), err);
}

static status note_trouble(call *c, row_key key, const error *trouble, error *err)
{
    BUFFER(row);
    TRY(fleet_get(c->v, key, &row, err));
    if (text_equal(record_text(record_of(&row), "words"), trouble->text))
        return STATUS_OK;
    buffer_truncate(&row, 0);
    put_text(&row, "words", trouble->text);
    TRY(call_record(c, EVENT_FLEET_VERIFY, OUTCOME_FAILED, NULL, 0, trouble->text, err));
    return fleet_put(c->v, key, &row, err);
}

static status note_outcome(call *c, row_key trouble_key, status result, error *err)
{
    if (result == STATUS_DENIED) {
        error trouble = *err;
        return note_trouble(c, trouble_key, &trouble, err);
    }
    TRY(result);
    return fleet_delete(c->v, trouble_key, err);
}

static status settle(call *c, member *m, item_kind kind, const char *name, record item, error *err)
{
    static status (*const settlers[])(call *, member *, const char *, record, error *) = {
        [ITEM_OFFICER] = settle_officer,
        [ITEM_TERMS] = settle_terms,
        [ITEM_GROUP] = settle_group,
        [ITEM_APPROVAL] = settle_approval,
    };
    status result = settlers[kind](c, m, name, item, err);
    return note_outcome(c, key_of("trouble %d %s", (int)kind, name), result, err);
}

status member_settle_suspension(call *c, member *m, error *err)
{
    BUFFER(row);
    TRY(fleet_get(c->v, item_key(ITEM_TERMS, ""), &row, err));
    status result = member_suspend(c, m, record_inner(record_of(&row), "suspension"), err);
    return note_outcome(c, key_of("trouble suspension"), result, err);
}

status member_settle_all(call *c, member *m, item_kind from, error *err)
{
    BUFFER(row);
    for (row_key key = key_of("item %d", (int)from); fleet_next(c->v, key_of("item "), &key);) {
        TRY(fleet_get(c->v, key, &row, err));
        TRY(settle(c, m, (item_kind)number_of(key.text, 1), word_of(key.text, 2).text,
                   record_of(&row), err));
    }
    return STATUS_OK;
}

/* Leaving a group ends the approval that put the host into it. */
static status forget(vault *v, item_kind kind, const char *name, record item, error *err)
{
    BUFFER(old);
    TRY(fleet_get(v, item_key(kind, name), &old, err));
    if (kind == ITEM_GROUP && old.size > 0)
        TRY(proof_end(v, record_bytes(record_inner(record_of(&old), "proof"), "statement"), err));
    if (record_has(item, "ended"))
        TRY(proof_end_by_hash(v, record_bytes(item, "ended"), err));
    return fleet_delete(v, item_key(kind, name), err);
}

status member_keep(call *c, member *m, item_kind kind, const char *name, record item, error *err)
{
    BUFFER(row);
    buffer_add(&row, item.fields);
    if (kind == ITEM_TERMS || record_has(item, "proof"))
        TRY(fleet_put(c->v, item_key(kind, name), &row, err));
    else
        TRY(forget(c->v, kind, name, item, err));
    return settle(c, m, kind, name, item, err);
}

/* Whom it trusts, what has ended, and which Unix user each approval found, stays. */
status member_wipe(vault *v, error *err)
{
    static const table_id tables[] = {TABLE_SECRETS, TABLE_VALUES,   TABLE_GRANTS, TABLE_HOLDS,
                                      TABLE_WAIVERS, TABLE_REQUESTS, TABLE_ENDINGS};
    static const char *const rows[] = {"item ", "among ", "granted ", "trouble "};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        TRY(store_delete_all(v->store, tables[i], "", err));
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        TRY(fleet_delete_all(v, key_of("%s", rows[i]), err));
    return STATUS_OK;
}

/* An approval waits for its Unix user to be made, and is a trouble once that has changed. */
status fleet_follow_users(call *c, error *err)
{
    MEMBER(m);
    BUFFER(row);
    if (fleet_role_of(c->v) != FLEET_MEMBER)
        return STATUS_OK;
    TRY(member_load(c->v, &m, err));
    for (row_key key = {0}; fleet_next(c->v, item_key(ITEM_APPROVAL, ""), &key);) {
        row_key id = word_of(key.text, 2);
        TRY(fleet_get(c->v, key, &row, err));
        if (member_user_is_unsettled(c->v, number_of(id.text, 0),
                                     record_inner(record_of(&row), "proof")))
            TRY(settle(c, &m, ITEM_APPROVAL, id.text, record_of(&row), err));
    }
    return STATUS_OK;
}
