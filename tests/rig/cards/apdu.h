/* ISO 7816-4 as both emulators need it: commands, chaining, long answers and BER-TLV. */
#pragma once

#include "base/buffer.h"

typedef enum {
    SW_OK = 0x9000,
    SW_MORE_DATA = 0x6100,  /* plus the number of bytes */
    SW_TRIES_LEFT = 0x63c0, /* plus the number of tries */
    SW_WRONG_LENGTH = 0x6700,
    SW_NEEDS_PIN = 0x6982,
    SW_BLOCKED = 0x6983,
    SW_WRONG_DATA = 0x6a80,
    SW_NOT_FOUND = 0x6a82,
    SW_WRONG_PARAMETERS = 0x6a86,
    SW_NO_SUCH_DATA = 0x6a88,
    SW_UNKNOWN_INSTRUCTION = 0x6d00,
    SW_UNKNOWN_CLASS = 0x6e00,
} status_word;

enum {
    INS_VERIFY = 0x20,
    INS_CHANGE_REFERENCE_DATA = 0x24,
    INS_SECURITY_OPERATION = 0x2a,
    INS_RESET_RETRY_COUNTER = 0x2c,
    INS_GENERATE_KEY_PAIR = 0x47,
    INS_GENERAL_AUTHENTICATE = 0x87,
    INS_INTERNAL_AUTHENTICATE = 0x88,
    INS_SELECT = 0xa4,
    INS_SELECT_DATA = 0xa5,
    INS_GET_RESPONSE = 0xc0,
    INS_GET_DATA = 0xca,
    INS_GET_DATA_BY_TLV = 0xcb,
    INS_PUT_DATA = 0xda,
};

enum { CLA_CHAINED = 0x10, P1_SELECT_BY_NAME = 0x04, P1_LOG_OUT = 0xff };

typedef struct {
    uint8_t cla, ins, p1, p2;
    span data;
    size_t expected; /* the most that one answer may hold */
} apdu;

bool apdu_parse(span bytes, apdu *command);

/* A card's instructions, ended by an empty row. */
typedef struct {
    uint8_t ins;
    status_word (*perform)(const apdu *command, buffer *answer);
} instruction;

/* Appends the card's reply to one command: data, then the status word. */
void apdu_exchange(const instruction *instructions, span bytes, buffer *reply);

/* Drops a half-sent command and a half-read answer. */
void apdu_reset(void);

void tlv_add(buffer *b, unsigned tag, span value);
void tlv_add_hex(buffer *b, unsigned tag, const char *hex);

/* Looks among the outermost objects of `objects` only. */
bool tlv_find(span objects, unsigned tag, span *value);
