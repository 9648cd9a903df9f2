#include "core/hosts/parcel.h"

#include "crypto/public_key.h"
#include "wire/statement.h"

#define PURPOSE_CHARTER "fleet charter"

/* The cipher authenticates this, so nobody can pass off another's parcel by signing it anew. */
static status write_heading(const parcel_label *label, span sender, span puzzle, buffer *heading,
                            error *err)
{
    signed_text(heading, label->purpose, label->authority, (span){0});
    put_text(heading, "host", label->host);
    put_bytes(heading, "sender", sender);
    put_bytes(heading, "puzzle", puzzle);
    return buffer_check(heading, err);
}

static status key_from(span shared, span puzzle, seal_key **key, error *err)
{
    SECRET(bytes);
    TRY(key_derive(shared, puzzle, "fleet parcel", &bytes, err));
    return seal_key_new(buffer_span(&bytes), key, err);
}

/* Leaves in `text` what a signature must cover. */
static status encrypt_to(const parcel_label *label, span sender, span exchange_key,
                         const buffer *contents, buffer *parcel, buffer *text, error *err)
{
    AUTO(seal_key_freep) seal_key *key = NULL;
    SECRET(shared);
    BUFFER(puzzle);
    BUFFER(sealed);
    TRY(buffer_check(contents, err));
    TRY(puzzle_make(exchange_key, SCHEME_ECDH, &puzzle, &shared, err));
    TRY(key_from(buffer_span(&shared), buffer_span(&puzzle), &key, err));
    TRY(write_heading(label, sender, buffer_span(&puzzle), text, err));
    TRY(seal(key, buffer_span(text), buffer_span(contents), &sealed, err));
    put_bytes(text, "sealed", buffer_span(&sealed));
    put_bytes(parcel, "sender", sender);
    put_bytes(parcel, "puzzle", buffer_span(&puzzle));
    put_bytes(parcel, "sealed", buffer_span(&sealed));
    TRY(buffer_check(text, err));
    return buffer_check(parcel, err);
}

status parcel_seal_unsigned(const parcel_label *label, span exchange_key, const buffer *contents,
                            buffer *parcel, error *err)
{
    BUFFER(text);
    return encrypt_to(label, (span){0}, exchange_key, contents, parcel, &text, err);
}

status parcel_seal(vault *v, const parcel_label *label, span exchange_key, const buffer *contents,
                   buffer *parcel, error *err)
{
    BUFFER(sender);
    BUFFER(text);
    BUFFER(signature);
    TRY(vault_public_key(v, &sender, err));
    TRY(encrypt_to(label, buffer_span(&sender), exchange_key, contents, parcel, &text, err));
    TRY(vault_sign(v, buffer_span(&text), &signature, err));
    put_bytes(parcel, "signature", buffer_span(&signature));
    return buffer_check(parcel, err);
}

record parcel_fields(span parcel)
{
    record fields;
    error ignored;
    return record_parse(parcel, &fields, &ignored) == STATUS_OK ? fields : (record){0};
}

span parcel_sender(span parcel)
{
    return record_bytes(parcel_fields(parcel), "sender");
}

status parcel_verify(const parcel_label *label, span sender, span parcel, error *err)
{
    BUFFER(text);
    record fields = parcel_fields(parcel);
    TRY(write_heading(label, sender, record_bytes(fields, "puzzle"), &text, err));
    put_bytes(&text, "sealed", record_bytes(fields, "sealed"));
    TRY(buffer_check(&text, err));
    if (signature_verify(sender, buffer_span(&text), record_bytes(fields, "signature"), err) !=
        STATUS_OK)
        return fail(err, STATUS_DENIED, "the %s of %s in the database was forged or edited",
                    word_of(label->purpose, 1).text, label->host);
    return STATUS_OK;
}

status parcel_decrypt(const parcel_label *label, span sender, span parcel, span shared,
                      buffer *contents, error *err)
{
    AUTO(seal_key_freep) seal_key *key = NULL;
    BUFFER(heading);
    record fields = parcel_fields(parcel);
    span puzzle = record_bytes(fields, "puzzle");
    TRY(write_heading(label, sender, puzzle, &heading, err));
    TRY(key_from(shared, puzzle, &key, err));
    TRY(unseal(key, buffer_span(&heading), record_bytes(fields, "sealed"), contents, err));
    return record_parse(buffer_span(contents), &(record){0}, err);
}

static status decrypt_with(span private_key, const parcel_label *label, span sender, span parcel,
                           buffer *contents, error *err)
{
    SECRET(shared);
    TRY(puzzle_solve(private_key, record_bytes(parcel_fields(parcel), "puzzle"), &shared, err));
    return parcel_decrypt(label, sender, parcel, buffer_span(&shared), contents, err);
}

static status decrypt_here(vault *v, const parcel_label *label, span sender, span parcel,
                           buffer *contents, error *err)
{
    EXCHANGE_KEYS(keys);
    field earlier;
    TRY(exchange_keys_load(v, &keys, err));
    status result = decrypt_with(keys.private_key, label, sender, parcel, contents, err);
    if (result == STATUS_OK)
        return exchange_keys_drop_earlier(v, &keys, err); /* the sender knows the present one */
    for (record rest = keys.earlier;
         result != STATUS_OK && result != STATUS_UNAVAILABLE && record_next(&rest, &earlier);)
        result = decrypt_with(record_bytes(earlier.inner, "private_key"), label, sender, parcel,
                              contents, err);
    if (result == STATUS_OK || result == STATUS_UNAVAILABLE)
        return result;
    return fail(err, STATUS_DENIED, "the %s of %s in the database is encrypted to another key",
                word_of(label->purpose, 1).text, label->host);
}

status parcel_open_unsigned(vault *v, const parcel_label *label, span parcel, buffer *contents,
                            error *err)
{
    return decrypt_here(v, label, (span){0}, parcel, contents, err);
}

status parcel_open(vault *v, const parcel_label *label, span sender, span parcel, buffer *contents,
                   error *err)
{
    TRY(parcel_verify(label, sender, parcel, err));
    return decrypt_here(v, label, sender, parcel, contents, err);
}

status charter_write(vault *v, buffer *bytes, error *err)
{
    BUFFER(key);
    BUFFER(exchange_key);
    BUFFER(text);
    BUFFER(signature);
    TRY(vault_public_key(v, &key, err));
    TRY(exchange_key_public(v, &exchange_key, err));
    signed_text(&text, PURPOSE_CHARTER, v->id, buffer_span(&exchange_key));
    TRY(buffer_check(&text, err));
    TRY(vault_sign(v, buffer_span(&text), &signature, err));
    put_text(bytes, "vault", v->id);
    put_bytes(bytes, "key", buffer_span(&key));
    put_bytes(bytes, "exchange_key", buffer_span(&exchange_key));
    put_bytes(bytes, "signature", buffer_span(&signature));
    put_flag(bytes, HEARS_PLEAS, true);
    return buffer_check(bytes, err);
}

status charter_read(span bytes, charter *read, error *err)
{
    BUFFER(text);
    record fields = parcel_fields(bytes);
    *read = (charter){record_text_or(fields, "vault", ""), record_bytes(fields, "key"),
                      record_bytes(fields, "exchange_key")};
    signed_text(&text, PURPOSE_CHARTER, read->vault_id, read->exchange_key);
    TRY(buffer_check(&text, err));
    if (signature_verify(read->key, buffer_span(&text), record_bytes(fields, "signature"), err) !=
        STATUS_OK)
        return fail(err, STATUS_FAILED,
                    "the authority's charter in the database was edited\n"
                    "restart the authority's courier, which writes it anew");
    return STATUS_OK;
}
