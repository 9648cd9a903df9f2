/* What a card's private keys do: sign, and recover the secret of a puzzle. */
#include "crypto/fips.h"
#include "pkcs11/direct.h"
#include "pkcs11/touch.h"

#include <openssl/rsa.h>
#include <openssl/ui.h>

/* One use of one key. */
typedef struct {
    card *card;
    inventory all;
    const card_key *key;
    EVP_PKEY *opened; /* NULL where libp11 cannot serve */
    touch_watch touch;
    UI_METHOD *pin_source;
} key_in_use;

static void key_release(key_in_use *k)
{
    if (k->pin_source) {
        PKCS11_set_ui_method(k->card->module->libp11, NULL, NULL);
        UI_destroy_method(k->pin_source);
    }
    EVP_PKEY_free(k->opened);
    inventory_free(&k->all);
    ERR_clear_error();
}

#define KEY_IN_USE(name, c) AUTO(key_release) key_in_use name = {.card = (c)}

/* For a key that wants the PIN at each use, libp11 would otherwise prompt by itself. */
static int repeat_pin(UI *ui, UI_STRING *prompt)
{
    const card *c = UI_get0_user_data(ui);
    return UI_set_result(ui, prompt, buffer_text(&c->pin)) == 0;
}

static status key_acquire(key_in_use *k, span public_key, error *err)
{
    card *c = k->card;
    TRY(token_log_in(c, &c->tokens[0], err));
    TRY(inventory_read(c, &k->all, err));
    for (size_t i = 0; i < k->all.count && !k->key; i++)
        if (k->all.keys[i].private_key != CK_INVALID_HANDLE &&
            span_equal(buffer_span(&k->all.keys[i].public_key), public_key))
            k->key = &k->all.keys[i];
    if (!k->key && card_was_removed(c, 0))
        return fail_removed(c, err);
    if (!k->key)
        return fail(err, STATUS_LOGIN, "the card \"%s\" does not hold the enrolled key", c->label);

    k->pin_source = UI_create_method("the accepted PIN");
    if (!k->pin_source || UI_method_set_reader(k->pin_source, repeat_pin) != 0)
        return fail_memory(err);
    PKCS11_set_ui_method(c->module->libp11, k->pin_source, c);
    k->opened = card_key_open(c, k->key);
    ERR_clear_error();
    return STATUS_OK;
}

static status fail_use(key_in_use *k, CK_RV result, const char *doing, error *err)
{
    if (!k->touch.asked || card_is_gone(k->card, result))
        return fail_card(k->card, result, doing, err);
    return fail(err, STATUS_FAILED,
                "the card \"%s\" waited, and then did not %s (PKCS#11 error 0x%lx)\n"
                "if it wants a touch, try again and touch it while it blinks",
                k->card->label, doing, result);
}

static CK_RV sign(key_in_use *k, const digest *hash, uint8_t *made, size_t *size)
{
    if (!k->opened)
        return direct_sign(k->card, k->key, hash, made, size);
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(k->opened, NULL);
    bool done = context && EVP_PKEY_sign_init(context) == 1 &&
                EVP_PKEY_CTX_set_signature_md(context, EVP_sha256()) == 1 &&
                EVP_PKEY_sign(context, made, size, hash->bytes, sizeof hash->bytes) == 1;
    return done ? CKR_OK : libp11_result();
}

status card_sign(card *c, span public_key, span message, buffer *signature, error *err)
{
    KEY_IN_USE(k, c);
    digest hash;
    uint8_t made[SIGNATURE_MAX];
    size_t size = sizeof made;
    TRY(sha256(message, &hash, err));
    TRY(key_acquire(&k, public_key, err));
    touch_watch_begin(&k.touch, c);
    CK_RV result = sign(&k, &hash, made, &size);
    touch_watch_end(&k.touch);
    if (result != CKR_OK)
        return fail_use(&k, result, "sign", err);

    /* Only an id ties the two halves of a key together, and a stale certificate can share it. */
    if (signature_verify(public_key, message, (span){made, size}, err) != STATUS_OK)
        return fail(err, STATUS_FAILED,
                    "a private key on the card \"%s\" does not match its public key or certificate",
                    c->label);
    buffer_add(signature, (span){made, size});
    return buffer_check(signature, err);
}

static CK_RV agree(key_in_use *k, EVP_PKEY *peer, span point, uint8_t *secret, size_t *size)
{
    if (!k->opened)
        return direct_derive(k->card, k->key, point, secret, size);
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(k->opened, NULL);
    bool done = context && EVP_PKEY_derive_init(context) == 1 &&
                EVP_PKEY_derive_set_peer(context, peer) == 1 &&
                EVP_PKEY_derive(context, secret, size) == 1;
    return done ? CKR_OK : libp11_result();
}

static status derive(key_in_use *k, span point, buffer *secret, error *err)
{
    const uint8_t *der = k->key->public_key.data;
    AUTO(EVP_PKEY_freep) EVP_PKEY *peer = d2i_PUBKEY(NULL, &der, (long)k->key->public_key.size);
    if (!peer || EVP_PKEY_set1_encoded_public_key(peer, point.data, point.size) != 1)
        return fail(err, STATUS_FAILED,
                    "the keyslot's point is not on the curve of the card's key");

    size_t size = ((size_t)EVP_PKEY_get_bits(peer) + 7) / 8;
    uint8_t *room = buffer_reserve(secret, size);
    if (!room)
        return buffer_check(secret, err);
    touch_watch_begin(&k->touch, k->card);
    CK_RV result = agree(k, peer, point, room, &size);
    touch_watch_end(&k->touch);
    if (result == CKR_MECHANISM_INVALID && k->card->module->forwards)
        return fail(err, STATUS_FAILED,
                    "this p11-kit does not forward ECDH, so the card's EC key cannot unlock\n"
                    "run bursar where the card is, with --via HOST");
    if (result != CKR_OK)
        return fail_use(k, result, "derive a secret", err);
    buffer_grew(secret, size);
    return STATUS_OK;
}

/* The PIN was accepted, so this is a missed touch. It comes before the card looks at any padding.
 */
static bool was_not_let(CK_RV result)
{
    return result == CKR_USER_NOT_LOGGED_IN;
}

/* The token's own padding comes first. libp11 does OAEP over raw RSA, which many tokens forbid, and
 * its version 0.4.21 fails at PKCS#1 v1.5. */
static CK_RV decrypt(key_in_use *k, unlock_scheme scheme, span puzzle, uint8_t *plain, size_t *size)
{
    CK_RV result = direct_decrypt(k->card, k->key, scheme, puzzle, plain, size);
    if (result == CKR_OK || was_not_let(result) || scheme == SCHEME_RSA_PKCS1 || !k->opened)
        return result;
    const EVP_MD *hash = scheme == SCHEME_RSA_OAEP_SHA1 ? EVP_sha1() : EVP_sha256();
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(k->opened, NULL);
    bool done = context && EVP_PKEY_decrypt_init(context) == 1 &&
                EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_OAEP_PADDING) == 1 &&
                EVP_PKEY_CTX_set_rsa_oaep_md(context, hash) == 1 &&
                EVP_PKEY_decrypt(context, plain, size, puzzle.data, puzzle.size) == 1;
    return done ? CKR_OK : libp11_result();
}

/* Telling bad padding from a wrong secret would make the card a decryption oracle. */
static status decrypt_or_invent(key_in_use *k, unlock_scheme scheme, span puzzle, buffer *secret,
                                error *err)
{
    SECRET(plain);
    SECRET(invented);
    size_t size = SIGNATURE_MAX;
    uint8_t *room = buffer_reserve(&plain, size);
    if (!room)
        return buffer_check(&plain, err);
    TRY(crypto_random(&invented, KEY_SIZE, err));
    touch_watch_begin(&k->touch, k->card);
    CK_RV result = decrypt(k, scheme, puzzle, room, &size);
    touch_watch_end(&k->touch);
    buffer_grew(&plain, SIGNATURE_MAX);
    if (was_not_let(result))
        return fail_use(k, result, "decrypt", err);
    if (!card_still_answers(k->card))
        return fail_removed(k->card, err);
    buffer_add(secret,
               (span){result == CKR_OK && size == KEY_SIZE ? room : invented.data, KEY_SIZE});
    return buffer_check(secret, err);
}

static bool suits(const card_key *key, unlock_scheme scheme)
{
    return key->is_rsa ? scheme > SCHEME_ECDH && scheme <= SCHEME_RSA_PKCS1 : scheme == SCHEME_ECDH;
}

static status solve(key_in_use *k, unlock_scheme scheme, span puzzle, buffer *secret, error *err)
{
    if (!suits(k->key, scheme))
        return fail(err, STATUS_FAILED, "the scheme %s does not suit the card's key",
                    unlock_scheme_name(scheme));
    return scheme == SCHEME_ECDH ? derive(k, puzzle, secret, err)
                                 : decrypt_or_invent(k, scheme, puzzle, secret, err);
}

status card_solve(card *c, span public_key, unlock_scheme scheme, span puzzle, buffer *secret,
                  error *err)
{
    KEY_IN_USE(k, c);
    TRY(key_acquire(&k, public_key, err));
    return solve(&k, scheme, puzzle, secret, err);
}

status card_best_scheme(card *c, span public_key, unlock_scheme *scheme, error *err)
{
    KEY_IN_USE(k, c);
    TRY(key_acquire(&k, public_key, err));
    for (*scheme = SCHEME_ECDH; *scheme <= SCHEME_RSA_PKCS1; ++*scheme) {
        BUFFER(puzzle);
        SECRET(expected);
        SECRET(recovered);
        if (!suits(k.key, *scheme))
            continue;
        if (!fips_allows(*scheme))
            return fail(err, STATUS_POLICY,
                        "the RSA key of the card \"%s\" does no OAEP, and " FIPS_FORBIDS_PKCS1
                        "\nto unlock, " FIPS_CARD_ADVICE,
                        c->label);
        TRY(puzzle_make(public_key, *scheme, &puzzle, &expected, err));
        TRY(solve(&k, *scheme, buffer_span(&puzzle), &recovered, err));
        if (crypto_equal(buffer_span(&expected), buffer_span(&recovered)))
            return STATUS_OK;
    }
    return fail(err, STATUS_FAILED,
                "the unlock key of the card \"%s\" recovers no secret\n"
                "choose another with --unlock-key",
                c->label);
}
