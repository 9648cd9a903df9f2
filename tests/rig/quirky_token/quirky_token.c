/* The PKCS#11 module $QUIRKY_MODULE, with the habits of other tokens that $QUIRKS names:
 *     pin-pad        its reader has a PIN pad
 *     unknown-maker  it is of no known family
 *     no-raw-rsa     it forbids raw RSA, as many HSMs do
 *     no-ec          it cannot generate EC keys
 *     unprotects     it generates keys that need no PIN
 *     overclaims     it says that every key needs the PIN */
#include <dlfcn.h>
#include <p11-kit/pkcs11.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static CK_FUNCTION_LIST *real;

static bool has_quirk(const char *name)
{
    const char *quirks = getenv("QUIRKS");
    return quirks && strstr(quirks, name);
}

static CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO *info)
{
    CK_RV result = real->C_GetTokenInfo(slot, info);
    if (result == CKR_OK && has_quirk("pin-pad"))
        info->flags |= CKF_PROTECTED_AUTHENTICATION_PATH;
    if (result == CKR_OK && has_quirk("unknown-maker"))
        info->manufacturerID[0] = '?';
    return result;
}

static CK_RV decrypt_init(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key)
{
    if (mechanism->mechanism == CKM_RSA_X_509 && has_quirk("no-raw-rsa"))
        return CKR_MECHANISM_INVALID;
    return real->C_DecryptInit(session, mechanism, key);
}

static CK_RV get_mechanism_info(CK_SLOT_ID slot, CK_MECHANISM_TYPE type, CK_MECHANISM_INFO *info)
{
    if (type == CKM_EC_KEY_PAIR_GEN && has_quirk("no-ec"))
        return CKR_MECHANISM_INVALID;
    return real->C_GetMechanismInfo(slot, type, info);
}

static CK_RV get_attributes(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE object,
                            CK_ATTRIBUTE *attributes, CK_ULONG count)
{
    CK_RV result = real->C_GetAttributeValue(session, object, attributes, count);
    for (CK_ULONG i = 0; result == CKR_OK && i < count; i++)
        if (attributes[i].type == CKA_PRIVATE && attributes[i].pValue && has_quirk("overclaims"))
            *(CK_BBOOL *)attributes[i].pValue = CK_TRUE;
    return result;
}

static CK_RV generate(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism, CK_ATTRIBUTE *public_half,
                      CK_ULONG public_count, CK_ATTRIBUTE *private_half, CK_ULONG private_count,
                      CK_OBJECT_HANDLE *public_key, CK_OBJECT_HANDLE *private_key)
{
    static CK_BBOOL no = CK_FALSE;
    for (CK_ULONG i = 0; i < private_count; i++)
        if (private_half[i].type == CKA_PRIVATE && has_quirk("unprotects"))
            private_half[i].pValue = &no;
    return real->C_GenerateKeyPair(session, mechanism, public_half, public_count, private_half,
                                   private_count, public_key, private_key);
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST **list)
{
    static CK_FUNCTION_LIST quirky;
    void *module = dlopen(getenv("QUIRKY_MODULE"), RTLD_NOW);
    CK_C_GetFunctionList get = module ? (CK_C_GetFunctionList)dlsym(module, __func__) : NULL;
    if (!get || get == C_GetFunctionList || get(&real) != CKR_OK)
        return CKR_GENERAL_ERROR;
    quirky = *real;
    quirky.C_GetTokenInfo = get_token_info;
    quirky.C_DecryptInit = decrypt_init;
    quirky.C_GetMechanismInfo = get_mechanism_info;
    quirky.C_GetAttributeValue = get_attributes;
    quirky.C_GenerateKeyPair = generate;
    *list = &quirky;
    return CKR_OK;
}
