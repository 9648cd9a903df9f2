/* Finding the cards that a module and a URI name. */
#include "base/clock.h"
#include "base/text.h"
#include "pkcs11/token.h"

#include <p11-kit/uri.h>

enum { MOST_CARDS = 64, LOOK_AGAIN_MS = 1000 };

DEFINE_AUTO(P11KitUri, p11_kit_uri_free)

struct card_set {
    module_list modules;
    card cards[MOST_CARDS];
    size_t count;
    size_t passed_over; /* cards that the URI does not match */
    bool has_reader;
    void (*ask_for_touch)(void);
    error trouble; /* of a card that was left out, so that it does not hide the others */
};

/* Freeing a set finalises its modules, which would end the sessions of any other. */
static bool a_set_is_open;

/* No error repeats the URI, which might hold a PIN. */
static status parse_uri(const char *text, P11KitUri *uri, error *err)
{
    static const char advice[] = "`bursar card list` shows the URI of each card";
    if (!text || !*text)
        return STATUS_OK;
    if (strcasestr(text, "pin-value") || strcasestr(text, "pin-source") ||
        strcasestr(text, "pinfile"))
        return fail(err, STATUS_USAGE,
                    "the card's URI may not hold pin-value or pin-source\n"
                    "leave that out, and type the PIN when it is asked for");
    int result = p11_kit_uri_parse(text, P11_KIT_URI_FOR_ANY, uri);
    if (result != P11_KIT_URI_OK)
        return fail(err, STATUS_USAGE, "the card's name is not a PKCS#11 URI: %s\n%s",
                    p11_kit_uri_message(result), advice);
    if (p11_kit_uri_any_unrecognized(uri))
        return fail(err, STATUS_USAGE, "the card's URI has an unknown or overlong attribute\n%s",
                    advice);
    if (p11_kit_uri_get_module_path(uri) || p11_kit_uri_get_module_name(uri))
        return fail(err, STATUS_USAGE, "the card's URI may not name a module\nuse --module");
    return STATUS_OK;
}

static bool uri_matches(P11KitUri *uri, const module *m, CK_SLOT_ID id, CK_SLOT_INFO *slot)
{
    CK_INFO library;
    CK_TOKEN_INFO info;
    CK_SLOT_ID wanted = p11_kit_uri_get_slot_id(uri);
    return (wanted == (CK_SLOT_ID)-1 || wanted == id) && p11_kit_uri_match_slot_info(uri, slot) &&
           m->call->C_GetInfo(&library) == CKR_OK && p11_kit_uri_match_module_info(uri, &library) &&
           m->call->C_GetTokenInfo(id, &info) == CKR_OK && p11_kit_uri_match_token_info(uri, &info);
}

static bool is_reader(const CK_SLOT_INFO *slot)
{
    return (slot->flags & CKF_HW_SLOT) && (slot->flags & CKF_REMOVABLE_DEVICE);
}

static bool is_same_card(const PKCS11_SLOT *a, const PKCS11_SLOT *b)
{
    return a->token && b->token && text_equal(a->description, b->description) &&
           text_equal(a->token->serialnr, b->token->serialnr);
}

/* A card can show in several slots, and through several modules. The first sighting serves. */
static bool is_known(const card_set *set, const card *c, const PKCS11_SLOT *slot)
{
    for (size_t i = 0; i < set->count; i++) {
        const card *known = &set->cards[i];
        if (c->in_reader && known->in_reader
                ? text_equal(c->insertion.reader, known->insertion.reader)
                : is_same_card(slot, module_slot(known->module, known->tokens[0].slot)))
            return true;
    }
    return false;
}

/* Other slots join only where they are known to share the PIN: a guess would cost a try. */
static void gather_tokens(card *c, PKCS11_SLOT *slot)
{
    for (unsigned i = 0; i < c->module->slot_count && c->token_count < MOST_TOKENS; i++) {
        PKCS11_SLOT *other = &c->module->slots[i];
        if (other == slot || (c->family->slots_share_pin && is_same_card(slot, other) &&
                              strstr(other->token->label, "User PIN")))
            c->tokens[c->token_count++].slot = PKCS11_get_slotid_from_slot(other);
    }
}

static status consider_slot(card_set *set, module *m, PKCS11_SLOT *slot, P11KitUri *uri, error *err)
{
    CK_SLOT_INFO info;
    CK_SLOT_ID id = PKCS11_get_slotid_from_slot(slot);
    if (m->call->C_GetSlotInfo(id, &info) != CKR_OK)
        return STATUS_OK;
    set->has_reader |= is_reader(&info) && !m->forwards;
    if (!slot->token || !slot->token->initialized)
        return STATUS_OK;
    if (!uri_matches(uri, m, id, &info)) {
        set->passed_over++;
        return STATUS_OK;
    }

    card c = {.module = m, .family = family_of(slot->token), .pin = {.locked = true}};
    c.ask_for_touch = info.flags & CKF_HW_SLOT ? set->ask_for_touch : NULL;
    /* A forwarded card's reader may have the name of one here. */
    size_t readers =
        is_reader(&info) && !m->forwards ? insertion_find(slot->description, &c.insertion) : 0;
    c.in_reader = readers == 1;
    c.reader_in_doubt = readers > 1;
    if (is_known(set, &c, slot))
        return STATUS_OK;
    if (set->count == MOST_CARDS)
        return fail(err, STATUS_USAGE, "there are more than %d cards\nname one with --card",
                    MOST_CARDS);
    TEXT_COPY(c.label, slot->token->label);
    TEXT_COPY(c.serial, slot->token->serialnr);
    gather_tokens(&c, slot);
    if (card_open_sessions(&c, &set->trouble) != STATUS_OK)
        return STATUS_OK;
    if (c.in_reader)
        TRY(reset_guard_start(&c.guard, &c.insertion, err));
    set->cards[set->count++] = c;
    return STATUS_OK;
}

status card_set_find(const card_choice *choice, card_set **found, error *err)
{
    if (a_set_is_open)
        return fail(err, STATUS_FAILED, "the cards are already open in this process");
    AUTO(p11_kit_uri_freep) P11KitUri *uri = p11_kit_uri_new();
    AUTO(card_set_freep) card_set *set = calloc(1, sizeof *set);
    if (!uri || !set)
        return fail_memory(err);
    a_set_is_open = true;
    set->ask_for_touch = choice->ask_for_touch;
    TRY(parse_uri(choice->uri, uri, err));
    TRY(modules_load(choice->module, &set->modules, err));
    for (size_t i = 0; i < set->modules.count; i++) {
        module *m = &set->modules.items[i];
        for (unsigned j = 0; j < m->slot_count; j++)
            TRY(consider_slot(set, m, &m->slots[j], uri, err));
    }
    *found = TAKE(set);
    return STATUS_OK;
}

/* A module that works through pcscd has readers for slots, or no slots at all. */
status card_set_check_reach(const card_set *set, error *err)
{
    bool uses_pcscd = set->has_reader;
    for (size_t i = 0; i < set->modules.count; i++)
        uses_pcscd |= set->modules.items[i].slot_count == 0 && !set->modules.items[i].forwards;
    return uses_pcscd ? readers_check(err) : STATUS_OK;
}

status card_set_fail_empty(const card_set *set, error *err)
{
    if (set->passed_over == 0 || set->has_reader)
        TRY(card_set_check_reach(set, err));
    if (*set->trouble.text)
        return fail(err, STATUS_FAILED, "%s", set->trouble.text);
    if (set->passed_over > 0)
        return fail(err, STATUS_FAILED,
                    "no card matches --card or BURSAR_CARD\n"
                    "`bursar card list` shows the cards that are present");
    if (set->has_reader)
        return fail(err, STATUS_FAILED, "no card was found\ninsert your card and try again");
    if (set->modules.items[0].forwards)
        return fail(err, STATUS_FAILED,
                    "no card is forwarded\n"
                    "insert it, start `p11-kit server` anew, and check P11_KIT_SERVER_ADDRESS");
    return fail(err, STATUS_FAILED,
                "no card was found, and no reader that the PKCS#11 module knows\n"
                "name your card's module with --module");
}

status card_set_await(const card_choice *choice, int seconds, void (*announce)(void),
                      card_set **found, error *err)
{
    int64_t deadline = clock_monotonic_ms() + (int64_t)seconds * 1000;
    for (bool announced = false;; announced = true) {
        AUTO(card_set_freep) card_set *set = NULL;
        TRY(card_set_find(choice, &set, err));
        if (set->count > 0) {
            *found = TAKE(set);
            return STATUS_OK;
        }
        if (!set->has_reader || readers_check(err) != STATUS_OK || clock_monotonic_ms() >= deadline)
            return card_set_fail_empty(set, err);
        if (!announced && announce)
            announce();
        readers_await_change(LOOK_AGAIN_MS);
    }
}

bool card_set_has_readers(const card_set *set)
{
    return set->has_reader;
}

size_t card_set_size(const card_set *set)
{
    return set->count;
}

card *card_set_at(card_set *set, size_t index)
{
    return index < set->count ? &set->cards[index] : NULL;
}

void card_set_free(card_set *set)
{
    if (!set)
        return;
    for (size_t i = 0; i < set->count; i++)
        card_log_out(&set->cards[i]);
    modules_unload(&set->modules);
    for (size_t i = 0; i < set->count; i++) {
        card *c = &set->cards[i];
        reset_guard_finish(&c->guard);
        buffer_free(&c->unprotected);
        buffer_free(&c->login_key);
    }
    free(set);
    a_set_is_open = false;
}
