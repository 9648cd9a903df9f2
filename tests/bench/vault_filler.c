/* vault-filler STATE TCTI COUNT: gives a stopped vault the secrets bench/0, bench/1 and so on, each
 * with an approval of its own for this Unix user, through the service's own code. A key in memory
 * signs in the place of an officer's card. */
#include "base/text.h"
#include "core/owners/job_request.h"
#include "crypto/public_key.h"
#include "support/stopped_vault.h"

#include <stdio.h>

enum { SECRETS_PER_COMMIT = 1000 };

static status approve(call *c, int64_t id, span private_key, span public_key, error *err)
{
    REQUEST(r);
    BUFFER(text);
    BUFFER(signature);
    BUFFER(signer);
    TRY(request_load(c->v, id, &r, err));
    signed_text(&text, PURPOSE_APPROVAL, c->v->id, r.statement);
    TRY(signing_key_sign(private_key, buffer_span(&text), &signature, err));
    put_text(&signer, "officer", "olga");
    put_time(&signer, "time", c->v->now);
    put_bytes(&signer, "public_key", public_key);
    put_bytes(&signer, "signature", buffer_span(&signature));
    TRY(request_update(c->v, &r, REQUEST_APPROVED, record_of(&signer), (record){0}, err));
    return request_run(c, &r, r.kind->apply, err);
}

static status store_and_ask(call *c, const char *name, int64_t *id, error *err)
{
    BUFFER(arguments);
    secret s;
    TRY(secret_new(c, name, KIND_PASSWORD, &s, err));
    TRY(secret_replace(c, &s, span_of_text("Zq4!mXw8-pLc3#Rv"), 0, err));
    size_t names = put_open(&arguments, "names", FIELD_LIST);
    put_text(&arguments, "", name);
    put_close(&arguments, names);
    put_text(&arguments, "user", key_of("%u", getuid()).text);
    put_text(&arguments, "reason", "the nightly run");
    TRY(job_request_file(c, &job_request, record_of(&arguments), err));
    *id = c->request;
    return STATUS_OK;
}

static status fill(const char *folder, const char *tcti, int64_t count, error *err)
{
    AUTO(vault_detachp) vault *v = NULL;
    BUFFER(private_key);
    BUFFER(public_key);
    TRY(signing_key_generate(&private_key, &public_key, err));
    TRY(stopped_vault_open(folder, tcti, &v, err));
    call c = {.v = v, .who.uid = NO_CALLER, .actor = "ada"};
    for (int64_t i = 0; i < count; i++) {
        int64_t id;
        TRY(store_and_ask(&c, key_of("bench/%" PRId64, i).text, &id, err));
        TRY(approve(&c, id, buffer_span(&private_key), buffer_span(&public_key), err));
        if (i % SECRETS_PER_COMMIT == 0)
            TRY(vault_commit(v, err));
    }
    return vault_commit(v, err);
}

int main(int argc, char **argv)
{
    error err = {"usage: vault-filler STATE TCTI COUNT"};
    int64_t count;
    if (argc == 4 && text_to_number(argv[3], INT32_MAX, &count) &&
        fill(argv[1], argv[2], count, &err) == STATUS_OK)
        return 0;
    fprintf(stderr, "vault-filler: %s\n", err.text);
    return 1;
}
