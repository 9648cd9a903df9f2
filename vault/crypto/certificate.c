#include "crypto/certificate.h"

#include "crypto/openssl_error.h"

#include <openssl/pem.h>
#include <openssl/x509v3.h>

typedef STACK_OF(X509) x509_list;

static void x509_list_free(x509_list *list)
{
    sk_X509_pop_free(list, X509_free);
}

DEFINE_AUTO(x509_list, x509_list_free)
DEFINE_AUTO(X509, X509_free)
DEFINE_AUTO(X509_CRL, X509_CRL_free)
DEFINE_AUTO(X509_STORE_CTX, X509_STORE_CTX_free)
DEFINE_AUTO(ASN1_INTEGER, ASN1_INTEGER_free)
DEFINE_AUTO(ISSUING_DIST_POINT, ISSUING_DIST_POINT_free)
DEFINE_AUTO(BIGNUM, BN_free)
DEFINE_AUTO(BIO, BIO_free)

/* 112 bits: no SHA-1 signature, and no RSA key under 2048 bits. */
enum { SECURITY_LEVEL = 2 };

static X509 *decode(span der)
{
    const uint8_t *end = der.data;
    AUTO(X509_freep)
    X509 *x = der.size <= CERTIFICATE_MAX ? d2i_X509(NULL, &end, (long)der.size) : NULL;
    ERR_clear_error();
    return x && end == der.data + der.size ? TAKE(x) : NULL;
}

static status fail_decoding(error *err)
{
    ERR_clear_error();
    return fail(err, STATUS_USAGE, "a certificate is damaged, or longer than %d bytes",
                CERTIFICATE_MAX);
}

static status decode_all(record ders, x509_list **list, error *err)
{
    *list = sk_X509_new_null();
    TRY(allocated(*list, err));
    for (field der; record_next(&ders, &der);) {
        X509 *x = decode(der.bytes);
        if (x && !sk_X509_push(*list, x)) {
            X509_free(x);
            return fail_memory(err);
        }
    }
    return STATUS_OK;
}

static span bio_contents(BIO *memory)
{
    char *text = NULL;
    long size = BIO_get_mem_data(memory, &text);
    return (span){(const uint8_t *)text, size > 0 ? (size_t)size : 0};
}

static span string_bytes(const ASN1_STRING *string)
{
    return (span){ASN1_STRING_get0_data(string), (size_t)ASN1_STRING_length(string)};
}

static bool read_time(const ASN1_TIME *time, int64_t *seconds)
{
    struct tm parts;
    bool done = time && ASN1_TIME_to_tm(time, &parts) == 1;
    *seconds = done ? timegm(&parts) : 0;
    return done;
}

static status read_name(const X509_NAME *name, phrase *words, fingerprint *print, error *err)
{
    span der;
    AUTO(BIO_freep) BIO *text = BIO_new(BIO_s_mem());
    if (!text || !X509_NAME_get0_der(name, &der.data, &der.size) ||
        X509_NAME_print_ex(text, name, 0, XN_FLAG_RFC2253 & ~ASN1_STRFLGS_ESC_MSB) < 0)
        return fail_decoding(err);
    span printed = bio_contents(text);
    *words =
        printed.size ? phrase_of("%.*s", (int)printed.size, printed.data) : phrase_of("(no name)");
    return public_key_fingerprint(der, print, err);
}

static status mark_of(const ASN1_INTEGER *serial, serial_mark *mark, error *err)
{
    digest hash;
    TRY(sha256(string_bytes(serial), &hash, err));
    memcpy(mark->bytes, hash.bytes, sizeof mark->bytes);
    return STATUS_OK;
}

static status join(const fingerprint *first, span second, fingerprint *both, error *err)
{
    BUFFER(bytes);
    buffer_add_text(&bytes, first->text);
    buffer_add(&bytes, second);
    TRY(buffer_check(&bytes, err));
    return public_key_fingerprint(buffer_span(&bytes), both, err);
}

static status read_key(X509 *x, fingerprint *print, error *err)
{
    uint8_t *der = NULL;
    int size = X509_get0_pubkey(x) ? i2d_PUBKEY(X509_get0_pubkey(x), &der) : 0;
    status result = size > 0 ? public_key_fingerprint((span){der, (size_t)size}, print, err)
                             : fail_decoding(err);
    OPENSSL_free(der);
    return result;
}

status certificate_read(span der, certificate *read, error *err)
{
    AUTO(X509_freep) X509 *x = decode(der);
    if (!x || !read_time(X509_get0_notBefore(x), &read->starts) ||
        !read_time(X509_get0_notAfter(x), &read->expires))
        return fail_decoding(err);
    read->is_ca = X509_check_ca(x) == 1;
    read->may_sign = X509_get_key_usage(x) & (KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION);
    ERR_clear_error();
    TRY(read_name(X509_get_subject_name(x), &read->subject, &read->name, err));
    TRY(read_name(X509_get_issuer_name(x), &read->issuer, &read->issuer_name, err));
    TRY(mark_of(X509_get0_serialNumber(x), &read->serial, err));
    TRY(public_key_fingerprint(der, &read->whole, err));
    TRY(read_key(x, &read->key, err));
    return join(&read->name, span_of_text(read->key.text), &read->holder, err);
}

status certificate_pem(span der, buffer *pem, error *err)
{
    AUTO(BIO_freep) BIO *text = BIO_new(BIO_s_mem());
    if (!text || PEM_write_bio(text, PEM_STRING_X509, "", der.data, (long)der.size) <= 0)
        return fail_openssl(err, "write a certificate");
    buffer_add(pem, bio_contents(text));
    return buffer_check(pem, err);
}

static status put_chain(const x509_list *links, buffer *chain, error *err)
{
    for (int i = 0; i < sk_X509_num(links); i++) {
        uint8_t *der = NULL;
        int size = i2d_X509(sk_X509_value(links, i), &der);
        if (size <= 0)
            return fail_openssl(err, "write a certificate");
        put_bytes(chain, "", (span){der, (size_t)size});
        OPENSSL_free(der);
    }
    return buffer_check(chain, err);
}

static bool lacks_root(int reason)
{
    return reason == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT ||
           reason == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY ||
           reason == X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN;
}

/* A partial chain stops at the first trusted link, which hides those above. So it comes second. */
status certificate_verify(span leaf, record trusted, record others, int64_t now, buffer *chain,
                          error *err)
{
    static const unsigned long ways[] = {0, X509_V_FLAG_PARTIAL_CHAIN};
    AUTO(x509_list_freep) x509_list *anchors = NULL;
    AUTO(x509_list_freep) x509_list *links = NULL;
    AUTO(X509_freep) X509 *x = decode(leaf);
    if (!x)
        return fail_decoding(err);
    TRY(decode_all(trusted, &anchors, err));
    TRY(decode_all(others, &links, err));
    int reason = X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT;
    int depth = 0;
    for (size_t i = 0; i < COUNT_OF(ways) && lacks_root(reason); i++) {
        AUTO(X509_STORE_CTX_freep) X509_STORE_CTX *context = X509_STORE_CTX_new();
        if (!context || X509_STORE_CTX_init(context, NULL, x, links) != 1)
            return fail_openssl(err, "verify a certificate");
        X509_STORE_CTX_set0_trusted_stack(context, anchors);
        X509_STORE_CTX_set_flags(context, ways[i]);
        X509_STORE_CTX_set_time(context, 0, (time_t)now);
        X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(context), SECURITY_LEVEL);
        if (X509_verify_cert(context) == 1)
            return put_chain(X509_STORE_CTX_get0_chain(context), chain, err);
        reason = X509_STORE_CTX_get_error(context);
        depth = X509_STORE_CTX_get_error_depth(context);
        ERR_clear_error();
    }
    if (lacks_root(reason) || reason == X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT)
        return fail(err, STATUS_DENIED, "it leads to no issuer that this vault trusts");
    return fail(err, STATUS_DENIED, "%s%s", depth > 0 ? "at a CA above it: " : "",
                X509_verify_cert_error_string(reason));
}

/* FIPS mode or the system's policy may refuse these, which looks like a wrong signature. */
static bool has_weak_hash(const X509_CRL *crl)
{
    int hash = NID_undef;
    OBJ_find_sigid_algs(X509_CRL_get_signature_nid(crl), &hash, NULL);
    return hash == NID_sha1 || hash == NID_md5;
}

static status find_signer(X509_CRL *crl, record signers, certificate *signer, error *err)
{
    phrase name;
    bool is_named = false;
    for (field der; record_next(&signers, &der);) {
        AUTO(X509_freep) X509 *x = decode(der.bytes);
        if (!x || X509_NAME_cmp(X509_get_subject_name(x), X509_CRL_get_issuer(crl)) != 0)
            continue;
        is_named = true;
        if ((X509_get_key_usage(x) & KU_CRL_SIGN) && X509_CRL_verify(crl, X509_get0_pubkey(x)) == 1)
            return certificate_read(der.bytes, signer, err);
    }
    ERR_clear_error();
    TRY(read_name(X509_CRL_get_issuer(crl), &name, &(fingerprint){0}, err));
    if (is_named && has_weak_hash(crl))
        return fail(
            err, STATUS_DENIED,
            "the CRL names %s, but its signature by %s is wrong, or OpenSSL refuses that here\n"
            "ask the issuer for one that is signed with SHA-256",
            name.text, OBJ_nid2ln(X509_CRL_get_signature_nid(crl)));
    if (is_named)
        return fail(err, STATUS_DENIED,
                    "the CRL names %s, but no key with which that issuer may sign CRLs signed it",
                    name.text);
    return fail(err, STATUS_DENIED,
                "the CRL is from %s, which is no issuer of this vault\n"
                "see: bursar issuer list",
                name.text);
}

/* A CA may split its CRL, and each part then has a distribution point of its own. */
static status read_scope(X509_CRL *crl, crl_facts *facts, error *err)
{
    span scope = {0};
    for (int i = 0; i < X509_CRL_get_ext_count(crl); i++) {
        X509_EXTENSION *extension = X509_CRL_get_ext(crl, i);
        int which = OBJ_obj2nid(X509_EXTENSION_get_object(extension));
        if (which == NID_delta_crl)
            return fail(err, STATUS_USAGE, "this is a delta CRL\nload the issuer's full one");
        if (which == NID_issuing_distribution_point)
            scope = string_bytes(X509_EXTENSION_get_data(extension));
        else if (X509_EXTENSION_get_critical(extension) && which != NID_crl_number &&
                 which != NID_authority_key_identifier)
            return fail(err, STATUS_USAGE, "the CRL has a critical extension that is not known");
    }
    AUTO(ISSUING_DIST_POINT_freep)
    ISSUING_DIST_POINT *point =
        X509_CRL_get_ext_d2i(crl, NID_issuing_distribution_point, NULL, NULL);
    if (scope.size && (!point || point->indirectCRL || point->onlysomereasons || point->onlyattr))
        return fail(err, STATUS_USAGE,
                    "this CRL is indirect, or covers only some reasons\n"
                    "load the issuer's full one");
    facts->only_cas = point && point->onlyCA;
    return join(&facts->signer.holder, scope, &facts->series, err);
}

static status read_order(X509_CRL *crl, crl_facts *facts, error *err)
{
    AUTO(ASN1_INTEGER_freep)
    ASN1_INTEGER *given = X509_CRL_get_ext_d2i(crl, NID_crl_number, NULL, NULL);
    AUTO(BN_freep) BIGNUM *number = given ? ASN1_INTEGER_to_BN(given, NULL) : NULL;
    const ASN1_TIME *next = X509_CRL_get0_nextUpdate(crl);
    facts->due = INT64_MAX;
    if ((given && (!number || BN_bn2binpad(number, facts->number, CRL_NUMBER_SIZE) < 0)) ||
        !read_time(X509_CRL_get0_lastUpdate(crl), &facts->issued) ||
        (next && !read_time(next, &facts->due)))
        return fail(err, STATUS_USAGE, "the CRL's number or one of its dates cannot be read");
    return STATUS_OK;
}

static int by_mark(const void *left, const void *right)
{
    return memcmp(left, right, SERIAL_MARK_SIZE);
}

status crl_verify(span der, record signers, crl_facts *facts, buffer *marks, error *err)
{
    const uint8_t *end = der.data;
    AUTO(X509_CRL_freep) X509_CRL *crl = d2i_X509_CRL(NULL, &end, (long)der.size);
    *facts = (crl_facts){0};
    ERR_clear_error();
    if (!crl || end != der.data + der.size)
        return fail(err, STATUS_USAGE, "the CRL is damaged");
    TRY(find_signer(crl, signers, &facts->signer, err));
    TRY(read_scope(crl, facts, err));
    TRY(read_order(crl, facts, err));
    TRY(public_key_fingerprint(der, &facts->whole, err));

    STACK_OF(X509_REVOKED) *entries = X509_CRL_get_REVOKED(crl);
    for (int i = 0; i < sk_X509_REVOKED_num(entries); i++, facts->entries++) {
        serial_mark mark;
        TRY(mark_of(X509_REVOKED_get0_serialNumber(sk_X509_REVOKED_value(entries, i)), &mark, err));
        buffer_add(marks, SPAN_OF(mark.bytes));
    }
    if (marks->size > 0)
        qsort(marks->data, marks->size / SERIAL_MARK_SIZE, SERIAL_MARK_SIZE, by_mark);
    return buffer_check(marks, err);
}
