/* Adding and removing issuers. Both need an officer: one lets cards in, and the other shuts people
 * out or, with the last issuer, lets every card in. */
#include "core/accounts/certificates.h"
#include "core/accounts/chains.h"
#include "core/accounts/issuers.h"
#include "core/admin/handlers.h"
#include "core/engine/requests.h"
#include "core/keys/card_slot.h"

enum { SHORTEST_FINGERPRINT = 8 };

static status check_room(vault *v, issuer_terms *t, error *err)
{
    size_t count = issuers_count(v);
    bool changes = false;
    t->is_first = count == 0;
    FOR_EACH (ca, t->cas) {
        ISSUER(known);
        known.key = issuer_key(ca->sha256);
        TRY(issuer_load(v, &known, err));
        if (known.manages_pins && !t->manages_pins)
            return fail(err, STATUS_USAGE,
                        "%s is an issuer already, and manages PINs\n"
                        "add --manages-pins, or leave it out of the file",
                        known.subject);
        count += known.der.size == 0;
        changes |= known.der.size == 0 || known.manages_pins != t->manages_pins;
    }
    if (!changes)
        return fail(err, STATUS_USAGE, "each of these CAs is an issuer already");
    if (count > MOST_ISSUERS)
        return fail(err, STATUS_USAGE, "a vault has at most %d issuers", MOST_ISSUERS);
    return STATUS_OK;
}

static status state_ca(span der, issuer_terms *t, error *err)
{
    certificate ca;
    TRY(certificate_read(der, &ca, err));
    if (!ca.is_ca)
        return fail(err, STATUS_USAGE, "the certificate of %s is not a CA's", ca.subject.text);
    TERMS_ADD(t, cas,
              {terms_text(&t->head, "%s", ca.subject.text),
               terms_text(&t->head, "%s", ca.whole.text), ca.expires > 0 ? ca.expires : 1});
    return STATUS_OK;
}

status op_issuer_add(call *c, error *err)
{
    TERMS(issuer, t);
    BUFFER(attachment);
    field der;
    record given = record_inner(c->arguments, "certificates");
    if (record_count(given) == 0 || record_count(given) > MOST_ISSUERS)
        return fail(err, STATUS_USAGE, "give 1 to %d certificates", MOST_ISSUERS);
    t.manages_pins = record_flag(c->arguments, "manages_pins");
    for (record rest = given; record_next(&rest, &der);)
        TRY(state_ca(der.bytes, &t, err));
    if (t.head.failed)
        return fail_memory(err);
    TRY(check_room(c->v, &t, err));
    put_list(&attachment, "certificates", given);
    TRY(buffer_check(&attachment, err));
    TRY(request_file(c, &issuer_request, &t.head, phrase_of("%.16s", t.cas.each->sha256).text,
                     record_of(&attachment), err));
    call_detail(c, "%s", t.cas.each->subject);
    put_int(c->reply, "request", t.head.id);
    return STATUS_OK;
}

static status restate_addition(call *c, any_terms *t, error *err)
{
    return check_room(c->v, &t->issuer, err);
}

static status record_change(call *c, const request *r, const char *what, const ca_term *ca,
                            error *err)
{
    call_forbid_rollback(c);
    return call_record(c, EVENT_ISSUER, OUTCOME_OK, r->subject, r->id,
                       phrase_of("%s %s, %s", what, ca->sha256, ca->subject).text, err);
}

static status apply_addition(call *c, const request *r, const any_terms *t, error *err)
{
    record attached = record_inner(r->attachment, "certificates");
    FOR_EACH (ca, t->issuer.cas) {
        field der;
        certificate read;
        record_next(&attached, &der);
        TRY(certificate_read(der.bytes, &read, err));
        if (!text_equal(read.whole.text, ca->sha256))
            return fail(err, STATUS_FAILED, "a certificate is not the one that was signed for");
        TRY(issuer_save(c->v, der.bytes, t->issuer.manages_pins, r->id, err));
        TRY(record_change(c, r, "added", ca, err));
    }
    return certificates_review(c, err);
}

const request_kind issuer_request = {.name = "issuer",
                                     .form = issuer_form,
                                     .restate = restate_addition,
                                     .again = "bursar issuer add FILE",
                                     .apply = apply_addition};

static status find_issuer(vault *v, const char *start, issuer *found, error *err)
{
    row_key prefix = issuer_key(start);
    if (strlen(start) < SHORTEST_FINGERPRINT ||
        store_count(v->store, TABLE_STATE, prefix.text) != 1)
        return fail(err, STATUS_USAGE,
                    "no one issuer has that fingerprint\n"
                    "give at least its first %d digits from: bursar issuer list",
                    SHORTEST_FINGERPRINT);
    store_next(v->store, TABLE_STATE, prefix.text, &found->key);
    return issuer_load(v, found, err);
}

static bool is_going(const issuer_terms *t, const issuer *i)
{
    FOR_EACH (ca, t->cas)
        if (text_equal(ca->sha256, i->whole))
            return true;
    return false;
}

/* Whether every certificate of the CA above it goes. */
static status loses_its_ca(vault *v, const issuer_terms *t, const issuer *below, bool *loses,
                           error *err)
{
    ISSUER(i);
    bool one_goes = false;
    bool one_stays = false;
    while (issuer_next(v, &i)) {
        TRY(issuer_load(v, &i, err));
        if (text_equal(i.name, below->issuer_name))
            *(is_going(t, &i) ? &one_goes : &one_stays) = true;
    }
    *loses = one_goes && !one_stays;
    return STATUS_OK;
}

static void state_going(issuer_terms *t, const issuer *i)
{
    TERMS_ADD(t, cas,
              {terms_text(&t->head, "%s", i->subject), terms_text(&t->head, "%s", i->whole),
               i->expires > 0 ? i->expires : 1});
}

/* An intermediate that stayed would go on admitting the cards of the root that went. */
static status state_those_below(vault *v, issuer_terms *t, error *err)
{
    for (size_t before = 0; before != t->cas.count;) {
        ISSUER(i);
        before = t->cas.count;
        while (issuer_next(v, &i)) {
            bool loses;
            TRY(issuer_load(v, &i, err));
            TRY(loses_its_ca(v, t, &i, &loses, err));
            if (loses && !is_going(t, &i))
                state_going(t, &i);
        }
    }
    return STATUS_OK;
}

static bool shuts_out(const issuer_terms *t, const char *name)
{
    FOR_EACH (who, t->shut_out)
        if (text_equal(who->name, name))
            return true;
    return false;
}

static status state_shut_out(vault *v, issuer_terms *t, error *err)
{
    BUFFER(going);
    FOR_EACH (ca, t->cas)
        put_text(&going, "", ca->sha256);
    TRY(buffer_check(&going, err));
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        ACCOUNT(a);
        KEY_CHAINS(k);
        chain_standing standing;
        TRY(account_load(v, name.text, &a, err));
        if (!a.certificate.expires || a.certificate.untrusted || a.certificate.revoked ||
            a.state == ACCOUNT_DISABLED || a.state == ACCOUNT_INVITED)
            continue;
        TRY(public_key_fingerprint(account_key_span(&a.card.login), &k.key, err));
        TRY(key_chains_load(v, &k, err));
        TRY(key_chains_judge(v, &k, record_of(&going), &standing, err));
        if (!standing.is_trusted)
            TERMS_ADD(t, shut_out, {terms_text(&t->head, "%s", a.name)});
    }
    return STATUS_OK;
}

static bool leaves_a_card_slot(vault *v, const issuer_terms *t)
{
    CARD_SLOT(slot);
    bool had_one = false;
    while (card_slot_next(v, &slot)) {
        if (!card_slot_is_usable(v, &slot, &(error){0}))
            continue;
        if (!shuts_out(t, slot.custodians[0].name) &&
            !shuts_out(t, slot.custodians[slot.count - 1].name))
            return true;
        had_one = true;
    }
    return !had_one;
}

static status check_somebody_is_left(vault *v, const issuer_terms *t, error *err)
{
    int64_t admins = 0;
    int64_t officers = 0;
    if (t->shut_out.count == 0)
        return STATUS_OK;
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        unsigned roles;
        TRY(account_active_roles(v, name.text, &roles, err));
        admins += (roles & ROLE_ADMIN) && !shuts_out(t, name.text);
        officers += (roles & ROLE_ISP) && !shuts_out(t, name.text);
    }
    const char *lacking = admins == 0                       ? "no admin"
                          : officers < v->settings.officers ? "too few officers"
                          : !leaves_a_card_slot(v, t)       ? "no card that can unlock the vault"
                                                            : NULL;
    if (lacking)
        return fail(err, STATUS_POLICY,
                    "removing this issuer would leave %s\nfirst enrol cards of another issuer",
                    lacking);
    return STATUS_OK;
}

static status state_removal(vault *v, const char *which, issuer_terms *t, error *err)
{
    ISSUER(named);
    TRY(find_issuer(v, which, &named, err));
    t->cas.count = t->shut_out.count = 0;
    state_going(t, &named);
    TRY(state_those_below(v, t, err));
    TRY(state_shut_out(v, t, err));
    if (t->head.failed)
        return fail_memory(err);
    t->is_last = t->cas.count == issuers_count(v);
    return check_somebody_is_left(v, t, err);
}

status op_issuer_remove(call *c, error *err)
{
    AUTO(terms_free) issuer_terms t = {.head.form = issuer_removal_form};
    TRY(state_removal(c->v, record_text_or(c->arguments, "fingerprint", ""), &t, err));
    TRY(request_ask(c, &issuer_removal_request, &t.head,
                    phrase_of("%.16s", t.cas.each->sha256).text, err));
    call_detail(c, "%s", t.cas.each->subject);
    return STATUS_OK;
}

static status restate_removal(call *c, any_terms *t, error *err)
{
    const char *which = t->issuer.cas.count ? t->issuer.cas.each->sha256 : NULL;
    return state_removal(c->v, which ? which : "", &t->issuer, err);
}

static status apply_removal(call *c, const request *r, const any_terms *t, error *err)
{
    FOR_EACH (ca, t->issuer.cas) {
        TRY(store_delete(c->v->store, TABLE_STATE, issuer_key(ca->sha256).text, err));
        TRY(record_change(c, r, "removed", ca, err));
    }
    return certificates_review(c, err);
}

const request_kind issuer_removal_request = {.name = "issuer-removal",
                                             .form = issuer_removal_form,
                                             .restate = restate_removal,
                                             .again = "bursar issuer remove %s",
                                             .apply = apply_removal};
