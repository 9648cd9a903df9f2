#include "core/accounts/certificates.h"

#include "core/accounts/chains.h"
#include "core/accounts/issuers.h"
#include "core/accounts/officers.h"

/* A PIV card has up to 25. */
enum { MOST_OFFERED = 32 };

/* The search for the latest certificate that verifies. */
typedef struct {
    const char *key;     /* that it must be for, or NULL for any */
    const char *subject; /* that it must have, or NULL */
    buffer chain;        /* of the best so far; empty if there is none */
    certificate best;
    error why_not;
} search;

static void search_free(search *s)
{
    buffer_free(&s->chain);
}

static bool is_later(const certificate *one, const certificate *other)
{
    return one->starts != other->starts ? one->starts > other->starts
                                        : one->expires > other->expires;
}

static void consider(vault *v, span der, record trusted, record others, search *s)
{
    BUFFER(chain);
    certificate own;
    if (certificate_read(der, &own, &(error){0}) != STATUS_OK || own.is_ca ||
        (s->key && !text_equal(own.key.text, s->key)) ||
        (s->subject && !text_equal(own.subject.text, s->subject)) ||
        (s->chain.size && !is_later(&own, &s->best)))
        return;
    status result = own.may_sign
                        ? certificate_verify(der, trusted, others, v->now, &chain, &s->why_not)
                        : fail(&s->why_not, STATUS_DENIED, "it is not for signing");
    if (result != STATUS_OK) {
        error_prefix(&s->why_not, "the certificate of %s, from %s, is refused", own.subject.text,
                     own.issuer.text);
        return;
    }
    buffer_free(&s->chain);
    s->chain = buffer_move(&chain);
    s->best = own;
}

/* Among those that the card offers, and those of `known`, which come first. */
static status find_chain(call *c, record known, search *s, error *err)
{
    BUFFER(trusted);
    BUFFER(all);
    field der;
    record offered = record_inner(c->arguments, "certificates");
    buffer_add(&all, known.fields);
    for (size_t i = 0; i < MOST_OFFERED && record_next(&offered, &der); i++)
        put_bytes(&all, "", der.bytes);
    TRY(buffer_check(&all, err));
    TRY(issuers_list(c->v, &trusted, err));
    error_set(&s->why_not, "the card shows no certificate%s", s->key ? " for its login key" : "");
    for (record rest = record_of(&all); record_next(&rest, &der);)
        consider(c->v, der.bytes, record_of(&trusted), record_of(&all), s);
    return STATUS_OK;
}

static status sum_up(record chain, const certificate *own, account *a, error *err)
{
    TEXT_COPY(a->certificate.subject, own->subject.text);
    TEXT_COPY(a->certificate.issuer, own->issuer.text);
    a->certificate.expires = INT64_MAX;
    for (field der; record_next(&chain, &der);) {
        certificate link;
        TRY(certificate_read(der.bytes, &link, err));
        if (link.expires < a->certificate.expires)
            a->certificate.expires = link.expires;
    }
    return STATUS_OK;
}

/* Changing the issuers takes an admin and an officer. While either is lacking, a recovery must be
 * able to appoint one although no issuer gives out cards any more. */
static status may_go_without(vault *v, const account *a, bool *may, error *err)
{
    size_t admins;
    size_t officers;
    *may = issuers_count(v) == 0;
    if (*may || !a->invitation.by_recovery)
        return STATUS_OK;
    TRY(accounts_count_active(v, ROLE_ADMIN, &admins, err));
    TRY(accounts_count_active(v, ROLE_ISP, &officers, err));
    *may = admins == 0 || (int64_t)officers < v->settings.officers;
    return STATUS_OK;
}

static status check_found(call *c, const account *a, const search *s, error *err)
{
    bool may = false;
    if (s->chain.size)
        return STATUS_OK;
    if (!record_flag(c->arguments, "keep_pin"))
        TRY(may_go_without(c->v, a, &may, err));
    if (may)
        return STATUS_OK;
    if (issuers_count(c->v) == 0)
        return fail(err, STATUS_POLICY,
                    "--keep-pin is for a card of an issuer that manages PINs, and this vault has "
                    "no issuer\nan admin asks for one with: bursar issuer add FILE --manages-pins");
    return fail(err, STATUS_POLICY,
                "%s\nthis vault takes only cards of its issuers; see: bursar issuer list",
                s->why_not.text);
}

status certificate_check_card(call *c, const account *a, error *err)
{
    AUTO(search_free) search s = {0};
    if (issuers_count(c->v) > 0)
        TRY(find_chain(c, (record){0}, &s, err));
    return check_found(c, a, &s, err);
}

static status load_chains(vault *v, const account *a, key_chains *k, error *err)
{
    TRY(public_key_fingerprint(account_key_span(&a->card.login), &k->key, err));
    return key_chains_load(v, k, err);
}

status certificate_enrol(call *c, account *a, error *err)
{
    KEY_CHAINS(k);
    chain_standing standing;
    int64_t revoked;
    a->certificate = (account_certificate){0};
    TRY(load_chains(c->v, a, &k, err));
    TRY(key_revoked_at(c->v, &k.key, &revoked, err));
    AUTO(search_free) search s = {.key = k.key.text};
    if (issuers_count(c->v) > 0)
        TRY(find_chain(c, (record){0}, &s, err));
    TRY(check_found(c, a, &s, err));
    if (!s.chain.size)
        return revoked ? fail(err, STATUS_POLICY, "this card is revoked\nuse another") : STATUS_OK;

    TRY(key_chains_add(c->v, &k, a->name, record_of(&s.chain), err));
    TRY(key_chains_judge(c->v, &k, (record){0}, &standing, err));
    if (standing.is_revoked)
        return fail(err, STATUS_POLICY,
                    "the certificate of %s, or a CA's above it, is revoked\nuse another card",
                    s.best.subject.text);
    if (record_flag(c->arguments, "keep_pin") && !standing.manages_pins)
        return fail(err, STATUS_POLICY,
                    "%s is not trusted to manage PINs\nenrol without --keep-pin",
                    s.best.issuer.text);
    TRY(sum_up(record_of(&s.chain), &s.best, a, err));
    a->certificate.crl_due = standing.crl_due;
    TRY(certificate_check(c->v, a, err));
    certificate_warn(c, a);
    return key_set_revoked(c->v, &k.key, false, err);
}

/* Only a new enrolment undoes this, and an officer's then needs another's signature. */
static status shut_out(call *c, account *a, error *err)
{
    TRY(officer_withdraw(c, a, err));
    if (a->state != ACCOUNT_INVITED && a->state != ACCOUNT_DISABLED) {
        a->state = ACCOUNT_REVOKED;
        a->active_from = 0;
    }
    a->certificate.revoked = true;
    a->certificate.excused_until = 0;
    a->trusted_key = (digest){0};
    return account_begin_tenure(c->v, a, err);
}

static status note_revocation(call *c, const key_chains *k, error *err)
{
    int64_t known;
    field der;
    certificate own;
    record chain = key_chains_at(k, INT64_MAX);
    TRY(key_revoked_at(c->v, &k->key, &known, err));
    if (known || !record_next(&chain, &der))
        return STATUS_OK;
    TRY(certificate_read(der.bytes, &own, err));
    call_forbid_rollback(c);
    call_notice(c, "a card of %s is revoked\n`bursar report` lists what it signed", k->account);
    TRY(call_record(c, EVENT_CARD_REVOKED, OUTCOME_OK, k->account, 0,
                    phrase_of("key %s, %s", k->key.text, own.subject.text).text, err));
    return key_set_revoked(c->v, &k->key, true, err);
}

/* `a` is the account that has this key, or an empty one. The caller saves it. */
static status review(call *c, const key_chains *k, account *a, error *err)
{
    chain_standing standing;
    TRY(key_chains_judge(c->v, k, (record){0}, &standing, err));
    if (standing.is_revoked)
        TRY(note_revocation(c, k, err));
    if (!a->certificate.expires)
        return STATUS_OK;
    a->certificate.crl_due = standing.crl_due;
    a->certificate.untrusted = !standing.is_trusted;
    if (a->pin.is_issuers && standing.is_trusted && !standing.manages_pins) {
        a->pin.is_issuers = false;
        if (!a->pin.must_change[0])
            TEXT_COPY(a->pin.must_change, "its issuer no longer manages it, 6.a(1)");
    }
    return standing.is_revoked && !a->certificate.revoked ? shut_out(c, a, err) : STATUS_OK;
}

status certificates_review(call *c, error *err)
{
    KEY_CHAINS(k);
    while (key_chains_next(c->v, &k)) {
        ACCOUNT(a);
        fingerprint present;
        TRY(key_chains_load(c->v, &k, err));
        TRY(account_find(c->v, k.account, &a, err));
        TRY(public_key_fingerprint(account_key_span(&a.card.login), &present, err));
        if (!text_equal(present.text, k.key.text))
            account_wipe(&a);
        TRY(review(c, &k, &a, err));
        if (a.certificate.expires)
            TRY(account_save(c->v, &a, err));
    }
    return STATUS_OK;
}

static status take_up(call *c, account *a, const search *s, error *err)
{
    bool is_first = !a->certificate.expires;
    TRY(sum_up(record_of(&s->chain), &s->best, a, err));
    phrase words = phrase_of("valid until %s: %s", time_text(a->certificate.expires).text,
                             a->certificate.subject);
    call_notice(c, "the vault has taken up your card's %scertificate\n%s", is_first ? "" : "new ",
                words.text);
    return call_record(c, EVENT_CARD_CERTIFICATE, OUTCOME_OK, a->name, 0, words.text, err);
}

/* An earlier account is not to be shut out for a CRL that it never needed. */
static status is_bound_by(vault *v, const key_chains *k, bool *is_bound, error *err)
{
    chain_standing standing;
    TRY(key_chains_judge(v, k, (record){0}, &standing, err));
    *is_bound = standing.is_revoked || !v->settings.refuse_stale_crl || v->now <= standing.crl_due;
    return STATUS_OK;
}

/* A renewal keeps the subject. Else whoever has a card could have its key certified in their own
 * name, and so escape the revocation of the first certificate. */
status certificate_present(call *c, account *a, error *err)
{
    KEY_CHAINS(k);
    bool had_one = a->certificate.expires != 0;
    bool is_bound = had_one;
    if (a->certificate.revoked || (!had_one && issuers_count(c->v) == 0))
        return STATUS_OK;
    TRY(load_chains(c->v, a, &k, err));
    record known = key_chains_at(&k, INT64_MAX);
    AUTO(search_free) search s = {k.key.text, had_one ? a->certificate.subject : NULL};
    TRY(find_chain(c, known, &s, err));
    bool is_new = s.chain.size && (!span_equal(buffer_span(&s.chain), known.fields) ||
                                   !text_equal(k.account, a->name));
    if (is_new)
        TRY(key_chains_add(c->v, &k, a->name, record_of(&s.chain), err));
    if (!had_one && s.chain.size)
        TRY(is_bound_by(c->v, &k, &is_bound, err));
    if (!is_bound)
        return STATUS_OK;
    if (is_new || !had_one)
        TRY(take_up(c, a, &s, err));
    TRY(review(c, &k, a, err));
    a->certificate.untrusted |= !s.chain.size;
    return account_save(c->v, a, err);
}
