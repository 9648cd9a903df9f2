#include "core/audit/card_findings.h"

#include "core/accounts/certificates.h"
#include "core/accounts/chains.h"

/* So that it reaches whoever reads the reports only on working days. */
#define REVIEW_PERIOD (7 * DAY)

static status note(findings *found, finding_kind kind, const char *subject, int64_t id,
                   phrase words, error *err)
{
    return findings_add(found,
                        (finding){.kind = kind,
                                  .subject = subject,
                                  .uid = NO_UID,
                                  .request = id,
                                  .detail = words.text,
                                  .count = 1},
                        err);
}

status card_findings_of_account(const account *a, int64_t moment, findings *found, error *err)
{
    const account_certificate *own = &a->certificate;
    if (!own->expires || a->state != ACCOUNT_ACTIVE)
        return STATUS_OK;
    if (moment < own->excused_until)
        return note(found, FINDING_CARD, a->name, 0,
                    phrase_of("a recovery lets it in without a good certificate until %s",
                              date_text(own->excused_until).text),
                    err);
    if (moment > own->crl_due && !own->untrusted)
        TRY(note(found, FINDING_CARD, NULL, 0, certificate_crl_words(a), err));
    if (own->expires - moment > CERTIFICATE_NOTICE)
        return STATUS_OK;
    bool is_over = moment > own->expires;
    return note(found, is_over ? FINDING_CARD : FINDING_ENDING, a->name, 0,
                phrase_of("the card's certificate %s on %s", is_over ? "expired" : "expires",
                          date_text(own->expires).text),
                err);
}

status card_findings_of_request(vault *v, const request *r, int64_t moment, findings *found,
                                error *err)
{
    field signer;
    if (r->state != REQUEST_APPROVED && r->state != REQUEST_DONE)
        return STATUS_OK;
    for (record rest = r->signatures; record_next(&rest, &signer);) {
        fingerprint key;
        int64_t revoked;
        TRY(public_key_fingerprint(record_bytes(signer.inner, "public_key"), &key, err));
        TRY(key_revoked_at(v, &key, &revoked, err));
        if (!revoked || revoked > moment || moment - revoked > REVIEW_PERIOD)
            continue;
        TRY(note(found, FINDING_CARD, r->subject, r->id,
                 phrase_of("review this %s approval: %s signed it on %s, with a card that is now "
                           "revoked",
                           r->kind->name, record_text_or(signer.inner, "officer", "?"),
                           date_text(record_int(signer.inner, "time", 0)).text),
                 err));
    }
    return STATUS_OK;
}

status card_put_chain(vault *v, record signer, buffer *evidence, error *err)
{
    KEY_CHAINS(k);
    TRY(public_key_fingerprint(record_bytes(signer, "public_key"), &k.key, err));
    TRY(key_chains_load(v, &k, err));
    record chain = key_chains_at(&k, record_int(signer, "time", 0));
    if (chain.fields.size > 0)
        put_list(evidence, "chain", chain);
    return STATUS_OK;
}
