/* The cardholder's side of a PIV card (NIST SP 800-73-4, part 2). It has no management key, so
 * only its issuer can make keys. */
#include "base/text.h"
#include "family.h"
#include "memory.h"
#include "pins.h"

#include <ctype.h>
#include <openssl/rsa.h>

#define NIST_RID "a000000308"
#define PIV_PIX "000010000100"
/* Agency 9999, which marks a card from outside the federal government. */
#define FASC_N "d4e739da739ced39ce739d836858210842108421c84210c3eb"

enum { REFERENCE_PIN = 0x80, REFERENCE_PUK = 0x81, PADDED_PIN = 8, SHORTEST_NEW_PIN = 6 };
enum { INS_YUBIKEY_SERIAL = 0xf8, INS_YUBIKEY_VERSION = 0xfd, TOUCH_STEP_US = 10000 };
enum { OBJECT_DISCOVERY = 0x7e, OBJECT_CHUID = 0x5fc102 };
enum { TAG_TEMPLATE = 0x7c, TAG_CHALLENGE = 0x81, TAG_RESPONSE = 0x82, TAG_POINT = 0x85 };

typedef struct {
    const char *name;
    uint8_t reference;
    uint64_t object;
    const char *certificate;
    enum { PIN_ONCE, PIN_ALWAYS, PIN_NEVER } rule;
} key_slot;

static const key_slot SLOTS[] = {
    {"9a", 0x9a, 0x5fc105, "9a.crt", PIN_ONCE},  {"9c", 0x9c, 0x5fc10a, "9c.crt", PIN_ALWAYS},
    {"9d", 0x9d, 0x5fc10b, "9d.crt", PIN_ONCE},  {"9e", 0x9e, 0x5fc101, "9e.crt", PIN_NEVER},
    {"82", 0x82, 0x5fc10d, "82.crt", PIN_ONCE},  /* the first retired key */
    {"f9", 0xf9, 0x5fff01, "f9.crt", PIN_NEVER}, /* a YubiKey's attestation key */
};

static bool verified;
static bool just_verified; /* by the command before this one */

/* Such a card takes any bytes for a PIN, and tells Yubico's module its version and number. */
static bool is_yubikey(void)
{
    return access("yubikey", F_OK) == 0;
}

static void set_verified(bool now)
{
    verified = just_verified = now;
    pin_show_unlocked(now);
}

/* Selecting, even an application that is not there, leaves the card unlocked. */
static status_word select_application(const apdu *command, buffer *answer)
{
    BUFFER(aid);
    buffer_add_unhex(&aid, span_of_text(NIST_RID PIV_PIX));
    if (command->p1 != P1_SELECT_BY_NAME || command->data.size < 5 ||
        !span_starts_with(buffer_span(&aid), command->data))
        return SW_NOT_FOUND;
    tlv_add_hex(answer, 0x61, "4f06" PIV_PIX "79074f05" NIST_RID);
    return SW_OK;
}

static void add_chuid(buffer *contents)
{
    BUFFER(serial);
    memory_read("serial", &serial);
    tlv_add_hex(contents, 0x30, FASC_N);
    tlv_add_hex(contents, 0x34, buffer_text(&serial));
    tlv_add(contents, 0x35, span_of_text("20991231"));
    tlv_add_hex(contents, 0x3e, "");
}

static void add_certificate(const key_slot *slot, buffer *contents)
{
    BUFFER(certificate);
    if (!memory_read(slot->certificate, &certificate))
        return;
    tlv_add(contents, 0x70, buffer_span(&certificate));
    tlv_add_hex(contents, 0x71, "00"); /* not compressed */
}

static status_word get_data(const apdu *command, buffer *answer)
{
    span name;
    uint64_t object = 0;
    just_verified = false;
    if (!tlv_find(command->data, 0x5c, &name) || name.size > 3 ||
        !span_take_number(&name, name.size, &object))
        return SW_WRONG_DATA;
    if (object == OBJECT_DISCOVERY) {
        tlv_add_hex(answer, OBJECT_DISCOVERY, "4f0b" NIST_RID PIV_PIX "5f2f024000");
        return SW_OK;
    }

    BUFFER(contents);
    if (object == OBJECT_CHUID)
        add_chuid(&contents);
    for (size_t i = 0; i < COUNT_OF(SLOTS); i++)
        if (SLOTS[i].object == object)
            add_certificate(&SLOTS[i], &contents);
    if (contents.size == 0)
        return SW_NOT_FOUND;
    tlv_add_hex(&contents, 0xfe, "");
    tlv_add(answer, 0x53, buffer_span(&contents));
    return SW_OK;
}

/* Takes eight bytes and drops their padding. A PIN is digits; a PUK is any bytes. */
static bool take_secret(span *from, const char *which, span *secret)
{
    if (!span_take(from, PADDED_PIN, secret))
        return false;
    while (secret->size > 0 && secret->data[secret->size - 1] == 0xff)
        secret->size--;
    for (size_t i = 0; i < secret->size; i++)
        if (text_equal(which, PIN) && !isdigit(secret->data[i]) && !is_yubikey())
            return false;
    return true;
}

static status_word verify(const apdu *command, __attribute__((unused)) buffer *answer)
{
    span data = command->data, pin;
    if (command->p2 != REFERENCE_PIN)
        return SW_NO_SUCH_DATA;
    if (command->p1 == P1_LOG_OUT) {
        set_verified(false);
        return SW_OK;
    }
    if (data.size == 0)
        return pin_tries_left(PIN) == 0 ? SW_BLOCKED : pin_status(PIN, verified);
    if (!take_secret(&data, PIN, &pin) || data.size > 0)
        return pin_malformed(PIN);

    status_word verdict = pin_present(PIN, pin);
    set_verified(verdict == SW_OK);
    return verdict;
}

/* The data is the secret that permits the change, then the new one. */
static status_word replace(span data, const char *permit, const char *target, const char *how)
{
    span offered, fresh;
    if (!take_secret(&data, permit, &offered) || !take_secret(&data, target, &fresh) ||
        data.size > 0 || fresh.size < SHORTEST_NEW_PIN)
        return pin_malformed(permit);

    status_word verdict = pin_present(permit, offered);
    if (text_equal(permit, PIN))
        set_verified(verdict == SW_OK);
    return verdict == SW_OK ? pin_replace(target, fresh, how) : verdict;
}

static status_word change_secret(const apdu *command, __attribute__((unused)) buffer *answer)
{
    if (command->p2 != REFERENCE_PIN && command->p2 != REFERENCE_PUK)
        return SW_NO_SUCH_DATA;
    const char *which = command->p2 == REFERENCE_PIN ? PIN : PUK;
    return replace(command->data, which, which, "changed");
}

static status_word unblock(const apdu *command, __attribute__((unused)) buffer *answer)
{
    if (command->p2 != REFERENCE_PIN)
        return SW_NO_SUCH_DATA;
    return replace(command->data, PUK, PIN, "unblocked");
}

static bool compute(EVP_PKEY *key, span data, buffer *result)
{
    span template, input;
    if (!tlv_find(data, TAG_TEMPLATE, &template))
        return false;
    if (tlv_find(template, TAG_POINT, &input))
        return key_agree(key, input, result);
    /* Raw RSA is one operation, whether the host means to sign or to decrypt. */
    return tlv_find(template, TAG_CHALLENGE, &input) &&
           key_sign(key, RSA_NO_PADDING, input, result);
}

/* With the item `touch`, a key waits until that holds "given" or "missed". */
static bool await_touch(void)
{
    for (;; usleep(TOUCH_STEP_US)) {
        BUFFER(touch);
        if (!memory_read("touch", &touch) || text_equal(buffer_text(&touch), "given"))
            return true;
        if (text_equal(buffer_text(&touch), "missed"))
            return false;
    }
}

static status_word use_key(const key_slot *slot, const apdu *command, buffer *answer)
{
    AUTO(EVP_PKEY_freep) EVP_PKEY *key = key_load(slot->name);
    if (!key || key_kind_of(key)->piv_algorithm != command->p1)
        return SW_WRONG_PARAMETERS;

    BUFFER(waived); /* the slot, if any, for which the issuer has waived the PIN */
    memory_read("pin-waived", &waived);
    bool allowed = text_equal(buffer_text(&waived), slot->name) || slot->rule == PIN_NEVER ||
                   (slot->rule == PIN_ONCE ? verified : just_verified);
    just_verified = false;
    memory_log("key %s %s", slot->name, allowed ? "used" : "refused");
    if (!allowed || !await_touch())
        return SW_NEEDS_PIN;

    BUFFER(result);
    BUFFER(template);
    if (!compute(key, command->data, &result))
        return SW_WRONG_DATA;
    tlv_add(&template, TAG_RESPONSE, buffer_span(&result));
    tlv_add(answer, TAG_TEMPLATE, buffer_span(&template));
    return SW_OK;
}

static status_word general_authenticate(const apdu *command, buffer *answer)
{
    for (size_t i = 0; i < COUNT_OF(SLOTS); i++)
        if (SLOTS[i].reference == command->p2)
            return use_key(&SLOTS[i], command, answer);
    return SW_WRONG_PARAMETERS;
}

static status_word yubikey_fact(const apdu *command, buffer *answer)
{
    if (!is_yubikey())
        return SW_UNKNOWN_INSTRUCTION;
    buffer_add_unhex(answer,
                     span_of_text(command->ins == INS_YUBIKEY_VERSION ? "050207" : "00bc614e"));
    return SW_OK;
}

static void exchange(span command, buffer *reply)
{
    static const instruction INSTRUCTIONS[] = {
        {INS_SELECT, select_application},
        {INS_GET_DATA_BY_TLV, get_data},
        {INS_VERIFY, verify},
        {INS_CHANGE_REFERENCE_DATA, change_secret},
        {INS_RESET_RETRY_COUNTER, unblock},
        {INS_GENERAL_AUTHENTICATE, general_authenticate},
        {INS_YUBIKEY_VERSION, yubikey_fact},
        {INS_YUBIKEY_SERIAL, yubikey_fact},
        {0},
    };
    apdu_exchange(INSTRUCTIONS, command, reply);
}

static void reset(void)
{
    apdu_reset();
    set_verified(false);
}

static bool issue_key(const char *name, const key_kind *kind)
{
    for (size_t i = 0; i < COUNT_OF(SLOTS); i++) {
        if (!text_equal(SLOTS[i].name, name))
            continue;
        BUFFER(holder);
        BUFFER(certificate);
        key_generate(name, kind);
        AUTO(EVP_PKEY_freep) EVP_PKEY *key = key_load(name);
        memory_read("holder", &holder);
        key_certify(key, buffer_text(&holder), &certificate);
        memory_write(SLOTS[i].certificate, buffer_span(&certificate));
        return true;
    }
    return false;
}

const card_family PIV_CARD = {"piv", "3b8b800180f9a00000030800001000c8", reset, exchange,
                              issue_key};
