#include "pkcs11/family.h"

#include "base/text.h"

/* ISO 7816-4: VERIFY without data costs no try, and answers 63Cx with x tries left. */
static int tries_by_empty_verify(const insertion *in, uint8_t pin_reference)
{
    const uint8_t verify[] = {0x00, 0x20, 0x00, pin_reference};
    BUFFER(answer);
    unsigned word = insertion_ask(in, SPAN_OF(verify), &answer);
    return (word & 0xfff0) == 0x63c0 ? (int)(word & 0xf) : -1;
}

static int piv_tries(const insertion *in)
{
    return tries_by_empty_verify(in, 0x80);
}

static int smartcard_hsm_tries(const insertion *in)
{
    return tries_by_empty_verify(in, 0x81);
}

/* OpenPGP card 3.4, 4.4.1: the fifth of the "PW status bytes" counts for the user's PIN. */
static int openpgp_tries(const insertion *in)
{
    static const uint8_t get_status_bytes[] = {0x00, 0xca, 0x00, 0xc4, 0x07};
    BUFFER(answer);
    unsigned word = insertion_ask(in, SPAN_OF(get_status_bytes), &answer);
    return word == 0x9000 && answer.size == 7 ? answer.data[4] : -1;
}

/* Yubico's module numbers the four keys from 1, then twenty retired ones, then its own. */
static uint8_t ykcs11_key(uint8_t id)
{
    enum { FIRST_RETIRED = 5, ATTESTATION = 25 };
    static const uint8_t first[FIRST_RETIRED] = {0, PIV_AUTHENTICATION, PIV_SIGNATURE,
                                                 PIV_KEY_MANAGEMENT, PIV_CARD_AUTHENTICATION};
    if (id < FIRST_RETIRED)
        return first[id];
    if (id < ATTESTATION)
        return (uint8_t)(PIV_FIRST_RETIRED + id - FIRST_RETIRED);
    return id == ATTESTATION ? PIV_ATTESTATION : 0;
}

/* OpenSC has the same numbers, but spells them in decimal: 0x10 follows 0x09. */
static uint8_t opensc_piv_key(uint8_t id)
{
    return ykcs11_key((uint8_t)(id / 16 * 10 + id % 16));
}

static const family families[] = {
    {
        .name = "PIV",
        .manufacturer = "piv_II",
        .changes_pin = true,
        .digits_only = true,
        .shortest_new_pin = 6,
        .piv_key = opensc_piv_key,
        .key_tool = "the issuer's card management system, piv-tool or ykman",
        .opensc_unblock = "user_pin_unblock_style = set_pin_in_unlogged_session",
        .unblocks_by_set_pin = true,
        .tries_left = piv_tries,
    },
    {
        .name = "PIV",
        .label_prefix = "YubiKey PIV #",
        .changes_pin = true,
        .digits_only = true,
        .may_hold_letters = true,
        .shortest_new_pin = 6,
        .longest_pin = 8,
        .piv_key = ykcs11_key,
        .key_tool = "ykman or yubico-piv-tool",
        .unblock_tool = "OpenSC's module, as in: bursar pin unblock --module opensc-pkcs11.so",
        .tries_left = piv_tries,
    },
    {
        .name = "CAC",
        .manufacturer = "Common Access Card",
        .digits_only = true,
        .shortest_new_pin = 6,
        .key_tool = "the issuer's card management system",
    },
    {
        .name = "OpenPGP",
        .label_prefix = "OpenPGP card",
        .changes_pin = true,
        .slots_share_pin = true,
        .key_tool = "gpg --card-edit",
        .opensc_unblock = "user_pin_unblock_style = init_pin_in_so_session",
        .tries_left = openpgp_tries,
    },
    {
        .name = "SmartCard-HSM",
        .manufacturer = "www.CardContact.de",
        .changes_pin = true,
        .tries_left = smartcard_hsm_tries,
    },
    {.name = "SoftHSM", .manufacturer = "SoftHSM project", .changes_pin = true},
};

const family *family_of(const PKCS11_TOKEN *token)
{
    static const family other = {.name = "other"};
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        const family *f = &families[i];
        if (text_equal(f->manufacturer, token->manufacturer) ||
            (f->label_prefix &&
             span_starts_with(span_of_text(token->label), span_of_text(f->label_prefix))))
            return f;
    }
    return &other;
}
