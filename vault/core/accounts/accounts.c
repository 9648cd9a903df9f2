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

/* Copies what fits, and returns its size. */
static size_t take_bytes(void *to, size_t capacity, span from)
{
    size_t size = from.size < capacity ? from.size : capacity;
    if (size)
        memcpy(to, from.data, size);
    return size;
}

#define TAKE_BYTES(array, row, name) take_bytes((array), sizeof(array), record_bytes((row), (name)))

status account_key_set(account_key *key, span der, error *err)
{
    TRY(public_key_check(der, err));
    key->size = take_bytes(key->der, sizeof key->der, der);
    return STATUS_OK;
}

static void put_clear_fields(buffer *row, const account *a)
{
    put_text(row, "unix_user", a->unix_user);
    put_int(row, "state", a->state);
    put_int(row, "failures", a->failures);
    put_bytes(row, "login_key", account_key_span(&a->card.login));
    put_bytes(row, "pin_salt", SPAN_OF(a->pin.salt));
}

static void put_hidden_fields(buffer *row, const account *a)
{
    put_int(row, "uid", a->uid);
    put_int(row, "roles", a->roles);
    put_time(row, "created", a->created);
    put_int(row, "enrolment", a->enrolment);
    put_int(row, "request", a->request);
    put_time(row, "active_from", a->active_from);
    put_time(row, "last_active", a->last_active);
    put_time(row, "last_login", a->last_login);
    put_int(row, "failures_since", a->failures_since);
    put_bytes(row, "unlock_key", account_key_span(&a->card.unlock));
    put_int(row, "scheme", a->card.scheme);
    put_bytes(row, "trusted_key", SPAN_OF(a->trusted_key.bytes));

    put_bytes(row, "pins", (span){(const uint8_t *)a->pin.history, a->pin.count * sizeof(digest)});
    put_time(row, "pin_changed", a->pin.changed);
    put_bytes(row, "next_pin", SPAN_OF(a->pin.next.bytes));
    put_time(row, "next_pin_at", a->pin.next_at);
    put_text(row, "must_change", a->pin.must_change);
    put_text(row, "fallback", a->pin.fallback);

    put_bytes(row, "invitation_salt", SPAN_OF(a->invitation.salt));
    put_bytes(row, "invitation", SPAN_OF(a->invitation.hash.bytes));
    put_time(row, "invited", a->invitation.issued);
}

static void read_clear_fields(record row, account *a)
{
    TEXT_COPY(a->unix_user, record_text_or(row, "unix_user", ""));
    a->state = (account_state)record_int(row, "state", ACCOUNT_DISABLED);
    a->failures = record_int(row, "failures", 0);
    a->card.login.size = TAKE_BYTES(a->card.login.der, row, "login_key");
    TAKE_BYTES(a->pin.salt, row, "pin_salt");
}

static void read_hidden_fields(record row, account *a)
{
    a->uid = (uid_t)record_int(row, "uid", -1);
    a->roles = (unsigned)record_int(row, "roles", 0);
    a->created = record_int(row, "created", 0);
    a->enrolment = record_int(row, "enrolment", 0);
    a->request = record_int(row, "request", 0);
    a->active_from = record_int(row, "active_from", 0);
    a->last_active = record_int(row, "last_active", 0);
    a->last_login = record_int(row, "last_login", 0);
    a->failures_since = record_int(row, "failures_since", 0);
    a->card.unlock.size = TAKE_BYTES(a->card.unlock.der, row, "unlock_key");
    a->card.scheme = (unlock_scheme)record_int(row, "scheme", 0);
    TAKE_BYTES(a->trusted_key.bytes, row, "trusted_key");

    a->pin.count = TAKE_BYTES(a->pin.history, row, "pins") / sizeof(digest);
    a->pin.changed = record_int(row, "pin_changed", 0);
    TAKE_BYTES(a->pin.next.bytes, row, "next_pin");
    a->pin.next_at = record_int(row, "next_pin_at", 0);
    TEXT_COPY(a->pin.must_change, record_text_or(row, "must_change", ""));
    TEXT_COPY(a->pin.fallback, record_text_or(row, "fallback", ""));

    TAKE_BYTES(a->invitation.salt, row, "invitation_salt");
    TAKE_BYTES(a->invitation.hash.bytes, row, "invitation");
    a->invitation.issued = record_int(row, "invited", 0);
}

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
    read_clear_fields(record_of(&row), a);
    read_hidden_fields(record_of(&row), a);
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
    put_clear_fields(&row, a);
    TRY(store_get(v->store, TABLE_VAULT, clear_key(a->name).text, &stored, err));
    if (!span_equal(buffer_span(&stored), buffer_span(&row)))
        TRY(store_put(v->store, TABLE_VAULT, clear_key(a->name).text, &row, err));
    put_hidden_fields(&row, a);
    return store_put(v->store, TABLE_ACCOUNTS, a->name, &row, err);
}

status account_delete(vault *v, const char *name, error *err)
{
    TRY(store_delete(v->store, TABLE_VAULT, clear_key(name).text, err));
    return store_delete(v->store, TABLE_ACCOUNTS, name, err);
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
    read_clear_fields(record_of(&row), a);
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
