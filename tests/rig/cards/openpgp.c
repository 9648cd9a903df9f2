/* An OpenPGP card, version 3.4, without key import, resetting code or secure messaging. */
#include "base/text.h"
#include "family.h"
#include "memory.h"
#include "pins.h"

#include <openssl/rsa.h>
#include <stdio.h>

#define APPLICATION "d27600012401"
#define VERSION_AND_MAKER "0304ffff" /* the maker of test cards */
#define HISTORICAL_BYTES "0031f573c00160009000"
/* Key attributes can be changed, and nothing else is optional. */
#define EXTENDED_CAPABILITIES "04000000080000ff0000"

enum { PW1_SIGN = 0x81, PW1_OTHER = 0x82, PW3 = 0x83 };
enum { SHORTEST_PIN = 6, SHORTEST_ADMIN_PIN = 8, LONGEST_PIN = 64 };
enum { ALGORITHM_RSA = 0x01, ALGORITHM_ECDH = 0x12, ALGORITHM_ECDSA = 0x13 };
enum { FINGERPRINT_SIZE = 20, DATE_SIZE = 4 };

typedef struct {
    const char *name;
    uint8_t template; /* how commands name the key */
    uint8_t password;
    uint8_t ec_algorithm;
    unsigned attributes, fingerprint, date; /* its data objects */
} key_slot;

enum { SIGNATURE, DECRYPTION, AUTHENTICATION };
static const key_slot SLOTS[] = {
    [SIGNATURE] = {"sig", 0xb6, PW1_SIGN, ALGORITHM_ECDSA, 0xc1, 0xc7, 0xce},
    [DECRYPTION] = {"dec", 0xb8, PW1_OTHER, ALGORITHM_ECDH, 0xc2, 0xc8, 0xcf},
    [AUTHENTICATION] = {"aut", 0xa4, PW1_OTHER, ALGORITHM_ECDSA, 0xc3, 0xc9, 0xd0},
};

static bool verified[PW3 + 1];

static void set_verified(uint8_t password, bool now)
{
    verified[password] = now;
    pin_show_unlocked(verified[PW1_SIGN] || verified[PW1_OTHER]);
}

static unsigned parameters(const apdu *command)
{
    return (unsigned)command->p1 << 8 | command->p2;
}

static void store_object(unsigned tag, span contents)
{
    char item[16];
    snprintf(item, sizeof item, "object-%x", tag);
    memory_write(item, contents);
}

/* An object that was never stored reads as zeros. */
static bool add_stored_object(unsigned tag, size_t zeros, buffer *b)
{
    char item[16];
    snprintf(item, sizeof item, "object-%x", tag);
    if (memory_read(item, b))
        return true;
    while (zeros-- > 0)
        buffer_add_byte(b, 0);
    return false;
}

static void add_attributes_of_kind(const key_slot *slot, const key_kind *kind, buffer *b)
{
    buffer_add_byte(b, kind->curve ? slot->ec_algorithm : ALGORITHM_RSA);
    buffer_add_unhex(b, span_of_text(kind->openpgp_parameters));
}

static void add_attributes(const key_slot *slot, buffer *b)
{
    if (!add_stored_object(slot->attributes, 0, b))
        add_attributes_of_kind(slot, key_kind_named("rsa"), b);
}

static void add_aid(buffer *b)
{
    BUFFER(serial);
    memory_read("serial", &serial);
    buffer_truncate(&serial, 8);
    buffer_add_unhex(b, span_of_text(APPLICATION VERSION_AND_MAKER));
    buffer_add_unhex(b, buffer_span(&serial));
    buffer_add_number(b, 2, 0);
}

static void add_password_status(buffer *b)
{
    /* The first byte says that each signature needs the PIN anew. */
    const uint8_t bytes[] = {0,
                             LONGEST_PIN,
                             LONGEST_PIN,
                             LONGEST_PIN,
                             (uint8_t)pin_tries_left(PIN),
                             0,
                             (uint8_t)pin_tries_left(PUK)};
    buffer_add(b, SPAN_OF(bytes));
}

static void add_wrapped(buffer *b, unsigned tag, void (*add_contents)(buffer *))
{
    BUFFER(contents);
    add_contents(&contents);
    tlv_add(b, tag, buffer_span(&contents));
}

static void add_discretionary_data(buffer *b)
{
    BUFFER(fingerprints);
    BUFFER(dates);
    tlv_add_hex(b, 0xc0, EXTENDED_CAPABILITIES);
    for (size_t i = 0; i < COUNT_OF(SLOTS); i++) {
        BUFFER(attributes);
        add_attributes(&SLOTS[i], &attributes);
        tlv_add(b, SLOTS[i].attributes, buffer_span(&attributes));
        add_stored_object(SLOTS[i].fingerprint, FINGERPRINT_SIZE, &fingerprints);
        add_stored_object(SLOTS[i].date, DATE_SIZE, &dates);
    }
    add_wrapped(b, 0xc4, add_password_status);
    tlv_add(b, 0xc5, buffer_span(&fingerprints));
    tlv_add(b, 0xcd, buffer_span(&dates));
}

static void add_application_data(buffer *b)
{
    add_wrapped(b, 0x4f, add_aid);
    tlv_add_hex(b, 0x5f52, HISTORICAL_BYTES);
    tlv_add_hex(b, 0x7f66, "0202080002020800"); /* commands and answers of up to 2048 bytes */
    add_wrapped(b, 0x73, add_discretionary_data);
}

static void add_holder_data(buffer *b)
{
    BUFFER(holder);
    memory_read("holder", &holder);
    tlv_add(b, 0x5b, buffer_span(&holder));
    tlv_add(b, 0x5f2d, span_of_text("en"));
    tlv_add(b, 0x5f35, span_of_text("9"));
}

static void add_historical_bytes(buffer *b)
{
    buffer_add_unhex(b, span_of_text(HISTORICAL_BYTES));
}

static status_word get_data(const apdu *command, buffer *answer)
{
    static const struct {
        unsigned tag;
        void (*add)(buffer *);
    } OBJECTS[] = {
        {0x4f, add_aid},
        {0x65, add_holder_data},
        {0x6e, add_application_data},
        {0xc4, add_password_status},
        {0x5f52, add_historical_bytes},
        {0x7f21, NULL}, /* the holder's certificate is empty */
    };
    for (size_t i = 0; i < COUNT_OF(OBJECTS); i++) {
        if (OBJECTS[i].tag != parameters(command))
            continue;
        if (OBJECTS[i].add)
            OBJECTS[i].add(answer);
        return SW_OK;
    }
    return SW_NO_SUCH_DATA;
}

/* Chooses among the three certificates, which are all empty. */
static status_word select_data(const apdu *command, __attribute__((unused)) buffer *answer)
{
    return command->p1 < COUNT_OF(SLOTS) ? SW_OK : SW_WRONG_PARAMETERS;
}

static status_word put_data(const apdu *command, __attribute__((unused)) buffer *answer)
{
    if (!verified[PW3])
        return SW_NEEDS_PIN;
    store_object(parameters(command), command->data);
    return SW_OK;
}

static status_word select_application(const apdu *command, __attribute__((unused)) buffer *answer)
{
    BUFFER(aid);
    add_aid(&aid);
    bool named = command->p1 == P1_SELECT_BY_NAME && command->data.size >= 6;
    return named && span_starts_with(buffer_span(&aid), command->data) ? SW_OK : SW_NOT_FOUND;
}

static const char *secret_of(uint8_t password)
{
    return password == PW3 ? PUK : PIN;
}

static bool fits(uint8_t password, span secret)
{
    size_t shortest = password == PW3 ? SHORTEST_ADMIN_PIN : SHORTEST_PIN;
    return secret.size >= shortest && secret.size <= LONGEST_PIN;
}

static status_word verify(const apdu *command, __attribute__((unused)) buffer *answer)
{
    uint8_t password = command->p2;
    if (password < PW1_SIGN || password > PW3)
        return SW_WRONG_PARAMETERS;
    if (command->p1 == P1_LOG_OUT) {
        set_verified(password, false);
        return SW_OK;
    }
    if (command->data.size == 0)
        return pin_status(secret_of(password), verified[password]);
    if (!fits(password, command->data))
        return pin_malformed(secret_of(password));

    status_word verdict = pin_present(secret_of(password), command->data);
    set_verified(password, verdict == SW_OK);
    return verdict;
}

/* Nothing parts the old secret from the new: the card cuts at the length that it knows. */
static status_word change_secret(const apdu *command, __attribute__((unused)) buffer *answer)
{
    if (command->p2 != PW1_SIGN && command->p2 != PW3)
        return SW_WRONG_PARAMETERS;
    const char *which = secret_of(command->p2);
    span fresh = command->data, offered;
    if (!span_take(&fresh, pin_size(which), &offered) || !fits(command->p2, fresh))
        return pin_malformed(which);

    status_word verdict = pin_present(which, offered);
    return verdict == SW_OK ? pin_replace(which, fresh, "changed") : verdict;
}

static status_word unblock(const apdu *command, __attribute__((unused)) buffer *answer)
{
    enum { BY_ADMIN = 0x0281 };
    if (parameters(command) != BY_ADMIN || !verified[PW3])
        return SW_NEEDS_PIN;
    return fits(PW1_OTHER, command->data) ? pin_replace(PIN, command->data, "unblocked")
                                          : SW_WRONG_DATA;
}

static bool sign(EVP_PKEY *key, span data, buffer *answer)
{
    if (!key_kind_of(key)->curve)
        return key_sign(key, RSA_PKCS1_PADDING, data, answer);
    BUFFER(der);
    if (!key_sign(key, 0, data, &der))
        return false;
    key_flatten_signature(key, buffer_span(&der), answer);
    return true;
}

static bool decipher(EVP_PKEY *key, span data, buffer *answer)
{
    span padding_indicator;
    if (!key_kind_of(key)->curve)
        return span_take(&data, 1, &padding_indicator) &&
               key_decrypt(key, RSA_PKCS1_PADDING, data, answer);
    return tlv_find(data, 0xa6, &data) && tlv_find(data, 0x7f49, &data) &&
           tlv_find(data, 0x86, &data) && key_agree(key, data, answer);
}

static status_word use_key(const key_slot *slot, span data, buffer *answer)
{
    AUTO(EVP_PKEY_freep) EVP_PKEY *key = key_load(slot->name);
    if (!key)
        return SW_NO_SUCH_DATA;
    memory_log("key %s %s", slot->name, verified[slot->password] ? "used" : "refused");
    if (!verified[slot->password])
        return SW_NEEDS_PIN;
    if (slot->password == PW1_SIGN)
        set_verified(PW1_SIGN, false);
    bool done = (slot == &SLOTS[DECRYPTION] ? decipher : sign)(key, data, answer);
    return done ? SW_OK : SW_WRONG_DATA;
}

static status_word security_operation(const apdu *command, buffer *answer)
{
    enum { COMPUTE_SIGNATURE = 0x9e9a, DECIPHER = 0x8086 };
    if (parameters(command) == COMPUTE_SIGNATURE)
        return use_key(&SLOTS[SIGNATURE], command->data, answer);
    if (parameters(command) == DECIPHER)
        return use_key(&SLOTS[DECRYPTION], command->data, answer);
    return SW_WRONG_PARAMETERS;
}

static status_word internal_authenticate(const apdu *command, buffer *answer)
{
    return use_key(&SLOTS[AUTHENTICATION], command->data, answer);
}

static status_word generate(const key_slot *slot)
{
    if (!verified[PW3])
        return SW_NEEDS_PIN;
    BUFFER(wanted);
    add_attributes(slot, &wanted);
    buffer_drop(&wanted, 1);
    for (const key_kind *kind = KEY_KINDS; kind->name; kind++) {
        BUFFER(offered);
        buffer_add_unhex(&offered, span_of_text(kind->openpgp_parameters));
        if (span_starts_with(buffer_span(&wanted), buffer_span(&offered))) {
            key_generate(slot->name, kind);
            memory_log("key %s generated", slot->name);
            return SW_OK;
        }
    }
    return SW_WRONG_DATA;
}

static status_word read_public_key(const key_slot *slot, buffer *answer)
{
    BUFFER(objects);
    AUTO(EVP_PKEY_freep) EVP_PKEY *key = key_load(slot->name);
    if (!key)
        return SW_NO_SUCH_DATA;
    key_add_public(key, &objects);
    tlv_add(answer, 0x7f49, buffer_span(&objects));
    return SW_OK;
}

static status_word generate_or_read_key(const apdu *command, buffer *answer)
{
    enum { P1_GENERATE = 0x80 };
    span unused;
    for (size_t i = 0; i < COUNT_OF(SLOTS); i++) {
        if (!tlv_find(command->data, SLOTS[i].template, &unused))
            continue;
        status_word made = command->p1 == P1_GENERATE ? generate(&SLOTS[i]) : SW_OK;
        return made == SW_OK ? read_public_key(&SLOTS[i], answer) : made;
    }
    return SW_WRONG_DATA;
}

static void exchange(span command, buffer *reply)
{
    static const instruction INSTRUCTIONS[] = {
        {INS_SELECT, select_application},
        {INS_SELECT_DATA, select_data},
        {INS_GET_DATA, get_data},
        {INS_PUT_DATA, put_data},
        {INS_VERIFY, verify},
        {INS_CHANGE_REFERENCE_DATA, change_secret},
        {INS_RESET_RETRY_COUNTER, unblock},
        {INS_SECURITY_OPERATION, security_operation},
        {INS_INTERNAL_AUTHENTICATE, internal_authenticate},
        {INS_GENERATE_KEY_PAIR, generate_or_read_key},
        {0},
    };
    apdu_exchange(INSTRUCTIONS, command, reply);
}

static void reset(void)
{
    apdu_reset();
    for (int password = PW1_SIGN; password <= PW3; password++)
        set_verified((uint8_t)password, false);
}

static bool issue_key(const char *name, const key_kind *kind)
{
    /* The host chooses a key's fingerprint, and OpenSC only asks that it is not zero. */
    static const uint8_t FINGERPRINT[FINGERPRINT_SIZE] = {1};
    for (size_t i = 0; i < COUNT_OF(SLOTS); i++) {
        if (!text_equal(SLOTS[i].name, name))
            continue;
        BUFFER(attributes);
        add_attributes_of_kind(&SLOTS[i], kind, &attributes);
        store_object(SLOTS[i].attributes, buffer_span(&attributes));
        store_object(SLOTS[i].fingerprint, SPAN_OF(FINGERPRINT));
        key_generate(name, kind);
        return true;
    }
    return false;
}

const card_family OPENPGP_CARD = {"openpgp", "3bda18ff81b1fe751f03" HISTORICAL_BYTES "1c", reset,
                                  exchange, issue_key};
