/* stored-hashes STATE TCTI: unlocks a test's own stopped vault by the TPM, and prints what a guess
 * could be tried against, a line each: "pin", "invitation", "password" or "salt", then hex. */
#include "core/accounts.h"
#include "core/keyslots.h"

#include <stdio.h>
#include <string.h>

static void show(const char *kind, span bytes)
{
    BUFFER(hex);
    buffer_add_hex(&hex, bytes);
    printf("%s %s\n", kind, buffer_text(&hex));
}

static status show_account(vault *v, const char *name, error *err)
{
    ACCOUNT(a);
    TRY(account_load(v, name, &a, err));
    for (size_t i = 0; i < a.pin.count; i++)
        show("pin", SPAN_OF(a.pin.history[i].bytes));
    if (a.invitation.issued)
        show("invitation", SPAN_OF(a.invitation.hash.bytes));
    else
        show("salt", SPAN_OF(a.pin.salt));
    return STATUS_OK;
}

static status show_earlier_passwords(vault *v, const char *key, error *err)
{
    SECRET(row);
    if (!strstr(key, "/history"))
        return STATUS_OK;
    TRY(store_get(v->store, TABLE_VALUES, key, &row, err));
    span hashes = record_bytes(record_of(&row), "hashes");
    for (span hash; span_take(&hashes, KEY_SIZE, &hash);)
        show("password", hash);
    return STATUS_OK;
}

static void run_at_once(task *t)
{
    t->work(t);
    t->release(t);
}

static status show_all(const vault_host *host, error *err)
{
    AUTO(vault_detachp) vault *v = NULL;
    TRY(vault_attach(host, &v, err));
    TRY(keyslots_open_unattended(&(call){.v = v, .who.uid = NO_CALLER}, err));
    for (row_key k = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &k);)
        TRY(show_account(v, k.text, err));
    for (row_key k = {0}; store_next(v->store, TABLE_VALUES, "", &k);)
        TRY(show_earlier_passwords(v, k.text, err));
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    error err = {"usage: stored-hashes STATE TCTI"};
    if (argc == 3 &&
        show_all(&(vault_host){.folder = argv[1], .tcti = argv[2], .start_task = run_at_once},
                 &err) == STATUS_OK)
        return 0;
    fprintf(stderr, "stored-hashes: %s\n", err.text);
    return 1;
}
