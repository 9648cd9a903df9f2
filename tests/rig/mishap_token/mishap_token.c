/* The PKCS#11 module $MISHAP_MODULE, and one thing that goes wrong at an exact moment. $MISHAP is
 * "WHAT MOMENT", such as "kill after-change".
 *
 * Moments: before-login, before-change, after-change, after-sign.
 *     kill     the process is killed
 *     pull     the card answers that it was removed
 *     stall    it says "stalled" on stderr, and waits until the file `go` exists */
#include <dlfcn.h>
#include <p11-kit/pkcs11.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LOOK_AGAIN_MICROSECONDS = 20000 };

static CK_FUNCTION_LIST *real;

static bool is_planned(const char *what, const char *moment)
{
    const char *plan = getenv("MISHAP");
    return plan && strstr(plan, what) && strstr(plan, moment);
}

static CK_RV reach(const char *moment)
{
    if (is_planned("kill", moment))
        raise(SIGKILL);
    if (is_planned("stall", moment)) {
        fputs("stalled\n", stderr);
        while (access("go", F_OK) != 0)
            usleep(LOOK_AGAIN_MICROSECONDS);
    }
    return is_planned("pull", moment) ? CKR_DEVICE_REMOVED : CKR_OK;
}

static CK_RV log_in(CK_SESSION_HANDLE session, CK_USER_TYPE who, CK_UTF8CHAR *pin, CK_ULONG size)
{
    CK_RV result = reach("before-login");
    return result == CKR_OK ? real->C_Login(session, who, pin, size) : result;
}

static CK_RV change_pin(CK_SESSION_HANDLE session, CK_UTF8CHAR *old_pin, CK_ULONG old_size,
                        CK_UTF8CHAR *new_pin, CK_ULONG new_size)
{
    CK_RV result = reach("before-change");
    if (result == CKR_OK)
        result = real->C_SetPIN(session, old_pin, old_size, new_pin, new_size);
    return result == CKR_OK ? reach("after-change") : result;
}

static CK_RV sign(CK_SESSION_HANDLE session, CK_BYTE *data, CK_ULONG size, CK_BYTE *signature,
                  CK_ULONG *signature_size)
{
    CK_RV result = real->C_Sign(session, data, size, signature, signature_size);
    return result == CKR_OK && signature ? reach("after-sign") : result;
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST **list)
{
    static CK_FUNCTION_LIST unlucky;
    void *module = dlopen(getenv("MISHAP_MODULE"), RTLD_NOW);
    CK_C_GetFunctionList get = module ? (CK_C_GetFunctionList)dlsym(module, __func__) : NULL;
    if (!get || get == C_GetFunctionList || get(&real) != CKR_OK)
        return CKR_GENERAL_ERROR;
    unlucky = *real;
    unlucky.C_Login = log_in;
    unlucky.C_SetPIN = change_pin;
    unlucky.C_Sign = sign;
    *list = &unlucky;
    return CKR_OK;
}
