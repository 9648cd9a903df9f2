/* The keyslots as a whole: listing them, removing one, and replacing the root key in all. */
#include "core/keys/keyslots.h"

#include "core/accounts/login.h"
#include "core/hosts/exchange_key.h"
#include "core/keys/card_slot.h"
#include "core/keys/fips_slots.h"
#include "core/keys/handlers.h"
#include "core/keys/suspension.h"
#include "core/keys/tpm_slot.h"
#include "core/secrets/sweeping.h"
#include "store/copies.h"
#include "tpm/tpm.h"

bool keyslots_have_card(vault *v)
{
    return store_next(v->store, TABLE_KEYSLOTS, "card/", &(row_key){0});
}

bool keyslots_name(vault *v, const char *account_name)
{
    CARD_SLOT(slot);
    while (card_slot_next(v, &slot))
        if (card_slot_custodian(&slot, account_name))
            return true;
    return false;
}

bool keyslots_held_by(vault *v, const char *account_name)
{
    CARD_SLOT(slot);
    while (card_slot_next(v, &slot))
        if (custodian_has_card(v, card_slot_custodian(&slot, account_name)))
            return true;
    return false;
}

status caller_is_custodian(call *c, error *err)
{
    TRY(login_check(c, err));
    return keyslots_held_by(c->v, c->actor)
               ? STATUS_OK
               : fail(err, STATUS_DENIED, "%s is not a custodian", c->actor);
}

status keyslots_check_enrolment(call *c, const char *account_name, error *err)
{
    CARD_SLOT(slot);
    if (!keyslots_name(c->v, account_name))
        return STATUS_OK;
    while (card_slot_next(c->v, &slot))
        if (custodian_has_card(c->v, &slot.custodians[0]) &&
            custodian_has_card(c->v, &slot.custodians[slot.count - 1]))
            return STATUS_OK;
    return fail(err, STATUS_POLICY,
                "without the present card of %s, no card could unlock the vault\n"
                "enrol that card again, or first have an admin add a custodian with: "
                "bursar keyslot add NAME",
                account_name);
}

status keyslots_check_removal(call *c, const char *account_name, error *err)
{
    if (keyslots_name(c->v, account_name))
        return fail(err, STATUS_USAGE,
                    "%s is a custodian, whose card would still open the vault\n"
                    "first run: bursar keyslot remove %s",
                    account_name, account_name);
    return STATUS_OK;
}

void keyslots_advise(call *c, const char *account_name)
{
    CARD_SLOT(slot);
    error why;
    while (card_slot_next(c->v, &slot))
        if (card_slot_custodian(&slot, account_name) && !card_slot_is_usable(c->v, &slot, &why))
            call_notice(c,
                        "%s, but the card of keyslot %" PRId64 " still opens a copy of the vault\n"
                        "unless that card stays in use, an admin runs: bursar keyslot add, "
                        "then: bursar keyslot remove %" PRId64,
                        why.text, slot.id, slot.id);
}

static bool has_usable_card_slot(vault *v)
{
    CARD_SLOT(slot);
    while (card_slot_next(v, &slot))
        if (card_slot_is_usable(v, &slot, &(error){0}))
            return true;
    return false;
}

status keyslots_status(call *c, UNUSED error *err)
{
    if (c->v->state == VAULT_UNLOCKED && fleet_role_of(c->v) != FLEET_MEMBER &&
        !has_usable_card_slot(c->v))
        call_notice(c, "no custodian could unlock the vault by card today\n"
                       "see why with: bursar keyslot list");
    return STATUS_OK;
}

static void list_tpm_slot(call *c, const tpm_slot *slot, buffer *rows)
{
    size_t row = put_open(rows, "", FIELD_RECORD);
    put_text(rows, "slot", TPM_SLOT_NAME);
    put_text(rows, "kind", "tpm");
    put_text(rows, "pcrs", tpm_pcrs_text(slot->pcrs).text);
    phrase signer = tpm_signer_text(tpm_sealed_signer(slot->sealed));
    put_text(rows, "signer", signer.text[0] ? signer.text : NULL);
    if (signer.text[0])
        call_notice(c, "the TPM slot also needs PCR 11 signed by %s", signer.text);
    put_time(rows, "made", slot->made);
    phrase words = suspension_describe(c->v, rows);
    if (suspension_stands(c->v, NULL, NULL))
        words = phrase_of("suspended by approval %" PRId64 " until %s", slot->suspension,
                          time_text(slot->suspended_until).text);
    put_text(rows, "problem", words.text[0] ? words.text : NULL);
    put_close(rows, row);
}

static void list_card_slot(vault *v, const card_slot *slot, buffer *rows)
{
    size_t row = put_open(rows, "", FIELD_RECORD);
    put_text(rows, "slot", phrase_of("%" PRId64, slot->id).text);
    put_text(rows, "kind", "card");
    size_t list = put_open(rows, "custodians", FIELD_LIST);
    for (size_t i = 0; i < slot->count; i++)
        put_text(rows, "", slot->custodians[i].name);
    put_close(rows, list);
    list = put_open(rows, "schemes", FIELD_LIST);
    for (size_t i = 0; i < slot->count; i++)
        put_text(rows, "", unlock_scheme_name(slot->custodians[i].card.scheme));
    put_close(rows, list);
    put_time(rows, "made", slot->made);
    if (slot->request)
        put_int(rows, "request", slot->request);
    error why;
    if (!card_slot_is_usable(v, slot, &why))
        put_text(rows, "problem", why.text);
    else if (card_slot_is_forbidden(slot))
        put_text(rows, "problem", "FIPS mode does not approve its scheme");
    put_close(rows, row);
}

status op_keyslot_list(call *c, error *err)
{
    TPM_SLOT(tpm);
    CARD_SLOT(slot);
    TRY(tpm_slot_load(c->v, &tpm, err));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    if (tpm.sealed.size > 0)
        list_tpm_slot(c, &tpm, c->reply);
    while (card_slot_next(c->v, &slot))
        list_card_slot(c->v, &slot, c->reply);
    put_close(c->reply, rows);
    return STATUS_OK;
}

/* The copies in the state folder keep the old key, and most values are still the same in them. */
status keyslots_replace_root_key(call *c, error *err)
{
    error trouble;
    TRY(card_slots_check_allowed(c->v, err));
    if (store_damage(c->v->store))
        return fail(err, STATUS_UNAVAILABLE, "%s", store_damage(c->v->store));
    TRY(vault_rekey(c->v, err));
    if (fleet_role_of(c->v) == FLEET_MEMBER)
        TRY(exchange_key_renew(c->v, err));
    put_flag(c->reply, "resealing", true); /* the command goes on with "rekey.wait" */
    TRY(card_slots_wrap_all(c->v, err));
    call_forbid_rollback(c);
    call_notice(c,
                "the root key is replaced; make a new backup, since older ones keep the old key");
    if (store_withhold_tpm_slots(c->v->host->folder, &trouble) != STATUS_OK)
        call_notice(c, "%s", trouble.text);
    return STATUS_OK;
}

status op_rekey(call *c, error *err)
{
    TPM_SLOT(tpm);
    TRY(tpm_slot_load(c->v, &tpm, err));
    TRY(keyslots_replace_root_key(c, err));
    if (tpm.sealed.size == 0)
        return STATUS_OK;
    status result = tpm_slot_reseal(c->v, tpm.sealed, tpm.pcrs, err);
    if (result != STATUS_OK)
        error_prefix(err, "nothing was changed, as the TPM must seal the new root key");
    return result;
}

static status remove_tpm_slot(call *c, error *err)
{
    if (!store_has(c->v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME))
        return fail(err, STATUS_USAGE, "the vault has no TPM slot");
    call_notice(c, "from now on a custodian must unlock the vault after each start");
    return tpm_slot_delete(c->v, err);
}

/* A scheme's name takes several slots at once, since one that FIPS mode forbids would keep the root
 * key from being replaced after the others. */
static bool has_scheme(const card_slot *slot, const char *name)
{
    for (size_t i = 0; i < slot->count; i++)
        if (text_equal(unlock_scheme_name(slot->custodians[i].card.scheme), name))
            return true;
    return false;
}

static status remove_card_slots(call *c, const char *which, error *err)
{
    CARD_SLOT(slot);
    BUFFER(removed);
    int64_t id = 0;
    bool by_number = text_to_number(which, INT64_MAX, &id);
    bool by_custodian = keyslots_name(c->v, which);
    while (card_slot_next(c->v, &slot)) {
        if (by_number      ? slot.id != id
            : by_custodian ? !card_slot_custodian(&slot, which)
                           : !has_scheme(&slot, which))
            continue;
        buffer_printf(&removed, "%skeyslot %" PRId64 " of ", removed.size ? ", " : "", slot.id);
        card_slot_add_names(&slot, &removed);
        TRY(card_slot_delete(c->v, slot.id, err));
    }
    TRY(buffer_check(&removed, err));
    if (removed.size == 0)
        return fail(err, STATUS_USAGE,
                    "%s is neither a keyslot nor a custodian\nsee: bursar keyslot list", which);
    call_detail(c, "%s", buffer_text(&removed));
    call_notice(c, "removed %s; every secret is now due for rotation", buffer_text(&removed));
    return secrets_note_custodian_removed(c->v, err);
}

/* Whoever could open a slot can still open a copy of it, so the root key goes with the slot. */
status op_keyslot_remove(call *c, error *err)
{
    const char *which;
    TRY(call_subject(c, "slot", &which, err));
    TRY(text_equal(which, TPM_SLOT_NAME) ? remove_tpm_slot(c, err)
                                         : remove_card_slots(c, which, err));
    if (!has_usable_card_slot(c->v))
        return fail(err, STATUS_POLICY,
                    "that would leave no card slot that can unlock the vault: the last one stays\n"
                    "first add another with: bursar keyslot add NAME");
    return op_rekey(c, err);
}
