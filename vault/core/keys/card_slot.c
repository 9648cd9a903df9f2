#include "core/keys/card_slot.h"

#define PREFIX "card/"

static row_key slot_key(int64_t id)
{
    return key_of(PREFIX KEY_NUMBER, id);
}

void card_slot_free(card_slot *slot)
{
    buffer_free(&slot->row);
}

/* The order is part of the format, since describe() makes a slot's context from them. */
const stored_field custodian_fields[] = {
    STORED(custodian, name, "name"),
    STORED(custodian, card.login.der, "login_key", KEY_USED(custodian, card.login)),
    STORED(custodian, card.unlock.der, "unlock_key", KEY_USED(custodian, card.unlock)),
    STORED(custodian, card.scheme, "scheme"),
    STORED(custodian, puzzle, "puzzle"),
    {0},
};

static const stored_field slot_fields[] = {
    STORED(card_slot, id, "id"),
    STORED(card_slot, made, "made", .as = FIELD_TIME),
    STORED(card_slot, request, "request"),
    {0},
};

bool custodian_read(record fields, custodian *who)
{
    *who = (custodian){0};
    fields_read(custodian_fields, fields, who);
    return who->card.login.size > 0 && who->card.unlock.size > 0;
}

static status load(vault *v, const char *key, card_slot *slot, error *err)
{
    const char *number = &key[strlen(PREFIX)];
    TRY(store_get(v->store, TABLE_KEYSLOTS, key, &slot->row, err));
    record row = record_of(&slot->row), listed = record_inner(row, "custodians");
    fields_read(slot_fields, row, slot);
    slot->wrapped = record_bytes(row, "wrapped");
    slot->count = record_count(listed);

    bool whole = text_to_number(number, INT64_MAX, &slot->id) && slot->count > 0 &&
                 slot->count <= CUSTODIANS_MOST && strcmp(key, slot_key(slot->id).text) == 0;
    field item;
    for (size_t i = 0; whole && record_next(&listed, &item); i++)
        whole = custodian_read(item.inner, &slot->custodians[i]);
    return whole ? STATUS_OK : fail(err, STATUS_FAILED, "keyslot %s is damaged", number);
}

status card_slot_load(vault *v, int64_t id, card_slot *slot, error *err)
{
    if (!store_has(v->store, TABLE_KEYSLOTS, slot_key(id).text) && v->state == VAULT_UNLOCKED)
        return fail(err, STATUS_USAGE, "there is no keyslot %" PRId64, id);
    return load(v, slot_key(id).text, slot, err);
}

bool card_slot_next(vault *v, card_slot *slot)
{
    row_key key = slot->id ? slot_key(slot->id) : (row_key){0};
    while (store_next(v->store, TABLE_KEYSLOTS, PREFIX, &key))
        if (load(v, key.text, slot, &(error){0}) == STATUS_OK && slot->id != 0)
            return true;
    return false;
}

/* Everything that the slot says is the context of its wrapping, so none of it can be changed. */
static void describe(const card_slot *slot, const custodian *custodians, buffer *row)
{
    fields_write(slot_fields, slot, row);
    size_t list = put_open(row, "custodians", FIELD_LIST);
    for (size_t i = 0; i < slot->count; i++) {
        size_t item = put_open(row, "", FIELD_RECORD);
        fields_write(custodian_fields, &custodians[i], row);
        put_close(row, item);
    }
    put_close(row, list);
}

static status wrapping_key(const vault *v, const span *answers, size_t count, seal_key **key,
                           error *err)
{
    SECRET(joined);
    SECRET(derived);
    for (size_t i = 0; i < count; i++)
        put_bytes(&joined, "", answers[i]);
    TRY(buffer_check(&joined, err));
    TRY(key_derive(buffer_span(&joined), span_of_text(v->id), "card slot", &derived, err));
    return seal_key_new(buffer_span(&derived), key, err);
}

typedef struct {
    buffer puzzles[CUSTODIANS_MOST];
    buffer answers[CUSTODIANS_MOST];
} fresh_puzzles;

static void fresh_puzzles_free(fresh_puzzles *fresh)
{
    for (size_t i = 0; i < CUSTODIANS_MOST; i++) {
        buffer_free(&fresh->puzzles[i]);
        buffer_free(&fresh->answers[i]);
    }
}

status card_slot_wrap(vault *v, const card_slot *slot, error *err)
{
    AUTO(fresh_puzzles_free) fresh_puzzles fresh = {0};
    custodian custodians[CUSTODIANS_MOST];
    span answers[CUSTODIANS_MOST] = {0};
    for (size_t i = 0; i < slot->count; i++) {
        const account_card *card = &slot->custodians[i].card;
        fresh.answers[i].locked = true;
        TRY(puzzle_make(account_key_span(&card->unlock), card->scheme, &fresh.puzzles[i],
                        &fresh.answers[i], err));
        custodians[i] = slot->custodians[i];
        custodians[i].puzzle = buffer_span(&fresh.puzzles[i]);
        answers[i] = buffer_span(&fresh.answers[i]);
    }

    BUFFER(row);
    BUFFER(wrapped);
    AUTO(seal_key_freep) seal_key *key = NULL;
    describe(slot, custodians, &row);
    TRY(buffer_check(&row, err));
    TRY(wrapping_key(v, answers, slot->count, &key, err));
    TRY(seal(key, buffer_span(&row), buffer_span(&v->root_key), &wrapped, err));
    put_bytes(&row, "wrapped", buffer_span(&wrapped));
    return store_put(v->store, TABLE_KEYSLOTS, slot_key(slot->id).text, &row, err);
}

status card_slots_wrap_all(vault *v, error *err)
{
    for (row_key key = {0}; store_next(v->store, TABLE_KEYSLOTS, PREFIX, &key);) {
        CARD_SLOT(slot);
        TRY(load(v, key.text, &slot, err));
        TRY(card_slot_wrap(v, &slot, err));
    }
    return STATUS_OK;
}

status card_slot_create(vault *v, card_slot *slot, error *err)
{
    slot->made = v->now;
    TRY(vault_next_number(v, "keyslot", &slot->id, err));
    return card_slot_wrap(v, slot, err);
}

status card_slot_delete(vault *v, int64_t id, error *err)
{
    return store_delete(v->store, TABLE_KEYSLOTS, slot_key(id).text, err);
}

status card_slot_open(const vault *v, const card_slot *slot, const span *answers, buffer *root_key,
                      error *err)
{
    BUFFER(context);
    AUTO(seal_key_freep) seal_key *key = NULL;
    describe(slot, slot->custodians, &context);
    TRY(buffer_check(&context, err));
    TRY(wrapping_key(v, answers, slot->count, &key, err));
    if (unseal(key, buffer_span(&context), slot->wrapped, root_key, err) != STATUS_OK)
        return fail(err, STATUS_FAILED,
                    "keyslot %" PRId64
                    " does not open: it is damaged, or a card's answer is wrong\n"
                    "try again, or with another custodian's card",
                    slot->id);
    return STATUS_OK;
}

const custodian *card_slot_custodian(const card_slot *slot, const char *name)
{
    for (size_t i = 0; i < slot->count; i++)
        if (text_equal(slot->custodians[i].name, name))
            return &slot->custodians[i];
    return NULL;
}

void card_slot_add_names(const card_slot *slot, buffer *text)
{
    for (size_t i = 0; i < slot->count; i++)
        buffer_printf(text, "%s%s", i > 0 ? " and " : "", slot->custodians[i].name);
}

bool card_slot_takes_one_card(const card_slot *slot)
{
    return span_equal(account_key_span(&slot->custodians[0].card.unlock),
                      account_key_span(&slot->custodians[slot->count - 1].card.unlock));
}

user_sharing card_slot_sharing(vault *v, const card_slot *slot, phrase *user)
{
    ACCOUNT(one);
    ACCOUNT(other);
    if (slot->count < 2)
        return USERS_DIFFER;
    if (account_find(v, slot->custodians[0].name, &one, &(error){0}) != STATUS_OK ||
        account_find(v, slot->custodians[1].name, &other, &(error){0}) != STATUS_OK)
        return USERS_UNKNOWN;
    *user = phrase_of("%s", one.unix_user);
    return one.uid != other.uid           ? USERS_DIFFER
           : one.name[0] && other.name[0] ? USER_IS_SHARED
                                          : USERS_UNKNOWN;
}

bool is_same_card(const account_card *one, const account_card *other)
{
    return span_equal(account_key_span(&one->login), account_key_span(&other->login)) &&
           span_equal(account_key_span(&one->unlock), account_key_span(&other->unlock));
}

bool custodian_has_card(vault *v, const custodian *who)
{
    ACCOUNT(a);
    return who && account_find(v, who->name, &a, &(error){0}) == STATUS_OK &&
           is_same_card(&a.card, &who->card);
}

static status check_custodian(vault *v, const custodian *who, error *err)
{
    ACCOUNT(a);
    TRY(account_load(v, who->name, &a, err));
    account_state state = account_state_now(v, &a);
    if (state != ACCOUNT_ACTIVE)
        return fail(err, STATUS_LOGIN, "%s is %s", who->name, account_state_name(state));
    if (!custodian_has_card(v, who))
        return fail(err, STATUS_LOGIN, "%s has another card now", who->name);
    return STATUS_OK;
}

bool card_slot_is_usable(vault *v, const card_slot *slot, error *why)
{
    for (size_t i = 0; i < slot->count; i++)
        if (check_custodian(v, &slot->custodians[i], why) != STATUS_OK)
            return false;
    return true;
}
