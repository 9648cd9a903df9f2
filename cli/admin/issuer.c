#include "admin/pki_file.h"
#include "crypto/certificate.h"
#include "login/exchange.h"
#include "remote/via.h"

#include <ctype.h>

#define PIECE (192 * KIB)
enum { CRL_PATIENCE_MS = 10 * 60 * 1000 };

static status put_cas(const char *path, record certificates, buffer *request, error *err)
{
    BUFFER(cas);
    for (field der; record_next(&certificates, &der);) {
        certificate read;
        TRY(certificate_read(der.bytes, &read, err));
        if (read.is_ca)
            put_bytes(&cas, "", der.bytes);
        else
            say("left out, since it is not a CA: %s", read.subject.text);
    }
    TRY(buffer_check(&cas, err));
    if (cas.size == 0)
        return fail(err, STATUS_USAGE,
                    "%s holds no CA's certificate\ngive a file in PEM, DER or PKCS#7", path);
    put_list(request, "certificates", record_of(&cas));
    return STATUS_OK;
}

static status run_add(const invocation *in, error *err)
{
    PKI_FILE(file);
    FRAME(request, "issuer.add");
    TRY(pki_file_read(in->arguments[0], &file, err));
    TRY(put_cas(in->arguments[0], record_of(&file.certificates), &request, err));
    put_flag(&request, "manages_pins", option_given(in, "manages-pins"));
    return exchange(in, NULL, &request, err);
}

COMMAND(issuer_add) = {
    .name = "issuer add",
    .group = GROUP_ADMINS,
    .usage = "FILE",
    .summary = "ask to trust the CAs that issue your people's cards",
    .details = "FILE holds a root and its intermediates, in PEM, DER or PKCS#7. An officer\n"
               "signs. From then on a card enrols only with a certificate that leads to an\n"
               "issuer. Earlier accounts keep working.",
    .example = "bursar issuer add agency-cas.pem --manages-pins",
    .options = OPTIONS({"manages-pins", NULL, "its cards may enrol with --keep-pin"}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    .run = run_add,
};

/* The way to the service for what root may do without a card. */
typedef struct {
    const invocation *in;
    connection plain;
    login *l; /* once the service has asked for one */
} caller;

static void caller_close(caller *c)
{
    connection_close(&c->plain);
    login_close(c->l);
}

#define CALLER(name, in) AUTO(caller_close) caller name = {(in), .plain.fd = -1}

static status ask(caller *c, const buffer *request, record *reply, error *err)
{
    BUFFER(copy);
    if (!c->l && c->plain.fd < 0)
        TRY(service_open(c->in, &c->plain, err));
    connection *service = c->l ? login_connection(c->l) : &c->plain;
    service->timeout_ms = CRL_PATIENCE_MS;
    TRY(buffer_check(request, err));
    buffer_add(&copy, buffer_span(request));
    *reply = (record){0};
    status result = connection_call(service, &copy, reply, err);
    say_notices(*reply);
    if (result == STATUS_OK || c->l || !record_flag(*reply, "login_needed"))
        return result;
    TRY(login_open(c->in, &c->l, err));
    return ask(c, request, reply, err);
}

static status send_crl(caller *c, span der, error *err)
{
    record reply;
    if (der.size > LIMIT_CRL)
        return fail(err, STATUS_USAGE, "a CRL has at most %zu MiB", LIMIT_CRL / MIB);
    for (size_t at = 0; at < der.size; at += PIECE) {
        FRAME(piece, "issuer.crl.piece");
        if (at == 0)
            put_int(&piece, "size", (int64_t)der.size);
        put_bytes(&piece, "bytes", slice(der, at, at + PIECE));
        TRY(ask(c, &piece, &reply, err));
    }
    FRAME(request, "issuer.crl");
    return ask(c, &request, &reply, err);
}

/* One CRL that is refused must not keep out the revocations in the others. */
static status run_crl(const invocation *in, error *err)
{
    PKI_FILE(file);
    CALLER(c, in);
    field der;
    status outcome = STATUS_OK;
    TRY(pki_file_read(in->arguments[0], &file, err));
    if (file.crls.size == 0)
        return fail(err, STATUS_USAGE, "%s holds no CRL\ngive a file in PEM or DER",
                    in->arguments[0]);
    for (record rest = record_of(&file.crls); record_next(&rest, &der);) {
        error own;
        status result = send_crl(&c, der.bytes, &own);
        if (result == STATUS_OK)
            continue;
        if (outcome != STATUS_OK)
            say("%s", err->text);
        outcome = fail(err, result, "%s", own.text);
        if (result != STATUS_USAGE && result != STATUS_DENIED)
            break;
    }
    return outcome;
}

COMMAND(issuer_crl) = {
    .name = "issuer crl",
    .group = GROUP_ADMINS,
    .usage = "FILE",
    .summary = "load an issuer's list of revoked certificates",
    .details = "FILE is in PEM or DER, or - for stdin. A revoked card is out at once, and an\n"
               "older CRL never replaces a newer one. Root and the service's user need no card,\n"
               "so a timer can run it; anyone else must be an admin or an officer.",
    .example = "bursar issuer crl agency.crl",
    .uses = USES_LOGIN,
    ARGUMENTS(1, 1),
    .run = run_crl,
};

static status run_remove(const invocation *in, error *err)
{
    BUFFER(digits);
    FRAME(request, "issuer.remove");
    /* As `openssl x509 -fingerprint` writes it, too. */
    for (const char *at = in->arguments[0]; *at; at++) {
        if (isxdigit((unsigned char)*at))
            buffer_add_byte(&digits, (uint8_t)tolower(*at));
        else if (*at != ':')
            return fail(err, STATUS_USAGE,
                        "an issuer is named by its SHA-256 fingerprint\nsee: bursar issuer list");
    }
    put_text(&request, "fingerprint", buffer_text(&digits));
    return exchange(in, NULL, &request, err);
}

COMMAND(issuer_remove) = {
    .name = "issuer remove",
    .group = GROUP_ADMINS,
    .usage = "ID",
    .summary = "ask to stop trusting a CA, and those below it",
    .details = "ID is from `bursar issuer list`: the start of the SHA-256 fingerprint. An officer\n"
               "signs, and sees whom it shuts out. An admin, the officers that a request needs\n"
               "and a custodian must remain.",
    .example = "bursar issuer remove 5d41402abc4b2a76",
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    .run = run_remove,
};

COMMAND(issuer_list) = {
    .name = "issuer list",
    .group = GROUP_ADMINS,
    .summary = "list the CAs whose cards may enrol, and how fresh their CRLs are",
    .example = "bursar issuer list",
    .uses = USES_LOGIN | USES_JSON,
    EXCHANGE("issuer.list",
             .columns = COLUMNS({"ID", "id"}, {"EXPIRES", "expires"}, {"PINS", "manages_pins"},
                                {"CRL", "crl"}, {"SUBJECT", "subject"}),
             "there are no issuers, so any card may enrol"),
};
