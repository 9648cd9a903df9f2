/* Loading a CRL, and saying how the issuers' CRLs stand. A CRL arrives in pieces, is verified on
 * another thread and is stored in steps, so that fetches are served all the while. */
#include "core/accounts/certificates.h"
#include "core/accounts/chains.h"
#include "core/accounts/crls.h"
#include "core/accounts/issuers.h"
#include "core/admin/handlers.h"

#include <malloc.h>

static void release_upload(void *state)
{
    buffer_free(state);
    free(state);
}

/* The first piece has the "size" of all, so that the bytes never have to be moved. */
status op_issuer_crl_piece(call *c, error *err)
{
    span bytes = record_bytes(c->arguments, "bytes");
    int64_t size = record_int(c->arguments, "size", 0);
    if (size > 0 && size <= (int64_t)LIMIT_CRL) {
        NEW(buffer, fresh, {0});
        buffer_reserve(fresh, (size_t)size);
        TRY(session_keep(c->session, release_upload, fresh, err));
    }
    buffer *upload = session_kept(c->session, release_upload);
    if (!upload || size > (int64_t)LIMIT_CRL || bytes.size > LIMIT_CRL - upload->size)
        return fail(err, STATUS_USAGE, "a CRL has at most %zu MiB", LIMIT_CRL / MIB);
    buffer_add(upload, bytes);
    return buffer_check(upload, err);
}

typedef struct {
    task base;
    buffer der, signers; /* until it is verified */
    crl_load load;
    status result;
    error err;
} loading;

static void verify(task *t)
{
    loading *l = (loading *)t;
    l->result = crl_verify(buffer_span(&l->der), record_of(&l->signers), &l->load.facts,
                           &l->load.marks, &l->err);
    buffer_free(&l->der);
    malloc_trim(0); /* OpenSSL takes many times a CRL's size */
}

static void pause_for_fetches(UNUSED task *t)
{
}

static status conclude(call *c, const crl_load *load, error *err)
{
    const crl_facts *crl = &load->facts;
    if (load->has_changed)
        call_forbid_rollback(c);
    TRY(call_record(c, EVENT_ISSUER_CRL, OUTCOME_OK, NULL, 0,
                    phrase_of("of %s, %" PRId64 " revoked, from %s", time_text(crl->issued).text,
                              crl->entries, crl->signer.subject.text)
                        .text,
                    err));
    call_notice(c, "loaded the CRL of %s\nit is dated %s, and lists %" PRId64 " certificate%s",
                crl->signer.subject.text, time_text(crl->issued).text, crl->entries,
                crl->entries == 1 ? "" : "s");
    if (crl->due < c->v->now)
        call_notice(c, "it has been stale since %s: fetch a later one", time_text(crl->due).text);
    return certificates_review(c, err);
}

static status store_some(task *t, call *c, error *err)
{
    loading *l = (loading *)t;
    if (l->result != STATUS_OK)
        return fail(err, l->result, "%s", l->err.text);
    TRY(crl_store_some(c->v, &l->load, err));
    if (l->load.parts_done == CRL_PARTS)
        return conclude(c, &l->load, err);
    NEW(loading, next, {.base = {pause_for_fetches, t->finish, t->release}, .load = l->load});
    next->load.marks = buffer_move(&l->load.marks);
    c->task = &next->base;
    return STATUS_OK;
}

static void release_loading(task *t)
{
    loading *l = (loading *)t;
    buffer_free(&l->der);
    buffer_free(&l->signers);
    buffer_free(&l->load.marks);
    free(l);
}

status op_issuer_crl(call *c, error *err)
{
    buffer *upload = session_kept(c->session, release_upload);
    if (!upload || upload->size == 0)
        return fail(err, STATUS_USAGE, "no CRL has been sent");
    NEW(loading, l, {.base = {verify, store_some, release_loading}, .der = buffer_move(upload)});
    c->task = &l->base;
    TRY(session_keep(c->session, release_upload, NULL, err));
    return key_chains_list_cas(c->v, &l->signers, err);
}

static status describe_issuer(call *c, const char *key, UNUSED record row, buffer *fields,
                              error *err)
{
    ISSUER(i);
    crl_answer crl;
    i.key = key_of("%s", key);
    TRY(issuer_load(c->v, &i, err));
    TRY(crls_ask(c->v, i.name, NULL, true, &crl, err));
    put_text(fields, "id", phrase_of("%.16s", i.whole).text);
    put_text(fields, "fingerprint", i.whole);
    put_text(fields, "subject", i.subject);
    put_time(fields, "expires", i.expires);
    put_flag(fields, "manages_pins", i.manages_pins);
    put_int(fields, "request", i.request);
    put_text(fields, "crl", !crl.due ? "none" : c->v->now > crl.due ? "stale" : "fresh");
    if (crl.due) {
        put_time(fields, "crl_issued", crl.issued);
        put_int(fields, "revoked", crl.entries);
    }
    if (crl.due && crl.due != INT64_MAX)
        put_time(fields, "crl_due", crl.due);
    return STATUS_OK;
}

status op_issuer_list(call *c, error *err)
{
    return call_list(c, TABLE_STATE, ISSUER_PREFIX, describe_issuer, err);
}

/* Anyone may ask for the status, so it names no account. */
status issuers_warn(call *c, error *err)
{
    vault *v = c->v;
    size_t stale = 0;
    size_t ending = 0;
    if (v->state != VAULT_UNLOCKED || issuers_count(v) == 0)
        return STATUS_OK;
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        ACCOUNT(a);
        TRY(account_load(v, name.text, &a, err));
        if (a.state != ACCOUNT_ACTIVE || !a.certificate.expires || a.certificate.untrusted)
            continue;
        ending += a.certificate.expires - v->now <= CERTIFICATE_NOTICE;
        if (certificate_crl_is_stale(v, &a) && stale++ == 0)
            call_notice(c, "%s\nroot loads a fresh one with: bursar issuer crl FILE",
                        certificate_crl_words(&a).text);
    }
    if (ending)
        call_notice(c,
                    "cards whose certificates have expired, or will within %" PRId64 " days: %zu\n"
                    "see: bursar user list",
                    CERTIFICATE_NOTICE / DAY, ending);
    return STATUS_OK;
}
