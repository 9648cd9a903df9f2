#include "pkcs11/token.h"

#include "base/bounds.h"
#include "base/clock.h"
#include "base/text.h"

#include <p11-kit/uri.h>

/* pcscd polls some readers, and so learns of a removal later than the call that it broke. */
enum { REMOVAL_NOTICED_MS = 2500, TOKEN_POLL_MS = 250 };

DEFINE_AUTO(P11KitUri, p11_kit_uri_free)

status card_open_sessions(card *c, error *err)
{
    for (size_t i = 0; i < c->token_count; i++) {
        token *t = &c->tokens[i];
        PKCS11_SLOT *slot = module_slot(c->module, t->slot);
        if (!slot || !text_equal(slot->token->serialnr, c->serial))
            return fail_removed(c, err);

        /* libp11 closes all of a slot's sessions when it changes mode, so the mode comes first. */
        bool writable = !slot->token->readOnly;
        PKCS11_open_session(slot, writable);
        CK_FLAGS flags = CKF_SERIAL_SESSION | (writable ? CKF_RW_SESSION : 0);
        CK_RV result = c->module->call->C_OpenSession(t->slot, flags, NULL, NULL, &t->session);
        if (result != CKR_OK)
            return fail_card(c, result, "open a session", err);
    }
    return STATUS_OK;
}

static bool token_answers(card *c)
{
    CK_SESSION_INFO session;
    CK_TOKEN_INFO info;
    return c->module->call->C_GetTokenInfo(c->tokens[0].slot, &info) == CKR_OK &&
           c->module->call->C_GetSessionInfo(c->tokens[0].session, &session) == CKR_OK;
}

bool card_was_removed(card *c, int wait_ms)
{
    if (c->in_reader)
        return insertion_ended(&c->insertion, wait_ms);
    for (int64_t deadline = clock_monotonic_ms() + wait_ms; token_answers(c);) {
        int64_t left = deadline - clock_monotonic_ms();
        if (left <= 0)
            return false;
        usleep((useconds_t)(left < TOKEN_POLL_MS ? left : TOKEN_POLL_MS) * 1000);
    }
    return true;
}

bool card_is_gone(card *c, CK_RV result)
{
    switch (result) {
    case CKR_DEVICE_REMOVED:
    case CKR_TOKEN_NOT_PRESENT:
    case CKR_SESSION_CLOSED:
    case CKR_SESSION_HANDLE_INVALID:
        return true;
    case CKR_DEVICE_ERROR:
    case CKR_GENERAL_ERROR:
        return c->in_reader && card_was_removed(c, REMOVAL_NOTICED_MS);
    default:
        return card_was_removed(c, 0);
    }
}

bool card_still_answers(card *c)
{
    static const uint8_t get_no_data[] = {0x00, 0xca, 0x00, 0x00, 0x00};
    BUFFER(ignored);
    bool silent = c->in_reader && insertion_ask(&c->insertion, SPAN_OF(get_no_data), &ignored) == 0;
    return !card_was_removed(c, silent ? REMOVAL_NOTICED_MS : 0);
}

status fail_removed(const card *c, error *err)
{
    return fail(err, STATUS_FAILED, "the card \"%s\" was removed\nput it back and try again",
                c->label);
}

status fail_card(card *c, CK_RV result, const char *doing, error *err)
{
    if (card_is_gone(c, result))
        return fail_removed(c, err);
    return fail(err, STATUS_FAILED, "the card \"%s\" cannot %s: %s (PKCS#11 error 0x%lx)", c->label,
                doing, p11_kit_strerror(result), result);
}

static status write_uri(const CK_TOKEN_INFO *info, card_facts *facts, error *err)
{
    AUTO(freep) char *text = NULL;
    AUTO(p11_kit_uri_freep) P11KitUri *uri = p11_kit_uri_new();
    TRY(allocated(uri, err));
    *p11_kit_uri_get_token_info(uri) = *info;
    if (p11_kit_uri_format(uri, P11_KIT_URI_FOR_TOKEN, &text) != P11_KIT_URI_OK)
        return fail_memory(err);
    TEXT_COPY(facts->uri, text);
    return STATUS_OK;
}

static int tries_left(const card *c, CK_FLAGS flags)
{
    if (flags & CKF_USER_PIN_LOCKED)
        return 0;
    if (flags & CKF_USER_PIN_FINAL_TRY)
        return 1;
    return c->in_reader && c->family->tries_left ? c->family->tries_left(&c->insertion) : -1;
}

status card_describe(card *c, card_facts *facts, error *err)
{
    CK_TOKEN_INFO info;
    if (c->in_reader && card_was_removed(c, 0))
        return fail_removed(c, err);
    CK_RV result = c->module->call->C_GetTokenInfo(c->tokens[0].slot, &info);
    if (result != CKR_OK)
        return fail_card(c, result, "describe itself", err);

    size_t shortest = info.ulMinPinLen <= LIMIT_PIN ? info.ulMinPinLen : 0;
    size_t needed = c->family->shortest_new_pin;
    size_t longest = c->family->longest_pin ? c->family->longest_pin : info.ulMaxPinLen;
    int tries = tries_left(c, info.flags);
    *facts = (card_facts){
        .shortest_pin = shortest > needed ? shortest : needed,
        .longest_pin = longest && longest < LIMIT_PIN ? longest : LIMIT_PIN,
        .digits_only = c->family->digits_only,
        .last_try = tries == 1,
        .blocked = tries == 0,
        .pin_pad = info.flags & CKF_PROTECTED_AUTHENTICATION_PATH,
        .tries_left = tries,
        .family = c->family->name,
    };
    TEXT_COPY(facts->label, c->label);
    TEXT_COPY(facts->serial, c->serial);
    TEXT_COPY(facts->reader, c->in_reader ? c->insertion.reader : "");
    return write_uri(&info, facts, err);
}
