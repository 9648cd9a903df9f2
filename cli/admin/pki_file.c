#include "admin/pki_file.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"

#include <ctype.h>
#include <openssl/err.h>
#include <openssl/pkcs7.h>
#include <openssl/x509.h>

DEFINE_AUTO(PKCS7, PKCS7_free)
DEFINE_AUTO(EVP_ENCODE_CTX, EVP_ENCODE_CTX_free)

/* Room for the largest CRL as PEM in UTF-16. */
#define LONGEST_FILE (3 * LIMIT_CRL)

void pki_file_free(pki_file *file)
{
    buffer_free(&file->certificates);
    buffer_free(&file->crls);
}

static status fail_damaged(error *err)
{
    ERR_clear_error();
    return fail(err, STATUS_USAGE, "a certificate or CRL in it is damaged or cut short");
}

/* Takes one DER value off *from, and gives its tag and what is inside it. */
static bool take_value(span *from, span *whole, int *tag, span *inside)
{
    const uint8_t *start = from->data;
    long size;
    int class;
    int flags = from->size ? ASN1_get_object(&start, &size, tag, &class, (long)from->size) : 0x80;
    if (flags & 0x81) /* too long, or of no stated length */
        return false;
    *tag = class == V_ASN1_UNIVERSAL ? *tag : -1;
    *inside = (span){start, (size_t)size};
    return span_take(from, (size_t)(start - from->data) + inside->size, whole);
}

/* Only a CRL has a time among the outer fields of its signed part. Asking OpenSSL would mean
 * decoding all of a large one. */
static bool is_crl(span signed_part)
{
    span ignored;
    for (int tag; take_value(&signed_part, &ignored, &tag, &ignored);)
        if (tag == V_ASN1_UTCTIME || tag == V_ASN1_GENERALIZEDTIME)
            return true;
    return false;
}

static void add_certificate(pki_file *file, span der)
{
    field known;
    for (record rest = record_of(&file->certificates); record_next(&rest, &known);)
        if (span_equal(known.bytes, der))
            return;
    put_bytes(&file->certificates, "", der);
}

static status take_bundle(span *from, pki_file *file, error *err)
{
    const uint8_t *end = from->data;
    span taken;
    AUTO(PKCS7_freep) PKCS7 *bundle = d2i_PKCS7(NULL, &end, (long)from->size);
    if (!bundle || !PKCS7_type_is_signed(bundle) || !bundle->d.sign)
        return fail_damaged(err);
    span_take(from, (size_t)(end - from->data), &taken);
    for (int i = 0; i < sk_X509_num(bundle->d.sign->cert); i++) {
        uint8_t *der = NULL;
        int size = i2d_X509(sk_X509_value(bundle->d.sign->cert, i), &der);
        if (size <= 0)
            return fail_damaged(err);
        add_certificate(file, (span){der, (size_t)size});
        OPENSSL_free(der);
    }
    for (int i = 0; i < sk_X509_CRL_num(bundle->d.sign->crl); i++) {
        uint8_t *der = NULL;
        int size = i2d_X509_CRL(sk_X509_CRL_value(bundle->d.sign->crl, i), &der);
        if (size <= 0)
            return fail_damaged(err);
        put_bytes(&file->crls, "", (span){der, (size_t)size});
        OPENSSL_free(der);
    }
    return STATUS_OK;
}

static status take_object(span *from, pki_file *file, error *err)
{
    span rest = *from;
    span whole, inside, first, signed_part;
    int outer, inner;
    if (!take_value(&rest, &whole, &outer, &inside) || outer != V_ASN1_SEQUENCE ||
        !take_value(&inside, &first, &inner, &signed_part) || inner != V_ASN1_SEQUENCE)
        return take_bundle(from, file, err);
    *from = rest;
    if (is_crl(signed_part))
        put_bytes(&file->crls, "", whole);
    else
        add_certificate(file, whole);
    return STATUS_OK;
}

/* A SEQUENCE of more than 127 bytes, which no text starts with. */
static bool is_der(span bytes)
{
    return byte_at(bytes, 0) == 0x30 && byte_at(bytes, 1) >= 0x80 && byte_at(bytes, 1) <= 0x84;
}

static status parse_der(span der, pki_file *file, error *err)
{
    do {
        TRY(take_object(&der, file, err));
        while (der.size > 0 && (isspace(der.data[0]) || der.data[0] == 0))
            der = slice(der, 1, der.size);
    } while (der.size > 0);
    return STATUS_OK;
}

/* Mail and web pages indent it, quote it and put spaces of other kinds into it. */
static bool decode_base64(span text, buffer *bytes)
{
    BUFFER(letters);
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] < 0x80 && !isspace(text.data[i]) && text.data[i] != '>')
            buffer_add_byte(&letters, text.data[i]);
    int size = 0;
    int last = 0;
    uint8_t *room = buffer_reserve(bytes, letters.size + 1);
    AUTO(EVP_ENCODE_CTX_freep) EVP_ENCODE_CTX *context = EVP_ENCODE_CTX_new();
    if (!room || !context || letters.failed || letters.size == 0)
        return false;
    EVP_DecodeInit(context);
    if (EVP_DecodeUpdate(context, room, &size, letters.data, (int)letters.size) < 0 ||
        EVP_DecodeFinal(context, room + size, &last) != 1)
        return false;
    buffer_grew(bytes, (size_t)size + (size_t)last);
    return true;
}

/* Takes all up to the mark, and the mark. */
static bool take_through(span *from, const char *mark, span *before)
{
    span ignored;
    const uint8_t *at = from->size ? memmem(from->data, from->size, mark, strlen(mark)) : NULL;
    return at && span_take(from, (size_t)(at - from->data), before) &&
           span_take(from, strlen(mark), &ignored);
}

static status parse_block(span label, span body, pki_file *file, error *err)
{
    static const char *const labels[] = {
        "CERTIFICATE", "X509 CERTIFICATE", "TRUSTED CERTIFICATE", "X509 CRL", "PKCS7", "CMS"};
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        BUFFER(der);
        if (!span_equal(label, span_of_text(labels[i])))
            continue;
        if (!decode_base64(body, &der))
            return fail_damaged(err);
        /* What follows the first object is OpenSSL's own trust settings. */
        return take_object(&(span){der.data, der.size}, file, err);
    }
    return STATUS_OK;
}

static status parse_text(span text, pki_file *file, error *err)
{
    BUFFER(der);
    span rest = text;
    for (span before, label, body; take_through(&rest, "-----BEGIN ", &before);) {
        if (!take_through(&rest, "-----", &label) || !take_through(&rest, "-----", &body) ||
            !text_has_at(rest, 0, "END "))
            return fail_damaged(err);
        TRY(parse_block(label, body, file, err));
    }
    if (rest.size == text.size && decode_base64(text, &der) && is_der(buffer_span(&der)))
        return parse_der(buffer_span(&der), file, err);
    return STATUS_OK;
}

status pki_file_parse(span contents, pki_file *file, error *err)
{
    BUFFER(text);
    if (is_der(contents)) {
        TRY(parse_der(contents, file, err));
    } else {
        TRY(encoding_decode(contents, encoding_detect(contents), &text, err));
        TRY(parse_text(buffer_span(&text), file, err));
    }
    TRY(buffer_check(&file->certificates, err));
    return buffer_check(&file->crls, err);
}

status pki_file_read(const char *path, pki_file *file, error *err)
{
    BUFFER(contents);
    TRY(text_equal(path, "-") ? fd_read_all(STDIN_FILENO, LONGEST_FILE, "stdin", &contents, err)
                              : file_read(path, LONGEST_FILE, &contents, err));
    status result = pki_file_parse(buffer_span(&contents), file, err);
    if (result != STATUS_OK)
        error_prefix(err, "%s", path);
    return result;
}
