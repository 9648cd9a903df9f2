/* How a card slot comes to be. An admin names its custodians, each proves with their own card that
 * it solves a puzzle, and an officer signs for those very keys. */
#include "core/accounts/certificates.h"
#include "core/engine/requests.h"
#include "core/keys/card_slot.h"
#include "core/keys/handlers.h"

#define NOMINATION_LIFE (7 * DAY)

/* A row: until, by, the account's tenure, partner if there is one, and once the card has proved
 * itself, "custodian". */
static row_key nomination_key(const char *name)
{
    return key_of("keyslot-nomination/%s", name);
}

static status nomination_load(vault *v, const char *name, buffer *row, error *err)
{
    ACCOUNT(a);
    TRY(account_find(v, name, &a, err));
    TRY(store_get(v->store, TABLE_STATE, nomination_key(name).text, row, err));
    if (record_int(record_of(row), "until", 0) < v->now ||
        record_int(record_of(row), "tenure", 0) != a.tenure)
        buffer_truncate(row, 0);
    return STATUS_OK;
}

static status custodian_of_account(vault *v, const char *name, custodian *who, error *err)
{
    ACCOUNT(a);
    TRY(account_load(v, name, &a, err));
    account_state state = account_state_now(v, &a);
    if (state != ACCOUNT_ACTIVE)
        return fail(err, STATUS_USAGE, "%s is %s, and a custodian must be active", name,
                    account_state_name(state));
    if (a.roles & ROLE_AUDITOR)
        return fail(err, STATUS_USAGE, "%s is an auditor, and so cannot be a custodian", name);
    if (a.card.unlock.size == 0)
        return fail(err, STATUS_USAGE,
                    "the card of %s was enrolled without a key that can unlock\n"
                    "after bursar user reset, enrol it again with --unlock-key ID",
                    name);
    *who = (custodian){.card = a.card};
    TEXT_COPY(who->name, name);
    return STATUS_OK;
}

static status state_custodian(vault *v, terms *t, const custodian *who, custodian_term *named,
                              error *err)
{
    fingerprint login, unlock;
    TRY(public_key_fingerprint(account_key_span(&who->card.login), &login, err));
    TRY(public_key_fingerprint(account_key_span(&who->card.unlock), &unlock, err));
    *named =
        (custodian_term){terms_text(t, "%s", who->name), terms_text(t, "%s", login.text),
                         terms_text(t, "%s", unlock.text), unlock_scheme_name(who->card.scheme),
                         certificate_words_of(v, t, who->name)};
    return STATUS_OK;
}

static bool has_same_cards(const card_slot *one, const card_slot *other)
{
    for (size_t i = 0; i < one->count; i++) {
        const custodian *who = card_slot_custodian(other, one->custodians[i].name);
        if (!who || !is_same_card(&who->card, &one->custodians[i].card))
            return false;
    }
    return one->count == other->count;
}

static status check_is_new(vault *v, const card_slot *wanted, error *err)
{
    CARD_SLOT(slot);
    while (card_slot_next(v, &slot))
        if (has_same_cards(wanted, &slot))
            return fail(err, STATUS_USAGE, "there is such a slot already: keyslot %" PRId64,
                        slot.id);
    return STATUS_OK;
}

static status read_names(call *c, card_slot *slot, error *err)
{
    field name;
    for (record rest = record_inner(c->arguments, "custodians"); record_next(&rest, &name);) {
        TRY(name_check(name.text, "a custodian's name", err));
        if (slot->count == CUSTODIANS_MOST || card_slot_custodian(slot, name.text))
            return fail(err, STATUS_USAGE, "a slot has one custodian, or two different ones");
        TRY(custodian_of_account(c->v, name.text, &slot->custodians[slot->count++], err));
    }
    if (slot->count == 0)
        TRY(custodian_of_account(c->v, c->actor, &slot->custodians[slot->count++], err));
    return STATUS_OK;
}

status op_keyslot_nominate(call *c, error *err)
{
    CARD_SLOT(slot);
    BUFFER(names);
    TRY(read_names(c, &slot, err));
    card_slot_add_names(&slot, &names);
    call_about(c, slot.custodians[0].name, 0);
    call_detail(c, "%s", buffer_text(&names));
    TRY(check_is_new(c->v, &slot, err));

    for (size_t i = 0; i < slot.count; i++) {
        BUFFER(row);
        ACCOUNT(a);
        const char *name = slot.custodians[i].name;
        TRY(account_load(c->v, name, &a, err));
        put_int(&row, "tenure", a.tenure);
        put_time(&row, "until", c->v->now + NOMINATION_LIFE);
        put_text(&row, "by", c->actor);
        put_text(&row, "partner", slot.count == 2 ? slot.custodians[1 - i].name : NULL);
        TRY(store_put(c->v->store, TABLE_STATE, nomination_key(name).text, &row, err));
        if (!text_equal(name, c->actor))
            call_notice(c, "next, by %s, %s runs: bursar keyslot add",
                        date_text(c->v->now + NOMINATION_LIFE).text, name);
    }
    put_flag(c->reply, "names_caller", card_slot_custodian(&slot, c->actor));
    return STATUS_OK;
}

static void release_answer(void *answer)
{
    buffer_free(answer);
    free(answer);
}

/* An admin who has not been named is naming themselves. */
static status own_nomination(call *c, buffer *row, error *err)
{
    call_about(c, c->actor, 0);
    TRY(nomination_load(c->v, c->actor, row, err));
    if (row->size > 0)
        return STATUS_OK;
    if (!(c->roles & ROLE_ADMIN))
        return fail(err, STATUS_DENIED,
                    "%s has not been named as a custodian\nan admin runs: bursar keyslot add %s",
                    c->actor, c->actor);
    put_text(row, "by", c->actor);
    return buffer_check(row, err);
}

status op_keyslot_puzzle(call *c, error *err)
{
    BUFFER(nomination);
    BUFFER(puzzle);
    custodian who;
    TRY(own_nomination(c, &nomination, err));
    TRY(custodian_of_account(c->v, c->actor, &who, err));

    NEW(buffer, answer, {.locked = true});
    TRY(session_keep(c->session, release_answer, answer, err));
    TRY(puzzle_make(account_key_span(&who.card.unlock), who.card.scheme, &puzzle, answer, err));
    who.puzzle = buffer_span(&puzzle);
    fields_write(custodian_fields, &who, c->reply);
    return STATUS_OK;
}

static status check_round_trip(call *c, error *err)
{
    const buffer *answer = session_kept(c->session, release_answer);
    bool right = answer && answer->size > 0 &&
                 crypto_equal(buffer_span(answer), record_bytes(c->arguments, "answer"));
    TRY(session_keep(c->session, release_answer, NULL, err));
    if (!right)
        return fail(err, STATUS_FAILED,
                    "the card did not solve its puzzle, so it could not unlock");
    return STATUS_OK;
}

static status state_sharing(vault *v, const card_slot *slot, keyslot_terms *t, error *err)
{
    phrase user;
    user_sharing sharing = card_slot_sharing(v, slot, &user);
    if (sharing == USERS_UNKNOWN)
        return fail(err, STATUS_FAILED, "a custodian's account cannot be read");
    t->shared_user = sharing == USER_IS_SHARED ? terms_text(&t->head, "%s", user.text) : NULL;
    return STATUS_OK;
}

static status file_request(call *c, const card_slot *slot, const char *named_by, error *err)
{
    TERMS(keyslot, t);
    TRY(check_is_new(c->v, slot, err));
    t.cards = slot->count == 2 ? "these two cards together" : "this card alone";
    t.named_by = named_by;
    t.is_pair = slot->count == 2;
    TRY(state_sharing(c->v, slot, &t, err));
    for (const custodian *who = slot->custodians; who < slot->custodians + slot->count; who++) {
        custodian_term named;
        TRY(state_custodian(c->v, &t.head, who, &named, err));
        TERMS_ADD(&t, custodians, named);
        TRY(store_delete(c->v->store, TABLE_STATE, nomination_key(who->name).text, err));
    }
    return request_ask(c, &card_slot_request, &t.head, c->actor, err);
}

static status wait_for_partner(call *c, buffer *nomination, const custodian *who,
                               const char *partner, error *err)
{
    call_detail(c, "first of two custodians");
    call_notice(c, "your part is done; next %s runs: bursar keyslot add", partner);
    if (record_has(record_of(nomination), "custodian"))
        return STATUS_OK;
    size_t opened = put_open(nomination, "custodian", FIELD_RECORD);
    fields_write(custodian_fields, who, nomination);
    put_close(nomination, opened);
    return store_put(c->v->store, TABLE_STATE, nomination_key(who->name).text, nomination, err);
}

status op_keyslot_add(call *c, error *err)
{
    CARD_SLOT(slot);
    BUFFER(mine);
    BUFFER(theirs);
    TRY(own_nomination(c, &mine, err));
    TRY(check_round_trip(c, err));
    TRY(custodian_of_account(c->v, c->actor, &slot.custodians[slot.count++], err));

    const char *partner = record_text(record_of(&mine), "partner");
    if (partner) {
        TRY(nomination_load(c->v, partner, &theirs, err));
        if (!text_equal(record_text(record_of(&theirs), "partner"), c->actor))
            return fail(err, STATUS_USAGE,
                        "%s has been named for another slot since\nan admin names you both again",
                        partner);
        if (!custodian_read(record_inner(record_of(&theirs), "custodian"), &slot.custodians[1]))
            return wait_for_partner(c, &mine, &slot.custodians[0], partner, err);
        slot.count++;
    }
    return file_request(c, &slot, record_text_or(record_of(&mine), "by", ""), err);
}

static status slot_of_terms(vault *v, const keyslot_terms *t, card_slot *slot, error *err)
{
    if (t->custodians.count == 0 || t->custodians.count > CUSTODIANS_MOST)
        return fail(err, STATUS_FAILED, "a slot has one custodian, or two");
    FOR_EACH (named, t->custodians)
        TRY(custodian_of_account(v, named->name, &slot->custodians[slot->count++], err));
    return check_is_new(v, slot, err);
}

static status check_signers(const request *r, const card_slot *slot, error *err)
{
    field signer;
    for (record rest = r->signatures; record_next(&rest, &signer);)
        if (card_slot_custodian(slot, record_text(signer.inner, "officer")))
            return fail(err, STATUS_DENIED,
                        "nobody approves their own keyslot\nask another officer");
    return STATUS_OK;
}

static status apply(call *c, const request *r, const any_terms *t, error *err)
{
    CARD_SLOT(slot);
    TRY(slot_of_terms(c->v, &t->keyslot, &slot, err));
    TRY(check_signers(r, &slot, err));
    slot.request = r->id;
    TRY(card_slot_create(c->v, &slot, err));
    call_notice(c, "keyslot %" PRId64 " is made", slot.id);
    return STATUS_OK;
}

static status restate(call *c, any_terms *t, error *err)
{
    CARD_SLOT(slot);
    TRY(slot_of_terms(c->v, &t->keyslot, &slot, err));
    for (size_t i = 0; i < slot.count; i++)
        TRY(state_custodian(c->v, &t->head, &slot.custodians[i], &t->keyslot.custodians.each[i],
                            err));
    return t->keyslot.is_pair ? state_sharing(c->v, &slot, &t->keyslot, err) : STATUS_OK;
}

const request_kind card_slot_request = {.name = "keyslot",
                                        .form = keyslot_form,
                                        .restate = restate,
                                        .again = "bursar keyslot add",
                                        .apply = apply};
