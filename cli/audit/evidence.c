/* audit approval and audit sign-off: what a card signed, as files for `openssl dgst -verify`. */
#include "audit/evidence.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "crypto/certificate.h"
#include "frame/output.h"
#include "login/login.h"

#include <stdio.h>
#include <sys/stat.h>

/* Evidence that is there already is never replaced by something else. */
static status write_file(const buffer *stem, const char *ending, span contents, buffer *row,
                         const char *role, error *err)
{
    BUFFER(path);
    BUFFER(present);
    buffer_printf(&path, "%s.%s", buffer_text(stem), ending);
    TRY(buffer_check(&path, err));
    put_text(row, role, buffer_text(&path));
    if (access(buffer_text(&path), F_OK) != 0)
        return file_replace(buffer_text(&path), contents, 0640, (uid_t)-1, (gid_t)-1, err);
    TRY(file_read(buffer_text(&path), LIMIT_INPUT_FILE, &present, err));
    if (!span_equal(buffer_span(&present), contents))
        return fail(err, STATUS_USAGE, "%s exists, and holds something else\nname another folder",
                    buffer_text(&path));
    return STATUS_OK;
}

/* ECDSA signs alike only by chance, so a signature that is there is kept if it verifies. */
static status write_attestation(record one, const buffer *stem, buffer *row, error *err)
{
    BUFFER(pem);
    BUFFER(earlier);
    span key = record_bytes(one, "vault_key"), words = record_bytes(one, "attestation");
    span signature = record_bytes(one, "attestation_signature");
    TRY(signature_verify(key, words, signature, err));
    TRY(public_key_pem(key, &pem, err));
    AUTO(freep) char *path = NULL;
    if (asprintf(&path, "%s.attestation.sig", buffer_text(stem)) < 0)
        return fail_memory(err);
    if (file_read(path, KIB, &earlier, err) == STATUS_OK &&
        signature_verify(key, words, buffer_span(&earlier), err) == STATUS_OK)
        signature = buffer_span(&earlier);
    TRY(write_file(stem, "attestation.txt", words, row, "attestation", err));
    TRY(write_file(stem, "attestation.sig", signature, row, "attestation_signature", err));
    return write_file(stem, "attestation.pem", buffer_span(&pem), row, "vault_key", err);
}

/* The signer's certificate comes first, and then each CA above it. */
static status write_chain(record chain, const buffer *stem, buffer *row, error *err)
{
    BUFFER(pem);
    certificate own;
    for (field der; record_next(&chain, &der);) {
        if (pem.size == 0)
            TRY(certificate_read(der.bytes, &own, err));
        TRY(certificate_pem(der.bytes, &pem, err));
    }
    if (pem.size == 0)
        return STATUS_OK;
    put_text(row, "subject", own.subject.text);
    return write_file(stem, "chain.pem", buffer_span(&pem), row, "chain", err);
}

static status write_signed(const invocation *in, record one, const buffer *stem, error *err)
{
    BUFFER(pem);
    BUFFER(row);
    fingerprint print;
    span key = record_bytes(one, "public_key");
    TRY(buffer_check(stem, err));
    TRY(signature_verify(key, record_bytes(one, "text"), record_bytes(one, "signature"), err));
    TRY(public_key_pem(key, &pem, err));
    TRY(public_key_fingerprint(key, &print, err));
    put_text(&row, "purpose", record_text(one, "purpose"));
    put_text(&row, "signed_by", record_text(one, "officer"));
    put_time(&row, "time", record_int(one, "time", 0));
    put_text(&row, "fingerprint", print.text);
    TRY(write_file(stem, "txt", record_bytes(one, "text"), &row, "text", err));
    TRY(write_file(stem, "sig", record_bytes(one, "signature"), &row, "signature", err));
    TRY(write_file(stem, "pem", buffer_span(&pem), &row, "public_key", err));
    TRY(write_chain(record_inner(one, "chain"), stem, &row, err));
    TRY(write_attestation(one, stem, &row, err));
    TRY(buffer_check(&row, err));
    return in ? print_details(in, record_of(&row), err) : STATUS_OK;
}

status evidence_write(const invocation *in, record reply, const char *folder, const char *name,
                      error *err)
{
    field one;
    const char *previous = NULL;
    int count = 0;
    for (record rest = record_inner(reply, "signed"); record_next(&rest, &one);) {
        BUFFER(stem);
        const char *purpose = record_text(one.inner, "purpose");
        if (previous && in && !option_given(in, "json"))
            print_line("%s", "");
        count = text_equal(purpose, previous) ? count + 1 : 1;
        previous = purpose;
        buffer_printf(&stem, count > 1 ? "%s/%s-%s.%d" : "%s/%s-%s", folder, purpose, name, count);
        TRY(write_signed(in, one.inner, &stem, err));
    }
    return STATUS_OK;
}

static status export_signed(const invocation *in, buffer *request, const char *name, error *err)
{
    LOGIN(l);
    record reply;
    const char *folder = in->argument_count > 1 ? in->arguments[1] : ".";
    TRY(login_open(in, &l, err));
    TRY(login_call(l, request, &reply, err));
    if (mkdir(folder, 0750) != 0 && errno != EEXIST)
        return fail_errno(err, STATUS_USAGE, "cannot make the folder %s", folder);
    TRY(evidence_write(in, reply, folder, name, err));
    say("check each with: openssl dgst -sha256 -verify NAME.pem -signature NAME.sig NAME.txt");
    return STATUS_OK;
}

static status run_approval(const invocation *in, error *err)
{
    int64_t id;
    if (!text_to_number(in->arguments[0], INT64_MAX, &id))
        return fail(err, STATUS_USAGE, "an approval is named by its number\nsee: bursar requests");
    FRAME(request, "audit.approval");
    put_int(&request, "id", id);
    return export_signed(in, &request, in->arguments[0], err);
}

COMMAND(audit_approval) = {
    .name = "audit approval",
    .group = GROUP_OVERSIGHT,
    .usage = "ID [FOLDER]",
    .summary = "write an approval as text, signature and public key, for openssl",
    .details = "Writes approval-ID.txt, .sig and .pem, and likewise a second officer's\n"
               "signature, a denial or a revocation. In approval-ID.attestation.txt the vault\n"
               "states under its own key who signed, and when. For a card of an issuer,\n"
               "approval-ID.chain.pem has its certificates.",
    .example = "bursar audit approval 14 evidence",
    .uses = USES_LOGIN | USES_JSON,
    ARGUMENTS(1, 2),
    .run = run_approval,
};

static status run_sign_off(const invocation *in, error *err)
{
    int64_t day;
    TRY(time_parse(in->arguments[0], &day, err));
    FRAME(request, "report.evidence");
    put_text(&request, "date", in->arguments[0]);
    return export_signed(in, &request, date_text(day).text, err);
}

COMMAND(audit_sign_off) = {
    .name = "audit sign-off",
    .group = GROUP_OVERSIGHT,
    .usage = "DAY [FOLDER]",
    .summary = "write the sign-off of a daily report as files for openssl",
    .example = "bursar audit sign-off 2031-03-09 evidence",
    .uses = USES_LOGIN | USES_JSON,
    .needs = "report.evidence",
    ARGUMENTS(1, 2),
    .run = run_sign_off,
};
