#include "core/keys/fips_slots.h"

#include "core/keys/handlers.h"
#include "crypto/fips.h"

bool card_slot_is_forbidden(const card_slot *slot)
{
    for (size_t i = 0; i < slot->count; i++)
        if (!fips_allows(slot->custodians[i].card.scheme))
            return true;
    return false;
}

status card_slots_check_allowed(vault *v, error *err)
{
    CARD_SLOT(slot);
    BUFFER(numbers);
    while (card_slot_next(v, &slot))
        if (card_slot_is_forbidden(&slot))
            buffer_printf(&numbers, "%skeyslot %" PRId64, numbers.size ? ", " : "", slot.id);
    TRY(buffer_check(&numbers, err));
    if (numbers.size == 0)
        return STATUS_OK;
    return fail(err, STATUS_POLICY,
                "the root key cannot be replaced, as rekey, reseal and suspend do: " //
                FIPS_FORBIDS_PKCS1 ", which is in %s\n"
                "an admin adds a slot for a card with an EC key or RSA-OAEP: bursar keyslot add\n"
                "and then runs: bursar keyslot remove %s",
                buffer_text(&numbers), unlock_scheme_name(SCHEME_RSA_PKCS1));
}

status fips_status(call *c, UNUSED error *err)
{
    error why;
    if (!fips_is_on())
        return STATUS_OK;
    put_flag(c->reply, "fips", true);
    if (c->v->state != VAULT_UNINITIALIZED && card_slots_check_allowed(c->v, &why) != STATUS_OK)
        call_notice(c, "%s", why.text);
    return STATUS_OK;
}
