/* Presenting, changing and unblocking a PIN. Login goes straight to the module: PKCS11_login()
 * accepts any PIN the second time, keeps a copy in memory that can be swapped, and replays that
 * copy after a fork. */
#include "pkcs11/token.h"

static CK_RV present(card *c, const token *t, CK_USER_TYPE who, span pin)
{
    return c->module->call->C_Login(t->session, who, (CK_UTF8CHAR *)pin.data, pin.size);
}

static status remember(card *c, span pin, error *err)
{
    SECRET(copy);
    buffer_add(&copy, pin);
    buffer_free(&c->pin);
    c->pin = buffer_move(&copy);
    return buffer_check(&c->pin, err);
}

void card_log_out(card *c)
{
    for (size_t i = 0; i < c->token_count; i++) {
        if (c->tokens[i].logged_in)
            c->module->call->C_Logout(c->tokens[i].session);
        c->tokens[i].logged_in = false;
    }
    buffer_free(&c->pin);
}

void card_relock(card *c)
{
    card_log_out(c);
    if (c->in_reader)
        insertion_reset(&c->insertion);
}

static status arrange_reset(card *c, error *err)
{
    if (c->reader_in_doubt)
        return fail(
            err, STATUS_FAILED,
            "cannot tell which reader holds the card \"%s\", so it could not be locked again\n"
            "take the other card out, and try again",
            c->label);
    return reset_guard_arm(&c->guard, err);
}

static bool is_all_digits(span pin)
{
    for (size_t i = 0; i < pin.size; i++)
        if (pin.data[i] < '0' || pin.data[i] > '9')
            return false;
    return true;
}

/* An empty PIN would make OpenSC use the PIN pad, or accept a card that was left unlocked. */
static bool can_hold(const card_facts *facts, span pin, size_t shortest)
{
    return pin.size > 0 && pin.size >= shortest && pin.size <= facts->longest_pin &&
           !memchr(pin.data, 0, pin.size) && (!facts->digits_only || is_all_digits(pin));
}

static status fail_unfit(const card_facts *facts, status code, const char *outcome, error *err)
{
    return fail(err, code, "a PIN of the card \"%s\" has %zu to %zu %s\n%s", facts->label,
                facts->shortest_pin, facts->longest_pin, facts->digits_only ? "digits" : "bytes",
                outcome);
}

static bool was_refused_unseen(CK_RV result)
{
    return result == CKR_PIN_LEN_RANGE || result == CKR_PIN_INVALID || result == CKR_DATA_INVALID ||
           result == CKR_ARGUMENTS_BAD;
}

static status fail_wrong_pin(card *c, error *err)
{
    card_facts facts;
    int left = card_describe(c, &facts, err) == STATUS_OK ? facts.tries_left : -1;
    error_set(err, "wrong PIN for the card \"%s\"", c->label);
    if (left == 0)
        error_append(err, "\nthe card is now blocked; unblock it with: bursar pin unblock");
    else if (left == 1)
        error_append(err, "\none more wrong PIN blocks the card");
    else if (left > 1)
        error_append(err, "\nthe card allows %d more tries", left);
    return STATUS_LOGIN;
}

status card_login(card *c, span pin, pin_verdict *verdict, error *err)
{
    static const char no_try[] = "what was typed cannot be its PIN, so no try was spent";
    card_facts facts;
    *verdict = PIN_NOT_JUDGED;
    card_log_out(c);
    TRY(card_describe(c, &facts, err));
    if (facts.blocked)
        return fail(err, STATUS_LOGIN,
                    "the card \"%s\" is blocked\nunblock it with: bursar pin unblock", c->label);
    facts.digits_only &= !c->family->may_hold_letters;
    if (!can_hold(&facts, pin, 1))
        return fail_unfit(&facts, STATUS_LOGIN, no_try, err);

    TRY(arrange_reset(c, err));
    CK_RV result = present(c, &c->tokens[0], CKU_USER, pin);
    if (result == CKR_OK) {
        *verdict = PIN_ACCEPTED;
        c->tokens[0].logged_in = true;
        return remember(c, pin, err);
    }
    if (was_refused_unseen(result))
        return fail_unfit(&facts, STATUS_LOGIN, no_try, err);
    if (result == CKR_USER_PIN_NOT_INITIALIZED)
        return fail_card(c, result, "check a PIN", err);
    if (result != CKR_PIN_INCORRECT && result != CKR_PIN_LOCKED && card_is_gone(c, result))
        return fail_removed(c, err);

    /* Some cards answer a wrong PIN with a general error, so every other failure counts. */
    *verdict = PIN_WRONG;
    return fail_wrong_pin(c, err);
}

status token_log_in(card *c, token *t, error *err)
{
    if (c->pin.size == 0)
        return fail(err, STATUS_LOGIN, "the card \"%s\" has not been given its PIN", c->label);
    CK_RV result = t->logged_in ? CKR_OK : present(c, t, CKU_USER, buffer_span(&c->pin));
    if (result != CKR_OK && result != CKR_USER_ALREADY_LOGGED_IN) {
        card_log_out(c); /* so that this PIN cannot cost a second try */
        return fail_card(c, result, "open all its keys with one PIN", err);
    }
    t->logged_in = true;
    return STATUS_OK;
}

static status check_new_pin(card *c, span pin, error *err)
{
    card_facts facts;
    TRY(card_describe(c, &facts, err));
    if (!can_hold(&facts, pin, facts.shortest_pin))
        return fail_unfit(&facts, STATUS_POLICY, "the PIN was not changed", err);
    return STATUS_OK;
}

/* Through libp11 where it shares the login, so that it drops the handles that a logout spoils. */
static CK_RV set_pin(card *c, const buffer *pin)
{
    const token *t = &c->tokens[0];
    if (c->module->forwards)
        return c->module->call->C_SetPIN(t->session, c->pin.data, c->pin.size, pin->data,
                                         pin->size);
    if (PKCS11_change_pin(module_slot(c->module, t->slot), buffer_text(&c->pin),
                          buffer_text(pin)) != 0)
        return libp11_result();
    return CKR_OK;
}

status card_change_pin(card *c, span old_pin, span new_pin, error *err)
{
    /* An OpenPGP card takes both PINs as one string: a stray character would join the new one. */
    if (c->pin.size == 0 || !crypto_equal(old_pin, buffer_span(&c->pin)))
        return fail(err, STATUS_LOGIN, "the old PIN is not the one that the card accepted");
    TRY(check_new_pin(c, new_pin, err));

    SECRET(terminated);
    buffer_add(&terminated, new_pin);
    TRY(buffer_check(&terminated, err));
    CK_RV result = set_pin(c, &terminated);
    if (result != CKR_OK)
        return fail_card(c, result, "change its PIN", err);

    /* Some cards forget the login, and OpenSC would replay the old PIN to the other slots. */
    pin_verdict verdict;
    return card_login(c, buffer_span(&terminated), &verdict, err);
}

/* No flag tells, so a card of unknown habits changes its PIN to itself. One that objects to that
 * PIN, as too short or as used before, has shown that it knows the command. */
status card_check_pin_changeable(card *c, error *err)
{
    TRY(token_log_in(c, &c->tokens[0], err));
    if (c->family->changes_pin)
        return STATUS_OK;
    CK_RV result = c->module->call->C_SetPIN(c->tokens[0].session, c->pin.data, c->pin.size,
                                             c->pin.data, c->pin.size);
    if (result == CKR_OK || result == CKR_FUNCTION_REJECTED || was_refused_unseen(result))
        return STATUS_OK;
    if (card_is_gone(c, result))
        return fail_removed(c, err);
    return fail(err, STATUS_POLICY,
                "the card \"%s\" cannot change its PIN (%s), which 6.a(7) requires\n"
                "nothing was changed; use another card, or enrol with --keep-pin if its issuer "
                "manages PINs",
                c->label, p11_kit_strerror(result));
}

static CK_RV reset_pin(card *c, span puk, span pin)
{
    CK_FUNCTION_LIST *call = c->module->call;
    CK_SESSION_HANDLE session = c->tokens[0].session;
    if (c->family->unblocks_by_set_pin)
        return call->C_SetPIN(session, (CK_UTF8CHAR *)puk.data, puk.size, (CK_UTF8CHAR *)pin.data,
                              pin.size);
    CK_RV result = present(c, &c->tokens[0], CKU_SO, puk);
    if (result != CKR_OK)
        return result;
    result = call->C_InitPIN(session, (CK_UTF8CHAR *)pin.data, pin.size);
    call->C_Logout(session);
    return result;
}

status card_check_unblockable(const card *c, error *err)
{
    if (c->family->unblock_tool)
        return fail(err, STATUS_USAGE, "this PKCS#11 module cannot unblock the card \"%s\"\nuse %s",
                    c->label, c->family->unblock_tool);
    /* An OpenSC that lacks its setting would take the PUK for a PIN. */
    if (c->module->forwards && c->family->opensc_unblock)
        return fail(err, STATUS_USAGE,
                    "a forwarded card cannot be unblocked\n"
                    "run this where the card is, with --via HOST");
    return STATUS_OK;
}

/* To unblock, OpenSC turns to a reader's PIN pad even when it is handed both secrets. The card
 * would then get a PIN that nobody has judged. */
static status prepare_unblocking(card *c, error *err)
{
    BUFFER(blocks);
    card_facts facts;
    TRY(card_describe(c, &facts, err));
    if (c->family->opensc_unblock)
        buffer_printf(&blocks, "pkcs11 { %s; } ", c->family->opensc_unblock);
    if (facts.pin_pad)
        buffer_add_text(&blocks, "reader_driver pcsc { enable_pinpad = false; }");
    TRY(buffer_check(&blocks, err));
    if (blocks.size == 0)
        return STATUS_OK;
    TRY(module_restart_with(c->module, buffer_text(&blocks), err));
    TRY(card_open_sessions(c, err));
    TRY(card_describe(c, &facts, err));
    if (facts.pin_pad)
        return fail(err, STATUS_POLICY,
                    "the PIN pad cannot be turned off, and a PIN typed there would escape the "
                    "policy\nnothing was changed; use a reader without one");
    return STATUS_OK;
}

status card_unblock(card *c, span puk, span new_pin, error *err)
{
    if (puk.size == 0)
        return fail(err, STATUS_USAGE, "no PUK was given");
    TRY(card_check_unblockable(c, err));
    TRY(check_new_pin(c, new_pin, err));
    card_log_out(c);
    TRY(prepare_unblocking(c, err));
    if (card_was_removed(c, 0))
        return fail_removed(c, err);

    TRY(arrange_reset(c, err));
    CK_RV result = reset_pin(c, puk, new_pin);
    if (result == CKR_PIN_INCORRECT || was_refused_unseen(result))
        return fail(err, STATUS_LOGIN,
                    "wrong PUK or SO PIN for the card \"%s\"\n"
                    "take care: a card allows only a few wrong ones",
                    c->label);
    if (result == CKR_PIN_LOCKED)
        return fail(err, STATUS_LOGIN,
                    "the PUK or SO PIN of the card \"%s\" is blocked\n"
                    "get a new card, and ask an admin for: bursar user reset",
                    c->label);
    return result == CKR_OK ? STATUS_OK : fail_card(c, result, "be unblocked", err);
}
