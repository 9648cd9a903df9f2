/* Accounts as rows. */
#include "core/accounts/accounts.h"

#define CLEAR_PREFIX "holder/"

void account_wipe(account *a)
{
    explicit_bzero(a, sizeof *a);
}

span account_key_span(const account_key *key)
{
    return (span){key->der, key->size};
}

status account_key_set(account_key *key, span der, error *err)
{
    TRY(public_key_check(der, err));
    key->size = der.size < sizeof key->der ? der.size : sizeof key->der;
    memcpy(key->der, der.data, key->size);
    return STATUS_OK;
}

/* These are also in the clear copy. */
static const stored_field clear_fields[] = {
    STORED(account, unix_user, "unix_user"),
    STORED(account, uid, "uid"),
    STORED(account, state, "state"),
    STORED(account, failures, "failures"),
    STORED(account, card.login.der, "login_key", KEY_USED(account, card.login)),
    STORED(account, pin.salt, "pin_salt"),
    {0},
};

static const stored_field certificate_fields[] = {
    STORED(account_certificate, subject, "subject"),
    STORED(account_certificate, issuer, "issuer"),
    STORED(account_certificate, expires, "expires", .as = FIELD_TIME),
    STORED(account_certificate, crl_due, "crl_due"),
    STORED(account_certificate, excused_until, "excused_until", .as = FIELD_TIME),
    STORED(account_certificate, revoked, "revoked"),
    STORED(account_certificate, untrusted, "untrusted"),
    {0},
};

static const stored_field hidden_fields[] = {
    STORED(account, roles, "roles"),
    STORED(account, created, "created", .as = FIELD_TIME),
    STORED(account, enrolment, "enrolment"),
    STORED(account, tenure, "tenure"),
    STORED(account, first_enrolment, "first_enrolment", .unless_zero = true),
    STORED(account, request, "request"),
    STORED(account, active_from, "active_from", .as = FIELD_TIME),
    STORED(account, last_active, "last_active", .as = FIELD_TIME),
    STORED(account, last_login, "last_login", .as = FIELD_TIME),
    STORED(account, failures_since, "failures_since"),
    STORED(account, card.unlock.der, "unlock_key", KEY_USED(account, card.unlock)),
    STORED(account, card.scheme, "scheme"),
    STORED(account, certificate, "certificate", .inner = certificate_fields),
    STORED(account, trusted_key.bytes, "trusted_key"),
    STORED(account, pin.history, "pins", .unit = sizeof(digest),
           .count_at = offsetof(account, pin.count)),
    STORED(account, pin.changed, "pin_changed", .as = FIELD_TIME),
    STORED(account, pin.next.bytes, "next_pin"),
    STORED(account, pin.next_at, "next_pin_at", .as = FIELD_TIME),
    STORED(account, pin.must_change, "must_change"),
    STORED(account, pin.fallback, "fallback"),
    STORED(account, pin.is_issuers, "issuers_pin"),
    STORED(account, invitation.by_recovery, "invited_by_recovery"),
    STORED(account, invitation.salt, "invitation_salt"),
    STORED(account, invitation.hash.bytes, "invitation"),
    STORED(account, invitation.issued, "invited", .as = FIELD_TIME),
    STORED(account, invitation.uid, "invited_uid"),
    {0},
};

static row_key clear_key(const char *name)
{
    return key_of(CLEAR_PREFIX "%s", name);
}

status account_find(vault *v, const char *name, account *a, error *err)
{
    SECRET(row);
    account_wipe(a);
    TRY(store_get(v->store, TABLE_ACCOUNTS, name, &row, err));
    if (!row.size)
        return STATUS_OK;
    TEXT_COPY(a->name, name);
    fields_read(clear_fields, record_of(&row), a);
    a->invitation.uid = a->uid;
    fields_read(hidden_fields, record_of(&row), a);
    return STATUS_OK;
}

status account_load(vault *v, const char *name, account *a, error *err)
{
    TRY(account_find(v, name, a, err));
    if (!a->name[0])
        return fail(err, STATUS_USAGE, "there is no account named %s\nsee: bursar user list", name);
    return STATUS_OK;
}

status account_save(vault *v, const account *a, error *err)
{
    SECRET(row);
    BUFFER(stored);
    fields_write(clear_fields, a, &row);
    TRY(store_get(v->store, TABLE_VAULT, clear_key(a->name).text, &stored, err));
    if (!span_equal(buffer_span(&stored), buffer_span(&row)))
        TRY(store_put(v->store, TABLE_VAULT, clear_key(a->name).text, &row, err));
    fields_write(hidden_fields, a, &row);
    return store_put(v->store, TABLE_ACCOUNTS, a->name, &row, err);
}

status account_delete(vault *v, const char *name, error *err)
{
    TRY(store_delete(v->store, TABLE_VAULT, clear_key(name).text, err));
    return store_delete(v->store, TABLE_ACCOUNTS, name, err);
}

status account_begin_tenure(vault *v, account *a, error *err)
{
    return vault_next_number(v, "tenures", &a->tenure, err);
}

bool account_held_then(const account *a, int64_t tenure, int64_t time)
{
    return a->name[0] && a->tenure == tenure && (tenure != 0 || a->created <= time);
}

status account_peek(vault *v, const char *name, account *a, error *err)
{
    if (v->state == VAULT_UNLOCKED)
        return account_find(v, name, a, err);
    BUFFER(row);
    account_wipe(a);
    TRY(store_get(v->store, TABLE_VAULT, clear_key(name).text, &row, err));
    if (!row.size)
        return STATUS_OK;
    TEXT_COPY(a->name, name);
    a->uid = NO_CALLER;
    fields_read(clear_fields, record_of(&row), a);
    return STATUS_OK;
}

bool account_peek_next(vault *v, row_key *name)
{
    row_key key = name->text[0] ? clear_key(name->text) : (row_key){0};
    if (!store_next(v->store, TABLE_VAULT, CLEAR_PREFIX, &key))
        return false;
    *name = key_of("%s", key.text + strlen(CLEAR_PREFIX));
    return name->text[0] != '\0';
}

status account_peek_by_key(vault *v, span key, account *a, error *err)
{
    for (row_key name = {0}; key.size && account_peek_next(v, &name);) {
        TRY(account_peek(v, name.text, a, err));
        if (span_equal(key, account_key_span(&a->card.login)) ||
            span_equal(key, account_key_span(&a->card.unlock)))
            return STATUS_OK;
    }
    account_wipe(a);
    return STATUS_OK;
}

status account_login_key(vault *v, const char *name, buffer *public_key, error *err)
{
    ACCOUNT(a);
    TRY(account_load(v, name, &a, err));
    buffer_add(public_key, account_key_span(&a.card.login));
    return buffer_check(public_key, err);
}
