/* Making a key on a blank token: P-256 where it can, else RSA. libp11 makes only RSA keys. */
#include "pkcs11/token.h"

#include <stdio.h>

static const CK_BBOOL yes = CK_TRUE;

static CK_RV find_free_id(card *c, uint8_t *id)
{
    CK_FUNCTION_LIST *call = c->module->call;
    CK_SESSION_HANDLE session = c->tokens[0].session;
    for (*id = 1; *id < UINT8_MAX; ++*id) {
        CK_OBJECT_HANDLE object;
        CK_ULONG found = 0;
        CK_RV result = call->C_FindObjectsInit(session, &ATTRIBUTE(CKA_ID, *id), 1);
        if (result != CKR_OK)
            return result;
        result = call->C_FindObjects(session, &object, 1, &found);
        call->C_FindObjectsFinal(session);
        if (result != CKR_OK || found == 0)
            return result;
    }
    return CKR_DEVICE_MEMORY;
}

static bool offers(card *c, CK_MECHANISM_TYPE mechanism)
{
    CK_MECHANISM_INFO info;
    return c->module->call->C_GetMechanismInfo(c->tokens[0].slot, mechanism, &info) == CKR_OK;
}

static CK_RV generate_pair(card *c, key_use use, uint8_t id)
{
    static const uint8_t p256[] = {0x06, 0x08, 0x2a, 0x86, 0x48, 0xce, 0x3d, 0x03, 0x01, 0x07};
    static const uint8_t exponent[] = {0x01, 0x00, 0x01};
    static const CK_ULONG rsa_bits = 2048;
    static const CK_BBOOL no = CK_FALSE;
    const CK_BBOOL signs = use == KEY_FOR_LOGIN;
    const bool ec =
        offers(c, CKM_EC_KEY_PAIR_GEN) && offers(c, signs ? CKM_ECDSA : CKM_ECDH1_DERIVE);
    const CK_BBOOL derives = !signs && ec;
    const CK_BBOOL decrypts = !signs && !ec;
    const char *label = signs ? "Bursar login" : "Bursar unlock";

    CK_ATTRIBUTE public_half[] = {
        ATTRIBUTE(CKA_TOKEN, yes),
        ATTRIBUTE(CKA_PRIVATE, no),
        ATTRIBUTE(CKA_ID, id),
        {CKA_LABEL, (void *)label, strlen(label)},
        ATTRIBUTE(CKA_VERIFY, signs),
        ec ? ATTRIBUTE(CKA_EC_PARAMS, p256) : ATTRIBUTE(CKA_MODULUS_BITS, rsa_bits),
        ec ? ATTRIBUTE(CKA_DERIVE, derives) : ATTRIBUTE(CKA_PUBLIC_EXPONENT, exponent),
    };
    CK_ATTRIBUTE private_half[] = {
        ATTRIBUTE(CKA_TOKEN, yes),
        ATTRIBUTE(CKA_PRIVATE, yes),
        ATTRIBUTE(CKA_SENSITIVE, yes),
        ATTRIBUTE(CKA_EXTRACTABLE, no),
        ATTRIBUTE(CKA_ID, id),
        {CKA_LABEL, (void *)label, strlen(label)},
        ATTRIBUTE(CKA_SIGN, signs),
        ATTRIBUTE(CKA_DERIVE, derives),
        ATTRIBUTE(CKA_DECRYPT, decrypts),
        ATTRIBUTE(CKA_UNWRAP, no),
    };
    CK_MECHANISM mechanism = {ec ? CKM_EC_KEY_PAIR_GEN : CKM_RSA_PKCS_KEY_PAIR_GEN};
    CK_OBJECT_HANDLE made[2];
    return c->module->call->C_GenerateKeyPair(c->tokens[0].session, &mechanism, public_half,
                                              COUNT_OF(public_half), private_half,
                                              COUNT_OF(private_half), &made[0], &made[1]);
}

status card_generate_key(card *c, key_use use, buffer *public_key, error *err)
{
    /* These cards keep keys in fixed places, where a new one could replace one that is in use. */
    if (c->family->key_tool)
        return fail(err, STATUS_FAILED,
                    "the %s card \"%s\" has no key for %s, and Bursar cannot make one on it\n"
                    "make one with %s",
                    c->family->name, c->label, use == KEY_FOR_LOGIN ? "signing" : "decrypting",
                    c->family->key_tool);
    TRY(token_log_in(c, &c->tokens[0], err));

    uint8_t id;
    CK_RV result = find_free_id(c, &id);
    if (result == CKR_OK)
        result = generate_pair(c, use, id);
    if (result != CKR_OK)
        return fail_card(c, result, "generate a key", err);
    char hex[3];
    snprintf(hex, sizeof hex, "%02x", id);
    return card_pick_key(c, use, hex, public_key, err);
}
