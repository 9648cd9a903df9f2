/* A card's keys without libp11, for where it cannot serve. Version 0.4.12 lists no key of a token
 * that has one of a kind it does not know, such as Ed25519. And p11-kit's client gives libp11 a
 * connection of its own, on which the card has had no PIN. */
#pragma once

#include "pkcs11/inventory.h"

/* Replaces *value. It stays empty if the object lacks that attribute. */
void object_attribute(card *c, const token *t, CK_OBJECT_HANDLE object, CK_ATTRIBUTE_TYPE type,
                      buffer *value);

/* Finds up to *count objects of this class, and only those with this id if it is given. */
CK_RV objects_find(card *c, const token *t, CK_OBJECT_CLASS class, const buffer *id,
                   CK_OBJECT_HANDLE *found, CK_ULONG *count);

/* NULL unless the object is an RSA or EC public key. The caller frees it. */
EVP_PKEY *direct_public_key(card *c, const token *t, CK_OBJECT_HANDLE object);

/* Each takes the room at `out` in *size, and gives the same bytes as OpenSSL would. */
CK_RV direct_sign(card *c, const card_key *key, const digest *hash, uint8_t *out, size_t *size);
CK_RV direct_derive(card *c, const card_key *key, span point, uint8_t *out, size_t *size);
CK_RV direct_decrypt(card *c, const card_key *key, unlock_scheme scheme, span puzzle, uint8_t *out,
                     size_t *size);
