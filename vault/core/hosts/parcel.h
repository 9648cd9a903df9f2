/* All that passes through the database: a record that is encrypted to one end's exchange key, and
 * then signed with the other's vault key. An envelope goes down to a host, a receipt comes up. */
#pragma once

#include "core/hosts/exchange_key.h"

#define PURPOSE_ENVELOPE "fleet envelope"
#define PURPOSE_RECEIPT "fleet receipt"
/* For the rescue of a locked member: see fleet/rescue.h. */
#define PURPOSE_DEPOSIT "fleet deposit"
#define PURPOSE_PLEA "fleet plea"
#define PURPOSE_ANSWER "fleet answer"

/* Items or records are added to a parcel until it is this large. With one more value or statement
 * it still fits a frame. */
#define PARCEL_FULL (128 * KIB)

/* What an envelope's items are about, in the order in which they are sent. The numbers are stored.
 */
typedef enum {
    ITEM_OFFICER = 1,  /* by request: an officer's key, signed by an earlier officer */
    ITEM_TERMS = 2,    /* the host's admission, the offline limit, settings and suspended users */
    ITEM_GROUP = 3,    /* by name: the approval that put the host into it */
    ITEM_SECRET = 4,   /* by name: the current value, with its holds and waivers */
    ITEM_APPROVAL = 5, /* by request */
} item_kind;

/* A parcel opens only under the label that it was sealed with. */
typedef struct {
    const char *purpose;
    const char *authority; /* its vault's id */
    const char *host;
} parcel_label;

status parcel_seal(vault *v, const parcel_label *label, span exchange_key, const buffer *contents,
                   buffer *parcel, error *err);

/* The key that a parcel claims to be signed with; empty if it is no parcel. */
span parcel_sender(span parcel);

/* STATUS_DENIED unless `sender` signed it for this vault. *contents is then a checked record. */
status parcel_open(vault *v, const parcel_label *label, span sender, span parcel, buffer *contents,
                   error *err);

/* For a writer or a reader that is locked, and so has no vault key. An unsigned parcel has an empty
 * sender. `shared` is the secret of the parcel's puzzle. */
status parcel_seal_unsigned(const parcel_label *label, span exchange_key, const buffer *contents,
                            buffer *parcel, error *err);
status parcel_open_unsigned(vault *v, const parcel_label *label, span parcel, buffer *contents,
                            error *err);
status parcel_verify(const parcel_label *label, span sender, span parcel, error *err);
status parcel_decrypt(const parcel_label *label, span sender, span parcel, span shared,
                      buffer *contents, error *err);

/* Its fields, unverified, or none if it is no record. A reader skips those that it does not know,
 * so one parcel can carry another. */
record parcel_fields(span parcel);

/* The charter tells a joining host the authority's id and exchange key, under its signature. */
typedef struct {
    const char *vault_id;
    span key;
    span exchange_key;
} charter;

/* An unsigned flag beside them. The first release lacks it, and takes a plea for a forgery. */
#define HEARS_PLEAS "hears_pleas"

status charter_write(vault *v, buffer *bytes, error *err);
status charter_read(span bytes, charter *read, error *err); /* borrows */
