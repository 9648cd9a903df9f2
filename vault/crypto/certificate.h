/* X.509 certificates and CRLs, always as DER. OpenSSL reads and verifies them. */
#pragma once

#include "base/record.h"
#include "base/text.h"
#include "crypto/public_key.h"

enum { CERTIFICATE_MAX = 16384, SERIAL_MARK_SIZE = 8, CRL_NUMBER_SIZE = 32 };

/* The start of the SHA-256 of a serial number. Two that collide can only shut a card out. */
typedef struct {
    uint8_t bytes[SERIAL_MARK_SIZE];
} serial_mark;

typedef struct {
    phrase subject, issuer; /* RFC 4514; not yet escaped */
    int64_t starts, expires;
    bool is_ca;
    bool may_sign; /* by its key usage */
    serial_mark serial;
    /* Each is a SHA-256. */
    fingerprint whole;
    fingerprint key; /* as public_key_fingerprint() gives it */
    fingerprint name, issuer_name;
    fingerprint holder; /* of name and key, so a CA keeps it when its certificate is renewed */
} certificate;

status certificate_read(span der, certificate *read, error *err);
status certificate_pem(span der, buffer *pem, error *err);

/* Appends the chain from `leaf` to one of `trusted`, and on to its root if that is trusted too.
 * `others` may serve as links. All three lists hold bytes. A failure is STATUS_DENIED, with
 * OpenSSL's reason. No CRL is looked at. */
status certificate_verify(span leaf, record trusted, record others, int64_t now, buffer *chain,
                          error *err);

typedef struct {
    certificate signer;
    fingerprint series; /* the same for the CRLs that replace each other */
    fingerprint whole;
    uint8_t number[CRL_NUMBER_SIZE]; /* big-endian; zero if it has none */
    int64_t issued;
    int64_t due; /* when the next is promised; INT64_MAX for never */
    int64_t entries;
    bool only_cas; /* says nothing of people's certificates */
} crl_facts;

/* Verifies that one of `signers` signed it, and appends the marks of its serial numbers in
 * ascending order. Takes seconds for a large one. */
status crl_verify(span der, record signers, crl_facts *facts, buffer *marks, error *err);
