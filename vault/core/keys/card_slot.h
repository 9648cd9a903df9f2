/* A card slot: the root key, wrapped so that it takes the cards of one or two custodians to open.
 * Wrapping needs only their public keys. While the vault is locked, a slot is unverified. */
#pragma once

#include "core/accounts/accounts.h"

enum { CUSTODIANS_MOST = 2 };

typedef struct {
    char name[LIMIT_NAME + 1];
    account_card card; /* as it was when the slot was made */
    span puzzle;
} custodian;

/* Its spans borrow from `row`. */
typedef struct {
    buffer row;
    int64_t id;
    int64_t made;
    int64_t request; /* that an officer signed; 0 for the first slot */
    size_t count;
    custodian custodians[CUSTODIANS_MOST];
    span wrapped;
} card_slot;

#define CARD_SLOT(name) AUTO(card_slot_free) card_slot name = {0}
void card_slot_free(card_slot *slot);

/* Visits every slot that can be read: CARD_SLOT(slot); while (card_slot_next(v, &slot)) */
bool card_slot_next(vault *v, card_slot *slot);
status card_slot_load(vault *v, int64_t id, card_slot *slot, error *err);

/* Makes a slot for slot->custodians, and gives it its id. */
status card_slot_create(vault *v, card_slot *slot, error *err);

/* Stores the slot with the present root key under fresh puzzles, which voids all earlier answers.
 */
status card_slot_wrap(vault *v, const card_slot *slot, error *err);
status card_slots_wrap_all(vault *v, error *err); /* fails if one cannot be read */
status card_slot_delete(vault *v, int64_t id, error *err);

/* `answers` has the solution of each custodian's puzzle, in order. */
status card_slot_open(const vault *v, const card_slot *slot, const span *answers, buffer *root_key,
                      error *err);

const custodian *card_slot_custodian(const card_slot *slot, const char *name); /* or NULL */
void card_slot_add_names(const card_slot *slot, buffer *text);                 /* "NAME and NAME" */

/* Whether one card is enough to open it, and with it any copy of the store. */
bool card_slot_takes_one_card(const card_slot *slot);

/* Whether its two custodians' accounts have one Unix user, as they would if one person had made
 * both. If so, *user names it. */
typedef enum { USERS_DIFFER, USER_IS_SHARED, USERS_UNKNOWN } user_sharing;
user_sharing card_slot_sharing(vault *v, const card_slot *slot, phrase *user);

/* Both keys count: anyone can enrol another's public unlock key beside a login key of their own. */
bool is_same_card(const account_card *one, const account_card *other);

/* Whether the custodian's account still has the card that the slot was made for. False for NULL. */
bool custodian_has_card(vault *v, const custodian *who);

/* False, with the cause in *why, unless all its custodians could unlock with it today. */
bool card_slot_is_usable(vault *v, const card_slot *slot, error *why);

/* The stored form of a custodian. Reading borrows the puzzle. */
extern const stored_field custodian_fields[];
bool custodian_read(record fields, custodian *who);
