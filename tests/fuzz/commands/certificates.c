/* Files of certificates and CRLs, and what the service makes of the DER in them. */
#include "admin/pki_file.h"
#include "crypto/certificate.h"
#include "target.h"

#include <openssl/x509v3.h>

static void read_back(span der)
{
    BUFFER(pem);
    PKI_FILE(again);
    field only;
    REQUIRE_OK(certificate_pem(der, &pem, &problem));
    REQUIRE_OK(pki_file_parse(buffer_span(&pem), &again, &problem));
    record rest = record_of(&again.certificates);
    REQUIRE(record_next(&rest, &only) && span_equal(only.bytes, der) && rest.fields.size == 0);
}

void fuzz_certificates(span input)
{
    PKI_FILE(file);
    field der;
    if (pki_file_parse(input, &file, &problem) != STATUS_OK)
        return;
    record all = record_of(&file.certificates);
    for (record rest = all; record_next(&rest, &der);) {
        BUFFER(chain);
        certificate read;
        if (certificate_read(der.bytes, &read, &problem) != STATUS_OK)
            continue;
        read_back(der.bytes);
        REQUIRE(certificate_verify(der.bytes, (record){0}, all, read.starts, &chain, &problem) !=
                STATUS_OK);
    }
    for (record rest = record_of(&file.crls); record_next(&rest, &der);) {
        BUFFER(marks);
        crl_facts facts;
        REQUIRE(crl_verify(der.bytes, (record){0}, &facts, &marks, &problem) != STATUS_OK);
        if (crl_verify(der.bytes, all, &facts, &marks, &problem) == STATUS_OK)
            REQUIRE(marks.size == (size_t)facts.entries * SERIAL_MARK_SIZE);
    }
}

static EVP_PKEY *ca_key;
static X509 *ca;
static buffer trusted;

static void put_der(buffer *list, uint8_t *der, int size)
{
    put_bytes(list, "", (span){der, size > 0 ? (size_t)size : 0});
    OPENSSL_free(der);
}

static void make_ca(void)
{
    uint8_t *der = NULL;
    ca_key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
    ca = X509_new();
    X509_EXTENSION *is_ca = X509V3_EXT_nconf(NULL, NULL, "basicConstraints", "critical,CA:TRUE");
    X509_NAME *name = X509_get_subject_name(ca);
    REQUIRE(X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, (const uint8_t *)"CA", -1, -1, 0));
    REQUIRE(X509_set_version(ca, 2) && X509_set_issuer_name(ca, name) &&
            X509_add_ext(ca, is_ca, -1));
    REQUIRE(ASN1_TIME_set(X509_getm_notBefore(ca), 0) &&
            ASN1_TIME_set(X509_getm_notAfter(ca), UINT32_MAX));
    REQUIRE(X509_set_pubkey(ca, ca_key) && X509_sign(ca, ca_key, NULL));
    X509_EXTENSION_free(is_ca);
    int size = i2d_X509(ca, &der);
    put_der(&trusted, der, size);
}

static void check_issued_crl(X509_CRL *crl)
{
    BUFFER(list);
    BUFFER(marks);
    crl_facts facts;
    uint8_t *der = NULL;
    if (!X509_CRL_set_issuer_name(crl, X509_get_subject_name(ca)) ||
        !X509_CRL_sign(crl, ca_key, NULL))
        return;
    int size = i2d_X509_CRL(crl, &der);
    put_der(&list, der, size);
    span signed_crl = record_bytes(record_of(&list), "");
    if (crl_verify(signed_crl, record_of(&trusted), &facts, &marks, &problem) != STATUS_OK)
        return;
    int entries = sk_X509_REVOKED_num(X509_CRL_get_REVOKED(crl));
    REQUIRE(marks.size == (size_t)(entries > 0 ? entries : 0) * SERIAL_MARK_SIZE);
    REQUIRE(X509_CRL_get_ext_by_NID(crl, NID_delta_crl, -1) < 0);
    for (size_t at = SERIAL_MARK_SIZE; at < marks.size; at += SERIAL_MARK_SIZE)
        REQUIRE(memcmp(marks.data + at - SERIAL_MARK_SIZE, marks.data + at, SERIAL_MARK_SIZE) <= 0);
}

static void check_issued_certificate(X509 *x)
{
    BUFFER(list);
    BUFFER(chain);
    certificate read;
    uint8_t *der = NULL;
    if (!X509_set_issuer_name(x, X509_get_subject_name(ca)) || !X509_sign(x, ca_key, NULL))
        return;
    int size = i2d_X509(x, &der);
    put_der(&list, der, size);
    span leaf = record_bytes(record_of(&list), "");
    if (certificate_read(leaf, &read, &problem) != STATUS_OK ||
        certificate_verify(leaf, record_of(&trusted), (record){0}, read.starts, &chain, &problem) !=
            STATUS_OK)
        return;
    REQUIRE(read.starts <= read.expires && record_count(record_of(&chain)) == 2);
    REQUIRE(span_equal(record_bytes(record_of(&chain), ""), leaf));
}

/* The input is a CRL or a certificate, which a trusted issuer signs. A CRL that is taken is a full
 * one and loses no entry, and a chain leads from the certificate to that issuer. */
void fuzz_issued(span input)
{
    if (!ca)
        make_ca();
    X509_CRL *crl = d2i_X509_CRL(NULL, &(const uint8_t *){input.data}, (long)input.size);
    X509 *x = crl ? NULL : d2i_X509(NULL, &(const uint8_t *){input.data}, (long)input.size);
    if (crl)
        check_issued_crl(crl);
    if (x)
        check_issued_certificate(x);
    X509_CRL_free(crl);
    X509_free(x);
}
