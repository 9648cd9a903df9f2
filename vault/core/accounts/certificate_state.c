/* What the outcome that an account keeps of its certificate means now. */
#include "core/accounts/certificates.h"

#define EXCUSE (7 * DAY)

bool certificate_crl_is_stale(const vault *v, const account *a)
{
    return a->certificate.expires && v->now > a->certificate.crl_due;
}

phrase certificate_crl_words(const account *a)
{
    const account_certificate *own = &a->certificate;
    return own->crl_due ? phrase_of("a CRL has been stale since %s for cards of %s",
                                    time_text(own->crl_due).text, own->issuer)
                        : phrase_of("no CRL has been loaded for cards of %s", own->issuer);
}

status certificate_check(const vault *v, const account *a, error *err)
{
    const account_certificate *own = &a->certificate;
    if (!own->expires || v->now < own->excused_until)
        return STATUS_OK;
    if (own->revoked)
        return fail(err, STATUS_LOGIN, REVOKED_WORDS, a->name);
    if (v->now > own->expires)
        return fail(err, STATUS_LOGIN,
                    "the certificate of %s expired at %s\n"
                    "have the issuer renew it on this card, and log in again; for a new key or "
                    "card, ask an admin for: bursar user reset %s",
                    a->name, time_text(own->expires).text, a->name);
    if (own->untrusted)
        return fail(err, STATUS_LOGIN,
                    "the certificate of %s no longer leads to an issuer, or is not valid yet\n"
                    "for another card, ask an admin for: bursar user reset %s",
                    a->name, a->name);
    if (v->settings.refuse_stale_crl && certificate_crl_is_stale(v, a))
        return fail(err, STATUS_LOGIN,
                    "%s, so refuse_stale_crl keeps %s out\n"
                    "root loads a fresh one with: bursar issuer crl FILE",
                    certificate_crl_words(a).text, a->name);
    return STATUS_OK;
}

status certificates_check_crls(vault *v, error *err)
{
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        ACCOUNT(a);
        TRY(account_load(v, name.text, &a, err));
        if (account_state_now(v, &a) == ACCOUNT_ACTIVE && certificate_crl_is_stale(v, &a))
            return fail(err, STATUS_POLICY,
                        "that would shut out %s: %s\nfirst run: bursar issuer crl FILE", a.name,
                        certificate_crl_words(&a).text);
    }
    return STATUS_OK;
}

unsigned certificate_roles(const account *a)
{
    return a->certificate.revoked ? a->roles & ~(unsigned)ROLE_ISP : a->roles;
}

void certificate_excuse(call *c, account *a)
{
    a->certificate.excused_until = 0;
    if (certificate_check(c->v, a, &(error){0}) == STATUS_OK)
        return;
    a->certificate.excused_until = (a->active_from ? a->active_from : c->v->now) + EXCUSE;
    call_notice(c, "%s may log in without a good certificate until %s", a->name,
                time_text(a->certificate.excused_until).text);
}

void certificate_warn(call *c, const account *a)
{
    const account_certificate *own = &a->certificate;
    if (c->v->now < own->excused_until)
        call_notice(c, "a recovery lets you in without a good certificate until %s",
                    time_text(own->excused_until).text);
    else if (own->expires && own->expires - c->v->now <= CERTIFICATE_NOTICE)
        call_notice(c,
                    "your card's certificate expires at %s\n"
                    "have the issuer renew it; your next login takes up the new one",
                    time_text(own->expires).text);
    if (certificate_crl_is_stale(c->v, a))
        call_notice(c, "%s\nroot loads a fresh one with: bursar issuer crl FILE",
                    certificate_crl_words(a).text);
}

void certificate_describe(const account *a, buffer *fields)
{
    if (!a->certificate.expires)
        return;
    put_text(fields, "subject", a->certificate.subject);
    put_text(fields, "issuer", a->certificate.issuer);
    put_time(fields, "certificate_expires", a->certificate.expires);
    put_flag(fields, "keeps_pin", a->pin.is_issuers);
}

const char *certificate_words(terms *t, const account *a)
{
    if (!a->certificate.expires)
        return NULL;
    return terms_text(t, "%s (issued by %s)", a->certificate.subject, a->certificate.issuer);
}

const char *certificate_words_of(vault *v, terms *t, const char *account_name)
{
    ACCOUNT(a);
    t->failed |= account_find(v, account_name, &a, &(error){0}) != STATUS_OK;
    return certificate_words(t, &a);
}
