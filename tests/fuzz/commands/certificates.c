/* Files of certificates and CRLs, and what the service makes of the DER in them. */
#include "admin/pki_file.h"
#include "crypto/certificate.h"
#include "target.h"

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
