#include "core/accounts/issuers.h"

static const stored_field issuer_fields[] = {
    STORED(issuer, der, "certificate"),
    STORED(issuer, subject, "subject"),
    STORED(issuer, expires, "expires", .as = FIELD_TIME),
    STORED(issuer, request, "request"),
    STORED(issuer, manages_pins, "manages_pins"),
    STORED(issuer, whole, "sha256"),
    STORED(issuer, name, "name"),
    STORED(issuer, issuer_name, "issuer_name"),
    STORED(issuer, holder, "holder"),
    {0},
};

void issuer_free(issuer *i)
{
    buffer_free(&i->row);
}

row_key issuer_key(const char *whole)
{
    return key_of(ISSUER_PREFIX "%s", whole);
}

bool issuer_next(vault *v, issuer *i)
{
    return store_next(v->store, TABLE_STATE, ISSUER_PREFIX, &i->key);
}

status issuer_load(vault *v, issuer *i, error *err)
{
    *i = (issuer){.row = i->row, .key = i->key};
    TRY(store_get(v->store, TABLE_STATE, i->key.text, &i->row, err));
    fields_read(issuer_fields, record_of(&i->row), i);
    return STATUS_OK;
}

status issuer_save(vault *v, span der, bool manages_pins, int64_t request, error *err)
{
    certificate ca;
    TRY(certificate_read(der, &ca, err));
    const issuer saved = {.der = der,
                          .subject = ca.subject.text,
                          .expires = ca.expires,
                          .request = request,
                          .manages_pins = manages_pins,
                          .whole = ca.whole.text,
                          .name = ca.name.text,
                          .issuer_name = ca.issuer_name.text,
                          .holder = ca.holder.text};
    return store_put_fields(v->store, TABLE_STATE, issuer_key(ca.whole.text).text, issuer_fields,
                            &saved, err);
}

size_t issuers_count(vault *v)
{
    return store_count(v->store, TABLE_STATE, ISSUER_PREFIX);
}

status issuers_list(vault *v, buffer *certificates, error *err)
{
    ISSUER(i);
    while (issuer_next(v, &i)) {
        TRY(issuer_load(v, &i, err));
        put_bytes(certificates, "", i.der);
    }
    return buffer_check(certificates, err);
}
