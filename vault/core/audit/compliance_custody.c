#include "core/audit/compliance_custody.h"

#include "core/keys/card_slot.h"
#include "core/oversight/clauses.h"

/* A note, since the circular does not ask for two people. The account's state does not matter:
 * nothing checks it on a copy. */
void compliance_check_custody(vault *v, buffer *findings)
{
    CARD_SLOT(slot);
    while (card_slot_next(v, &slot)) {
        phrase user;
        bool is_alone = card_slot_takes_one_card(&slot);
        if (!is_alone && card_slot_sharing(v, &slot, &user) != USER_IS_SHARED)
            continue;
        size_t opened = put_open(findings, "", FIELD_RECORD);
        put_text(findings, "clause", "6.a(17)");
        put_text(findings, "state", "note");
        put_text(findings, "scope", waiver_scope_name(FOR_ACCOUNT));
        put_text(findings, "name", slot.custodians[0].name);
        phrase what =
            is_alone
                ? phrase_of("could open a copy of the vault alone, with keyslot %" PRId64, slot.id)
                : phrase_of("shares keyslot %" PRId64 " and the Unix user %s with %s", slot.id,
                            user.text, slot.custodians[1].name);
        put_text(findings, "what", what.text);
        put_close(findings, opened);
    }
}
