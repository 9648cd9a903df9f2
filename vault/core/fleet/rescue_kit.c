/* The kit is a row beside the TPM slot: its number, two keys of the TPM, and a parcel for the first
 * of them. The TPM makes the keys once, so that any commit can make the rest anew without it. */
#include "core/fleet/handlers.h"
#include "core/fleet/rescue.h"
#include "core/hosts/membership.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

static const parcel_label kit_label = {"fleet kit", "", ""};
#define WRAPPING "fleet rescue"

static const stored_field contents_fields[] = {
    STORED(rescue_kit, number, "number"),
    STORED(rescue_kit, host, "host"),
    STORED(rescue_kit, authority.vault_id, "authority"),
    STORED(rescue_kit, authority.key, "key"),
    STORED(rescue_kit, authority.exchange_key, "exchange_key"),
    STORED(rescue_kit, way, "way"),
    STORED(rescue_kit, sealed.pcrs, "pcrs"),
    STORED(rescue_kit, sealed.values, "values"),
    STORED(rescue_kit, quoted, "quoted"),
    STORED(rescue_kit, deposit, "deposit"),
    STORED(rescue_kit, wrapped, "wrapped"),
    {0},
};

void rescue_kit_free(rescue_kit *kit)
{
    buffer_free(&kit->row);
    buffer_free(&kit->contents);
}

static status load_row(vault *v, buffer *row, error *err)
{
    return store_get(v->store, TABLE_KEYSLOTS, RESCUE_KIT_NAME, row, err);
}

status rescue_kit_number(vault *v, int64_t *number, error *err)
{
    BUFFER(row);
    TRY(load_row(v, &row, err));
    *number = record_int(record_of(&row), "number", 0);
    return STATUS_OK;
}

static status wrap_root_key(vault *v, buffer *share, buffer *wrapped, error *err)
{
    AUTO(seal_key_freep) seal_key *key = NULL;
    TRY(crypto_random(share, KEY_SIZE, err));
    TRY(seal_key_new(buffer_span(share), &key, err));
    return seal(key, span_of_text(WRAPPING), buffer_span(&v->root_key), wrapped, err);
}

status rescue_kit_unwrap(const rescue_kit *kit, span share, buffer *root_key, error *err)
{
    AUTO(seal_key_freep) seal_key *key = NULL;
    if (share.size != KEY_SIZE || seal_key_new(share, &key, err) != STATUS_OK ||
        unseal(key, span_of_text(WRAPPING), kit->wrapped, root_key, err) != STATUS_OK)
        return fail(err, STATUS_DENIED, "the answer does not open this host's rescue kit");
    return STATUS_OK;
}

static status write_deposit(vault *v, const rescue_kit *kit, span share, buffer *deposit,
                            error *err)
{
    SECRET(contents);
    put_int(&contents, "kit", kit->number);
    put_int(&contents, "pcrs", kit->sealed.pcrs);
    put_bytes(&contents, "values", kit->sealed.values);
    put_int(&contents, "quoted", kit->quoted);
    put_bytes(&contents, "attesting_key", tpm_key_public(kit->attesting_key));
    put_bytes(&contents, "share", share);
    return parcel_seal(v, &(parcel_label){PURPOSE_DEPOSIT, kit->authority.vault_id, kit->host},
                       kit->authority.exchange_key, &contents, deposit, err);
}

static status write_contents(vault *v, int64_t number, span attesting_key, buffer *contents,
                             error *err)
{
    MEMBER(m);
    TPM_SLOT(slot);
    SECRET(way);
    SECRET(share);
    SECRET(wrapped);
    BUFFER(deposit);
    TRY(member_load(v, &m, err));
    TRY(tpm_slot_load(v, &slot, err));
    TRY(fleet_get(v, key_of(DATABASE_ROW), &way, err));
    rescue_kit kit = {.attesting_key = attesting_key,
                      .number = number,
                      .host = m.name,
                      .authority = m.authority,
                      .way = record_of(&way)};
    kit.sealed = tpm_sealed_reading(slot.sealed);
    kit.quoted = kit.sealed.pcrs | (tpm_sealed_signer(slot.sealed).size ? TPM_SIGNED_PCRS : 0);
    TRY(wrap_root_key(v, &share, &wrapped, err));
    TRY(write_deposit(v, &kit, buffer_span(&share), &deposit, err));
    kit.wrapped = buffer_span(&wrapped);
    kit.deposit = buffer_span(&deposit);
    fields_write(contents_fields, &kit, contents);
    return STATUS_OK;
}

static status save(vault *v, int64_t number, span agreeing_key, span attesting_key, error *err)
{
    SECRET(contents);
    BUFFER(row);
    TRY(write_contents(v, number, attesting_key, &contents, err));
    put_int(&row, "number", number);
    put_bytes(&row, "agreeing_key", agreeing_key);
    put_bytes(&row, "attesting_key", attesting_key);
    size_t opened = put_open(&row, "parcel", FIELD_BYTES);
    TRY(parcel_seal_unsigned(&kit_label, tpm_key_public(agreeing_key), &contents, &row, err));
    put_close(&row, opened);
    return store_put(v->store, TABLE_KEYSLOTS, RESCUE_KIT_NAME, &row, err);
}

static bool is_outdated(vault *v)
{
    for (size_t i = 0; i < store_change_count(v->store); i++) {
        row_key key;
        table_id where = store_change(v->store, i, &key);
        if ((where == TABLE_KEYSLOTS && text_equal(key.text, TPM_SLOT_NAME)) ||
            (where == TABLE_FLEET && text_equal(key.text, DATABASE_ROW)))
            return true;
    }
    return v->root_key_is_new;
}

/* An unlock counts too: the next number tells the authority that earlier pleas are void. */
status rescue_kit_before_commit(vault *v, error *err)
{
    BUFFER(row);
    if (!is_outdated(v) || fleet_role_of(v) != FLEET_MEMBER)
        return STATUS_OK;
    rescue_forget();
    TRY(load_row(v, &row, err));
    record old = record_of(&row);
    if (row.size == 0)
        return STATUS_OK;
    return save(v, record_int(old, "number", 0) + 1, record_bytes(old, "agreeing_key"),
                record_bytes(old, "attesting_key"), err);
}

static bool lacks_kit(vault *v)
{
    return fleet_role_of(v) == FLEET_MEMBER && store_has(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME) &&
           !store_has(v->store, TABLE_KEYSLOTS, RESCUE_KIT_NAME);
}

/* A chore, so that it also serves a member that joined under an earlier release. */
status rescue_prepare(call *c, error *err)
{
    TPM_SLOT(slot);
    BUFFER(agreeing_key);
    BUFFER(attesting_key);
    vault *v = c->v;
    if (!lacks_kit(v) || !v->host->tcti)
        return STATUS_OK;
    c->unrecorded = true; /* it is tried each minute, and status warns meanwhile */
    TRY(tpm_slot_load(v, &slot, err));
    TRY(tpm_key_create(v->host->tcti, slot.sealed, TPM_KEY_AGREES, &agreeing_key, err));
    TRY(tpm_key_create(v->host->tcti, slot.sealed, TPM_KEY_ATTESTS, &attesting_key, err));
    TRY(save(v, 1, buffer_span(&agreeing_key), buffer_span(&attesting_key), err));
    return call_record(c, EVENT_FLEET_PREPARED, OUTCOME_OK, NULL, 0, NULL, err);
}

status rescue_kit_warn(call *c, UNUSED error *err)
{
    if (lacks_kit(c->v) && fleet_check_serving(c->v, &(error){0}) == STATUS_OK)
        call_notice(c, "this host has yet to make its rescue kit, so do not update its firmware\n"
                       "the service tries each minute; if this lasts, see its log");
    return STATUS_OK;
}

status rescue_kit_open(vault *v, rescue_kit *kit, error *err)
{
    SECRET(shared);
    kit->contents.locked = true;
    TRY(load_row(v, &kit->row, err));
    record row = record_of(&kit->row);
    span parcel = record_bytes(row, "parcel");
    TRY(tpm_key_solve(v->host->tcti, record_bytes(row, "agreeing_key"),
                      record_bytes(parcel_fields(parcel), "puzzle"), &shared, err));
    if (parcel_decrypt(&kit_label, (span){0}, parcel, buffer_span(&shared), &kit->contents, err) !=
        STATUS_OK)
        return fail(err, STATUS_DENIED, "its rescue kit is damaged");
    kit->attesting_key = record_bytes(row, "attesting_key");
    kit->host = kit->authority.vault_id = "";
    fields_read(contents_fields, record_of(&kit->contents), kit);
    return STATUS_OK;
}
