/* The way to a card: the PKCS#11 modules, pcscd, the readers, and each card's PIN. A host that only
 * serves jobs has none at hand, so their absence is a warning. */
#include "pkcs11/card.h"
#include "pkcs11/readers.h"
#include "setup/checkup.h"

/* False if it has found why there is no card. */
static bool check_readers(checkup *c, const card_set *cards)
{
    BUFFER(readers);
    error err;
    bool listed = readers_list(&readers, &err) == STATUS_OK;
    bool fine = listed && readers_check(&err) == STATUS_OK;
    if (fine)
        report(c, "pcscd", FINE, "readers: %zu", record_count(record_of(&readers)));
    else if (!listed && cards && card_set_size(cards) > 0)
        report(c, "pcscd", SKIPPED, "the cards that were found need no reader");
    else
        report(c, "pcscd", WARNING, "%s", err.text);
    return fine;
}

static void check_card(checkup *c, card *one)
{
    card_facts facts;
    error err;
    if (card_describe(one, &facts, &err) != STATUS_OK)
        report(c, "cards", PROBLEM, "%s\ntake the card out and put it back", err.text);
    else if (facts.blocked)
        report(c, "cards", PROBLEM, "%s is blocked\nbursar pin unblock", facts.label);
    else if (facts.last_try)
        report(c, "cards", WARNING,
               "one more wrong PIN blocks %s\nlog in with the right one, which resets the count",
               facts.label);
    else
        report(c, "cards", FINE, "%s (%s)", facts.label, facts.family);
}

void check_cards(checkup *c)
{
    AUTO(card_set_freep) card_set *cards = NULL;
    error err;
    const card_choice choice = {option_value(c->in, "module"), option_value(c->in, "card")};
    status found = card_set_find(&choice, &cards, &err);
    if (found == STATUS_OK)
        report(c, "modules", FINE, "%s",
               choice.module ? choice.module : "those registered with p11-kit can be used");
    else
        report(c, "modules", PROBLEM, "%s", err.text);
    bool in_reach = check_readers(c, cards);
    if (found != STATUS_OK)
        return;
    for (size_t i = 0; i < card_set_size(cards); i++)
        check_card(c, card_set_at(cards, i));
    if (card_set_size(cards) > 0)
        return;
    if (!in_reach && card_set_check_reach(cards, &err) != STATUS_OK)
        report(c, "cards", SKIPPED, "none can be reached: see pcscd");
    else if (card_set_fail_empty(cards, &err) != STATUS_OK)
        report(c, "cards", WARNING, "%s", err.text);
}
