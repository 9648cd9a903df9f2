/* stored-hashes STATE TCTI: unlocks a test's own stopped vault by the TPM, and prints what a guess
 * could be tried against, a line each: "pin", "invitation", "password" or "salt", then hex. */
#include "core/accounts/accounts.h"
#include "support/stopped_vault.h"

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

static status show_all(const char *folder, const char *tcti, error *err)
{
    AUTO(vault_detachp) vault *v = NULL;
    TRY(stopped_vault_open(folder, tcti, &v, err));
    for (row_key k = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &k);)
        TRY(show_account(v, k.text, err));
    for (row_key k = {0}; store_next(v->store, TABLE_VALUES, "", &k);)
        TRY(show_earlier_passwords(v, k.text, err));
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    error err = {"usage: stored-hashes STATE TCTI"};
    if (argc == 3 && show_all(argv[1], argv[2], &err) == STATUS_OK)
        return 0;
    fprintf(stderr, "stored-hashes: %s\n", err.text);
    return 1;
}
