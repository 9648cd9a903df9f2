#include "pkcs11/direct.h"

#include <openssl/core_names.h>
#include <openssl/param_build.h>

DEFINE_AUTO(BIGNUM, BN_free)
DEFINE_AUTO(ECDSA_SIG, ECDSA_SIG_free)
DEFINE_AUTO(OSSL_PARAM, OSSL_PARAM_free)
DEFINE_AUTO(OSSL_PARAM_BLD, OSSL_PARAM_BLD_free)
DEFINE_AUTO(ASN1_OCTET_STRING, ASN1_OCTET_STRING_free)

void object_attribute(card *c, const token *t, CK_OBJECT_HANDLE object, CK_ATTRIBUTE_TYPE type,
                      buffer *value)
{
    buffer_truncate(value, 0);
    CK_ATTRIBUTE attribute = {type, buffer_reserve(value, PUBLIC_KEY_MAX), PUBLIC_KEY_MAX};
    if (attribute.pValue &&
        c->module->call->C_GetAttributeValue(t->session, object, &attribute, 1) == CKR_OK &&
        attribute.ulValueLen <= PUBLIC_KEY_MAX)
        buffer_grew(value, attribute.ulValueLen);
}

CK_RV objects_find(card *c, const token *t, CK_OBJECT_CLASS class, const buffer *id,
                   CK_OBJECT_HANDLE *found, CK_ULONG *count)
{
    CK_FUNCTION_LIST *call = c->module->call;
    CK_ATTRIBUTE wanted[] = {ATTRIBUTE(CKA_CLASS, class),
                             {CKA_ID, id ? id->data : NULL, id ? id->size : 0}};
    CK_RV result = call->C_FindObjectsInit(t->session, wanted, id ? 2 : 1);
    if (result != CKR_OK)
        return result;
    result = call->C_FindObjects(t->session, found, *count, count);
    call->C_FindObjectsFinal(t->session);
    return result;
}

static BIGNUM *number_of(span bytes)
{
    return BN_bin2bn(bytes.data, (int)bytes.size, NULL);
}

static EVP_PKEY *rsa_key_of(span modulus, span exponent)
{
    EVP_PKEY *key = NULL;
    AUTO(BN_freep) BIGNUM *n = number_of(modulus);
    AUTO(BN_freep) BIGNUM *e = number_of(exponent);
    AUTO(OSSL_PARAM_BLD_freep) OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
    if (!n || !e || !builder || !OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_N, n) ||
        !OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_E, e))
        return NULL;
    AUTO(OSSL_PARAM_freep) OSSL_PARAM *parts = OSSL_PARAM_BLD_to_param(builder);
    AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL);
    if (parts && context && EVP_PKEY_fromdata_init(context) == 1)
        EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, parts);
    return key;
}

/* The standard wraps the point in an OCTET STRING, and some modules do not. */
static EVP_PKEY *ec_key_of(span curve, span point)
{
    const uint8_t *der = point.data;
    AUTO(EVP_PKEY_freep)
    EVP_PKEY *key = d2i_KeyParams(EVP_PKEY_EC, NULL, &curve.data, (long)curve.size);
    AUTO(ASN1_OCTET_STRING_freep)
    ASN1_OCTET_STRING *inner = d2i_ASN1_OCTET_STRING(NULL, &der, (long)point.size);
    bool done = key && ((inner && EVP_PKEY_set1_encoded_public_key(key, inner->data,
                                                                   (size_t)inner->length) == 1) ||
                        EVP_PKEY_set1_encoded_public_key(key, point.data, point.size) == 1);
    return done ? TAKE(key) : NULL;
}

EVP_PKEY *direct_public_key(card *c, const token *t, CK_OBJECT_HANDLE object)
{
    BUFFER(first);
    BUFFER(second);
    CK_KEY_TYPE type;
    if (c->module->call->C_GetAttributeValue(t->session, object, &ATTRIBUTE(CKA_KEY_TYPE, type),
                                             1) != CKR_OK ||
        (type != CKK_RSA && type != CKK_EC))
        return NULL;
    object_attribute(c, t, object, type == CKK_RSA ? CKA_MODULUS : CKA_EC_PARAMS, &first);
    object_attribute(c, t, object, type == CKK_RSA ? CKA_PUBLIC_EXPONENT : CKA_EC_POINT, &second);
    if (first.size == 0 || second.size == 0)
        return NULL;
    return (type == CKK_RSA ? rsa_key_of : ec_key_of)(buffer_span(&first), buffer_span(&second));
}

/* If this login fails then so does the operation, which has to be called to end it. */
static void repeat_pin(card *c, const card_key *key)
{
    if (key->needs_pin_each_time)
        c->module->call->C_Login(key->token->session, CKU_CONTEXT_SPECIFIC, c->pin.data,
                                 c->pin.size);
}

static CK_RV operate(card *c, const card_key *key, CK_MECHANISM *mechanism, CK_C_SignInit begin,
                     CK_C_Sign finish, span input, uint8_t *out, size_t *size)
{
    CK_ULONG written = *size;
    CK_RV result = begin(key->token->session, mechanism, key->private_key);
    if (result != CKR_OK)
        return result;
    repeat_pin(c, key);
    result = finish(key->token->session, (CK_BYTE *)input.data, input.size, out, &written);
    if (result == CKR_OK)
        *size = written;
    return result;
}

/* A token gives r and s side by side. */
static CK_RV encode_ecdsa(uint8_t *signature, size_t room, size_t *size)
{
    span rest = {signature, *size};
    span half;
    span_take(&rest, rest.size / 2, &half);
    AUTO(BN_freep) BIGNUM *r = number_of(half);
    AUTO(BN_freep) BIGNUM *s = number_of(rest);
    AUTO(ECDSA_SIG_freep) ECDSA_SIG *pair = ECDSA_SIG_new();
    if (!r || !s || !pair || !ECDSA_SIG_set0(pair, TAKE(r), TAKE(s)))
        return CKR_HOST_MEMORY;
    int needed = i2d_ECDSA_SIG(pair, NULL);
    if (needed <= 0 || (size_t)needed > room)
        return CKR_BUFFER_TOO_SMALL;
    *size = (size_t)i2d_ECDSA_SIG(pair, &signature);
    return CKR_OK;
}

CK_RV direct_sign(card *c, const card_key *key, const digest *hash, uint8_t *out, size_t *size)
{
    /* RFC 8017, 9.2: what precedes a SHA-256 digest. */
    static const uint8_t digest_info[] = {0x30, 0x31, 0x30, 0x0d, 0x06, 0x09, 0x60,
                                          0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x02,
                                          0x01, 0x05, 0x00, 0x04, 0x20};
    BUFFER(input);
    size_t room = *size;
    if (key->is_rsa)
        buffer_add(&input, SPAN_OF(digest_info));
    buffer_add(&input, SPAN_OF(hash->bytes));
    if (input.failed)
        return CKR_HOST_MEMORY;
    CK_FUNCTION_LIST *call = c->module->call;
    CK_RV result = operate(c, key, &(CK_MECHANISM){key->is_rsa ? CKM_RSA_PKCS : CKM_ECDSA},
                           call->C_SignInit, call->C_Sign, buffer_span(&input), out, size);
    return result != CKR_OK || key->is_rsa ? result : encode_ecdsa(out, room, size);
}

CK_RV direct_derive(card *c, const card_key *key, span point, uint8_t *out, size_t *size)
{
    static const CK_OBJECT_CLASS class = CKO_SECRET_KEY;
    static const CK_KEY_TYPE type = CKK_GENERIC_SECRET;
    static const CK_BBOOL yes = CK_TRUE;
    static const CK_BBOOL no = CK_FALSE;
    CK_FUNCTION_LIST *call = c->module->call;
    CK_SESSION_HANDLE session = key->token->session;
    CK_ULONG length = *size;
    CK_ECDH1_DERIVE_PARAMS peer = {CKD_NULL, 0, NULL, point.size, (CK_BYTE *)point.data};
    CK_MECHANISM mechanism = {CKM_ECDH1_DERIVE, &peer, sizeof peer};
    CK_ATTRIBUTE readable[] = {ATTRIBUTE(CKA_CLASS, class),     ATTRIBUTE(CKA_KEY_TYPE, type),
                               ATTRIBUTE(CKA_TOKEN, no),        ATTRIBUTE(CKA_SENSITIVE, no),
                               ATTRIBUTE(CKA_EXTRACTABLE, yes), ATTRIBUTE(CKA_VALUE_LEN, length)};
    CK_OBJECT_HANDLE secret;
    CK_RV result = call->C_DeriveKey(session, &mechanism, key->private_key, readable,
                                     COUNT_OF(readable), &secret);
    if (result != CKR_OK)
        return result;
    CK_ATTRIBUTE value = {CKA_VALUE, NULL, length};
    value.pValue = out;
    result = call->C_GetAttributeValue(session, secret, &value, 1);
    call->C_DestroyObject(session, secret);
    if (result == CKR_OK)
        *size = value.ulValueLen;
    return result;
}

CK_RV direct_decrypt(card *c, const card_key *key, unlock_scheme scheme, span puzzle, uint8_t *out,
                     size_t *size)
{
    bool sha1 = scheme == SCHEME_RSA_OAEP_SHA1;
    CK_RSA_PKCS_OAEP_PARAMS oaep = {sha1 ? CKM_SHA_1 : CKM_SHA256,
                                    sha1 ? CKG_MGF1_SHA1 : CKG_MGF1_SHA256, CKZ_DATA_SPECIFIED};
    CK_MECHANISM mechanism = {CKM_RSA_PKCS_OAEP, &oaep, sizeof oaep};
    if (scheme == SCHEME_RSA_PKCS1)
        mechanism = (CK_MECHANISM){CKM_RSA_PKCS};
    CK_FUNCTION_LIST *call = c->module->call;
    return operate(c, key, &mechanism, call->C_DecryptInit, call->C_Decrypt, puzzle, out, size);
}
