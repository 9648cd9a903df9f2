/* What `doctor` asks about the ways into a copy of the store. A locked vault answers from its
 * keyslots alone. */
#include "core/engine/counter.h"
#include "core/hosts/fleet.h"
#include "core/keys/card_slot.h"
#include "core/keys/handlers.h"
#include "core/keys/suspension.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

static void put_card_slots(vault *v, buffer *reply)
{
    CARD_SLOT(slot);
    bool has_pair = false;
    size_t list = put_open(reply, "alone", FIELD_LIST);
    while (card_slot_next(v, &slot)) {
        if (!card_slot_takes_one_card(&slot)) {
            has_pair = true;
            continue;
        }
        size_t item = put_open(reply, "", FIELD_RECORD);
        put_int(reply, "slot", slot.id);
        put_text(reply, "custodian", slot.custodians[0].name);
        put_close(reply, item);
    }
    put_close(reply, list);
    put_flag(reply, "has_pair", has_pair);
}

static void put_shared_slots(vault *v, buffer *reply)
{
    CARD_SLOT(slot);
    phrase user;
    size_t list = put_open(reply, "shared", FIELD_LIST);
    while (v->state == VAULT_UNLOCKED && card_slot_next(v, &slot)) {
        if (card_slot_takes_one_card(&slot) || card_slot_sharing(v, &slot, &user) != USER_IS_SHARED)
            continue;
        size_t item = put_open(reply, "", FIELD_RECORD);
        put_int(reply, "slot", slot.id);
        put_text(reply, "user", user.text);
        put_close(reply, item);
    }
    put_close(reply, list);
}

status op_keyslot_risks(call *c, error *err)
{
    vault *v = c->v;
    TPM_SLOT(tpm);
    TRY(tpm_slot_load(v, &tpm, err));
    put_card_slots(v, c->reply);
    put_shared_slots(v, c->reply);
    put_flag(c->reply, "is_member", v->state == VAULT_UNLOCKED && fleet_role_of(v) == FLEET_MEMBER);
    put_flag(c->reply, "counter_is_open", counter_is_open_to_all(v));
    put_text(c->reply, "suspended", suspension_describe(v, c->reply).text);
    if (tpm.sealed.size == 0)
        return STATUS_OK;
    put_int(c->reply, "pcrs", tpm.pcrs);
    put_text(c->reply, "signer", tpm_signer_text(tpm_sealed_signer(tpm.sealed)).text);
    put_flag(c->reply, "is_measured", tpm_sealed_is_measured(tpm.sealed));
    put_flag(c->reply, "key_is_inherited", vault_key_is_inherited(v));
    return STATUS_OK;
}
