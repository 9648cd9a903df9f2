#include "pkcs11/inventory.h"

#include "base/text.h"
#include "crypto/certificate.h"
#include "pkcs11/direct.h"

/* Well inside one request. */
enum { CERTIFICATES_ROOM = 96 * 1024 };

static bool has_flag(card *c, const card_key *key, CK_ATTRIBUTE_TYPE type)
{
    CK_BBOOL value = CK_FALSE;
    CK_ATTRIBUTE attribute = {type, &value, sizeof value};
    return c->module->call->C_GetAttributeValue(key->token->session, key->private_key, &attribute,
                                                1) == CKR_OK &&
           value;
}

/* libp11 does not tell what a key may be used for. */
static void read_private_half(card *c, card_key *key)
{
    CK_ULONG found = 1;
    if (objects_find(c, key->token, CKO_PRIVATE_KEY, &key->id, &key->private_key, &found) !=
            CKR_OK ||
        !found) {
        key->private_key = CK_INVALID_HANDLE;
        return;
    }
    key->signs = has_flag(c, key, CKA_SIGN);
    /* Yubico's module says "decrypt" of an EC key that derives. */
    key->unlocks = ((key->is_rsa || c->family->piv_key) && has_flag(c, key, CKA_DECRYPT)) ||
                   (!key->is_rsa && has_flag(c, key, CKA_DERIVE));
    key->needs_login = has_flag(c, key, CKA_PRIVATE);
    key->needs_pin_each_time = has_flag(c, key, CKA_ALWAYS_AUTHENTICATE);
}

static status add_key(card *c, token *t, span id, const char *label, const EVP_PKEY *public_half,
                      inventory *all, error *err)
{
    for (size_t i = 0; i < all->count; i++)
        if (all->keys[i].token == t && span_equal(buffer_span(&all->keys[i].id), id))
            return STATUS_OK;
    int type = public_half ? EVP_PKEY_get_base_id(public_half) : EVP_PKEY_NONE;
    int size = type == EVP_PKEY_RSA || type == EVP_PKEY_EC ? i2d_PUBKEY(public_half, NULL) : 0;
    if (size <= 0)
        return STATUS_OK;
    if (all->count == MOST_KEYS)
        return fail(err, STATUS_FAILED, "the card \"%s\" has more than %d keys", c->label,
                    MOST_KEYS);

    card_key *key = &all->keys[all->count++];
    *key = (card_key){.token = t, .is_rsa = type == EVP_PKEY_RSA};
    key->bits = EVP_PKEY_get_bits(public_half);
    uint8_t *room = buffer_reserve(&key->public_key, (size_t)size);
    if (!room || i2d_PUBKEY(public_half, &room) != size)
        return fail_memory(err);
    buffer_grew(&key->public_key, (size_t)size);
    buffer_add(&key->label, span_of_text(label));
    buffer_add(&key->id, id);
    TRY(buffer_check(&key->id, err));
    read_private_half(c, key);
    return STATUS_OK;
}

static status read_keys_directly(card *c, token *t, inventory *all, error *err)
{
    CK_OBJECT_HANDLE objects[MOST_KEYS + 1];
    CK_ULONG count = COUNT_OF(objects);
    CK_RV result = objects_find(c, t, CKO_PUBLIC_KEY, NULL, objects, &count);
    if (result != CKR_OK)
        return fail_card(c, result, "list its keys", err);
    for (CK_ULONG i = 0; i < count; i++) {
        BUFFER(id);
        BUFFER(label);
        AUTO(EVP_PKEY_freep) EVP_PKEY *public_half = direct_public_key(c, t, objects[i]);
        object_attribute(c, t, objects[i], CKA_ID, &id);
        object_attribute(c, t, objects[i], CKA_LABEL, &label);
        TRY(add_key(c, t, buffer_span(&id), buffer_text(&label), public_half, all, err));
    }
    return STATUS_OK;
}

static status read_keys(card *c, token *t, PKCS11_SLOT *slot, inventory *all, error *err)
{
    PKCS11_KEY *keys;
    unsigned count;
    if (c->module->forwards || PKCS11_enumerate_public_keys(slot->token, &keys, &count) != 0)
        return read_keys_directly(c, t, all, err);
    for (unsigned i = 0; i < count; i++) {
        AUTO(EVP_PKEY_freep) EVP_PKEY *public_half = PKCS11_get_public_key(&keys[i]);
        TRY(add_key(c, t, (span){keys[i].id, keys[i].id_len}, keys[i].label, public_half, all,
                    err));
    }
    return STATUS_OK;
}

/* Some cards show a public key only inside its certificate. */
static status read_token(card *c, token *t, inventory *all, error *err)
{
    PKCS11_SLOT *slot = module_slot(c->module, t->slot);
    PKCS11_CERT *certificates;
    unsigned certificate_count;
    if (!slot)
        return fail_removed(c, err);
    TRY(read_keys(c, t, slot, all, err));
    ERR_clear_error();
    if (PKCS11_enumerate_certs(slot->token, &certificates, &certificate_count) != 0)
        return fail_card(c, libp11_result(), "list its certificates", err);
    for (unsigned i = 0; i < certificate_count; i++) {
        const PKCS11_CERT *one = &certificates[i];
        TRY(add_key(c, t, (span){one->id, one->id_len}, one->label,
                    one->x509 ? X509_get0_pubkey(one->x509) : NULL, all, err));
    }
    ERR_clear_error();
    return STATUS_OK;
}

static int by_id(const void *first, const void *second)
{
    const buffer *a = &((const card_key *)first)->id;
    const buffer *b = &((const card_key *)second)->id;
    if (a->size != b->size)
        return a->size < b->size ? -1 : 1;
    return memcmp(buffer_text(a), buffer_text(b), a->size);
}

status inventory_read(card *c, inventory *all, error *err)
{
    for (size_t i = 0; i < c->token_count; i++) {
        if (c->pin.size > 0)
            TRY(token_log_in(c, &c->tokens[i], err));
        TRY(read_token(c, &c->tokens[i], all, err));
    }
    qsort(all->keys, all->count, sizeof all->keys[0], by_id);
    return STATUS_OK;
}

void inventory_free(inventory *all)
{
    while (all->count > 0) {
        card_key *key = &all->keys[--all->count];
        buffer_free(&key->id);
        buffer_free(&key->label);
        buffer_free(&key->public_key);
    }
}

EVP_PKEY *card_key_open(card *c, const card_key *key)
{
    PKCS11_SLOT *slot = module_slot(c->module, key->token->slot);
    PKCS11_KEY *keys;
    unsigned count;
    if (!slot || c->module->forwards || PKCS11_enumerate_keys(slot->token, &keys, &count) != 0)
        return NULL;
    for (unsigned i = 0; i < count; i++)
        if (span_equal((span){keys[i].id, keys[i].id_len}, buffer_span(&key->id)))
            return PKCS11_get_private_key(&keys[i]);
    return NULL;
}

/* A key without a PIN of its own shows in each slot of its card. */
static bool repeats_previous(const inventory *all, size_t i)
{
    return i > 0 && by_id(&all->keys[i - 1], &all->keys[i]) == 0;
}

status card_public_keys(card *c, buffer *keys, error *err)
{
    INVENTORY(all);
    TRY(inventory_read(c, &all, err));
    for (size_t i = 0; i < all.count; i++)
        if (!repeats_previous(&all, i))
            put_bytes(keys, "", buffer_span(&all.keys[i].public_key));
    return buffer_check(keys, err);
}

status card_certificates(card *c, buffer *certificates, error *err)
{
    for (size_t t = 0; t < c->token_count; t++) {
        PKCS11_SLOT *slot = module_slot(c->module, c->tokens[t].slot);
        PKCS11_CERT *all;
        unsigned count;
        if (!slot || PKCS11_enumerate_certs(slot->token, &all, &count) != 0)
            return fail_card(c, libp11_result(), "list its certificates", err);
        for (unsigned i = 0; i < count; i++) {
            uint8_t *der = NULL;
            int size = all[i].x509 ? i2d_X509(all[i].x509, &der) : 0;
            if (size > 0 && size <= CERTIFICATE_MAX && certificates->size < CERTIFICATES_ROOM)
                put_bytes(certificates, "", (span){der, (size_t)size});
            OPENSSL_free(der);
        }
    }
    return buffer_check(certificates, err);
}

static status describe_key(const card_key *key, buffer *keys, error *err)
{
    fingerprint print;
    TRY(public_key_fingerprint(buffer_span(&key->public_key), &print, err));
    BUFFER(type);
    buffer_printf(&type, "%s-%d", key->is_rsa ? "RSA" : "EC", key->bits);

    size_t row = put_open(keys, "", FIELD_RECORD);
    put_bytes(keys, "id", buffer_span(&key->id));
    put_text(keys, "type", buffer_text(&type));
    put_text(keys, "label", buffer_text(&key->label));
    put_text(keys, "fingerprint", print.text);
    put_close(keys, row);
    return buffer_check(keys, err);
}

status card_describe_keys(card *c, buffer *keys, error *err)
{
    INVENTORY(all);
    TRY(inventory_read(c, &all, err));
    for (size_t i = 0; i < all.count; i++)
        if (!repeats_previous(&all, i))
            TRY(describe_key(&all.keys[i], keys, err));
    return STATUS_OK;
}
