/* Whom a member believes: the officers that it pinned when it was admitted, and those for whose
 * keys one of them has signed since. The authority's own signature makes no approval. */
#include "core/fleet/member.h"
#include "crypto/public_key.h"

static status key_of_ended(span hash, row_key *key, error *err)
{
    BUFFER(hex);
    buffer_add_hex(&hex, hash);
    *key = key_of("ended %s", buffer_text(&hex));
    return buffer_check(&hex, err);
}

/* By its text, since a restored authority gives a request's number out again. */
status proof_end_by_hash(vault *v, span hash, error *err)
{
    row_key key;
    TRY(key_of_ended(hash, &key, err));
    return fleet_mark(v, key, err);
}

static status key_of_statement(span statement, row_key *key, error *err)
{
    digest hash;
    TRY(sha256(statement, &hash, err));
    return key_of_ended(SPAN_OF(hash.bytes), key, err);
}

status proof_end(vault *v, span statement, error *err)
{
    row_key key;
    TRY(key_of_statement(statement, &key, err));
    return fleet_mark(v, key, err);
}

status proof_replace(vault *v, span statement, error *err)
{
    BUFFER(row);
    row_key key;
    TRY(key_of_statement(statement, &key, err));
    put_flag(&row, "replaced", true);
    return fleet_put(v, key, &row, err);
}

bool proof_is_replaced(vault *v, span statement)
{
    BUFFER(row);
    row_key key;
    error ignored;
    return key_of_statement(statement, &key, &ignored) == STATUS_OK &&
           fleet_get(v, key, &row, &ignored) == STATUS_OK &&
           record_flag(record_of(&row), "replaced");
}

status proof_has_ended(vault *v, span statement, bool *has, error *err)
{
    row_key key;
    TRY(key_of_statement(statement, &key, err));
    *has = fleet_has(v, key);
    return STATUS_OK;
}

void proof_peek(record proof, terms *t)
{
    (void)terms_read(t, record_bytes(proof, "statement"), &(error){0});
}

static status check_signatures(vault *v, record proof, int64_t id, span text, error *err)
{
    field signer;
    fingerprint key = {"none"};
    bool is_trusted = false;
    for (record rest = record_inner(proof, "signatures"); record_next(&rest, &signer);) {
        span public_key = record_bytes(signer.inner, "public_key");
        if (signature_verify(public_key, text, record_bytes(signer.inner, "signature"), err) !=
            STATUS_OK)
            return fail(err, STATUS_DENIED, "a signature of approval %" PRId64 " is false", id);
        TRY(public_key_fingerprint(public_key, &key, err));
        is_trusted |= fleet_has(v, key_of("trusted %s", key.text));
    }
    if (!is_trusted)
        return fail(err, STATUS_DENIED,
                    "approval %" PRId64 " is signed by no officer whom this host trusts, but by %s",
                    id, key.text);
    return STATUS_OK;
}

status proof_verify(vault *v, const member *m, record proof, const request_kind *kind, terms *t,
                    error *err)
{
    BUFFER(text);
    bool has_ended;
    span statement = record_bytes(proof, "statement");
    signed_text(&text, PURPOSE_APPROVAL, m->authority.vault_id, statement);
    TRY(buffer_check(&text, err));
    AUTO(terms_free) terms head = {0};
    proof_peek(proof, &head);
    TRY(check_signatures(v, proof, head.id, buffer_span(&text), err));
    if (!text_equal(head.kind, kind->name))
        return fail(err, STATUS_DENIED, "approval %" PRId64 " is not of the kind %s", head.id,
                    kind->name);
    TRY(proof_has_ended(v, statement, &has_ended, err));
    if (has_ended)
        return fail(err, STATUS_DENIED, "approval %" PRId64 " was ended, and is not taken up again",
                    head.id);
    return terms_read(t, statement, err) == STATUS_OK ? STATUS_OK : STATUS_DENIED;
}

status trust_officer(call *c, const char *key_fingerprint, const char *why, error *err)
{
    row_key key = key_of("trusted %s", key_fingerprint);
    if (fleet_has(c->v, key))
        return STATUS_OK;
    TRY(call_record(c, EVENT_FLEET_TRUST, OUTCOME_OK, NULL, 0,
                    phrase_of("the key %s, %s", key_fingerprint, why).text, err));
    return fleet_mark(c->v, key, err);
}
