/* Which of a card's keys may serve for login and for unlocking. */
#include "pkcs11/piv_probe.h"

static bool signs_now(card *c, const card_key *key)
{
    CK_FUNCTION_LIST *call = c->module->call;
    CK_MECHANISM mechanism = {key->is_rsa ? CKM_RSA_PKCS : CKM_ECDSA};
    uint8_t nothing[DIGEST_SIZE] = {1};
    uint8_t signature[SIGNATURE_MAX];
    CK_ULONG size = sizeof signature;
    return call->C_SignInit(key->token->session, &mechanism, key->private_key) == CKR_OK &&
           call->C_Sign(key->token->session, nothing, sizeof nothing, signature, &size) == CKR_OK;
}

status card_probe_unprotected_keys(card *c, error *err)
{
    INVENTORY(all);
    if (c->pin.size > 0)
        return fail(err, STATUS_FAILED, "keys cannot be probed once the card has its PIN");
    card_relock(c); /* another program may have left it unlocked */
    TRY(inventory_read(c, &all, err));
    for (size_t i = 0; i < all.count; i++) {
        const card_key *key = &all.keys[i];
        if (c->family->piv_key && c->in_reader ? piv_key_answers(c, key)
                                               : key->needs_login && signs_now(c, key))
            put_bytes(&c->unprotected, "", buffer_span(&key->public_key));
    }
    return buffer_check(&c->unprotected, err);
}

static bool works_without_pin(const card *c, const card_key *key)
{
    field seen;
    for (record rest = record_of(&c->unprotected); record_next(&rest, &seen);)
        if (span_equal(seen.bytes, buffer_span(&key->public_key)))
            return true;
    uint8_t reference = piv_reference(c, key);
    return !key->needs_login || reference == PIV_CARD_AUTHENTICATION ||
           reference == PIV_ATTESTATION;
}

static bool can_serve(const card_key *key, key_use use)
{
    return use == KEY_FOR_LOGIN ? key->signs : key->unlocks;
}

static status check_key(const card *c, const card_key *key, key_use use, error *err)
{
    BUFFER(id);
    buffer_add_hex(&id, buffer_span(&key->id));
    status result = public_key_check(buffer_span(&key->public_key), err);
    if (!can_serve(key, use))
        result = fail(err, STATUS_USAGE, "it cannot %s",
                      use == KEY_FOR_LOGIN ? "sign" : "decrypt or derive");
    else if (works_without_pin(c, key))
        result = fail(err, STATUS_POLICY,
                      "it works without the PIN\nuse a key that needs the PIN, or another card");
    if (result != STATUS_OK)
        error_prefix(err, "key %s of the card \"%s\" is refused", buffer_text(&id), c->label);
    return result;
}

static const card_key *first_fit(const card *c, const inventory *all, key_use use, span taken)
{
    for (size_t i = 0; i < all->count; i++) {
        const card_key *key = &all->keys[i];
        error ignored;
        if (check_key(c, key, use, &ignored) == STATUS_OK &&
            !span_equal(buffer_span(&key->public_key), taken) &&
            !(use == KEY_FOR_UNLOCK && piv_reference(c, key) == PIV_SIGNATURE))
            return key;
    }
    return NULL;
}

static status pick_default(const card *c, const inventory *all, key_use use,
                           const card_key **picked, error *err)
{
    const card_key *login = first_fit(c, all, KEY_FOR_LOGIN, (span){0});
    if (use == KEY_FOR_UNLOCK) {
        const buffer *taken = c->login_key.size > 0 || !login ? &c->login_key : &login->public_key;
        *picked = first_fit(c, all, use, buffer_span(taken));
        return STATUS_OK;
    }
    /* A card whose signing keys are all unfit is not blank: its holder should hear why. */
    for (size_t i = 0; !login && i < all->count; i++)
        if (all->keys[i].signs)
            return check_key(c, &all->keys[i], use, err);
    *picked = login;
    return STATUS_OK;
}

static status pick_by_id(const card *c, const inventory *all, key_use use, const char *hex,
                         const card_key **picked, error *err)
{
    static const char advice[] = "`bursar card list` shows the ids";
    BUFFER(id);
    if (!buffer_add_unhex(&id, span_of_text(hex)))
        return fail(err, STATUS_USAGE, "a key's id is pairs of hex digits, such as 01\n%s", advice);
    for (size_t i = 0; i < all->count; i++) {
        *picked = &all->keys[i];
        if (span_equal(buffer_span(&all->keys[i].id), buffer_span(&id)))
            return check_key(c, *picked, use, err);
    }
    return fail(err, STATUS_USAGE, "the card \"%s\" has no key %s\n%s", c->label, hex, advice);
}

status card_pick_key(card *c, key_use use, const char *id, buffer *public_key, error *err)
{
    INVENTORY(all);
    const card_key *key = NULL;
    TRY(token_log_in(c, &c->tokens[0], err));
    TRY(inventory_read(c, &all, err));
    TRY(id ? pick_by_id(c, &all, use, id, &key, err) : pick_default(c, &all, use, &key, err));
    if (!key)
        return STATUS_OK;
    if (use == KEY_FOR_LOGIN) {
        buffer_truncate(&c->login_key, 0);
        buffer_add(&c->login_key, buffer_span(&key->public_key));
        TRY(buffer_check(&c->login_key, err));
    }
    buffer_add(public_key, buffer_span(&key->public_key));
    return buffer_check(public_key, err);
}
