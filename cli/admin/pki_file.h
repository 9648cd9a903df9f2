/* Certificates and CRLs as people get them: DER, PEM or bare base64, alone, in a row or in a PKCS#7
 * bundle, in any encoding and with any text around them. */
#pragma once

#include "base/record.h"

typedef struct {
    buffer certificates, crls; /* lists of bytes, in DER; no certificate is there twice */
} pki_file;

#define PKI_FILE(name) AUTO(pki_file_free) pki_file name = {0}
void pki_file_free(pki_file *file);

/* Passes over PEM blocks of other kinds, such as keys. Fails on a damaged one of its own. */
status pki_file_parse(span contents, pki_file *file, error *err);
status pki_file_read(const char *path, pki_file *file, error *err); /* "-" is stdin */
