#include "core/fleet/member.h"

#include "core/engine/settings.h"
#include "core/fleet/database_password.h"
#include "core/fleet/handlers.h"
#include "core/hosts/hosts.h"
#include "core/keys/keyslots.h"
#include "core/keys/tpm_slot.h"
#include "crypto/public_key.h"
#include "store/copies.h"
#include "tpm/keys.h"
#include "tpm/tpm.h"

#include <strings.h>

static status read_pinned_charter(call *c, charter *found, error *err)
{
    fingerprint actual;
    TRY(charter_read(record_bytes(c->arguments, "charter"), found, err));
    TRY(public_key_fingerprint(found->key, &actual, err));
    if (strcasecmp(actual.text, record_text_or(c->arguments, "authority", "")) != 0)
        return fail(err, STATUS_FAILED,
                    "the authority in that database has another key than --authority names\n"
                    "take the fingerprint from `bursar fleet status` at the authority itself");
    call_detail(c, "under the authority's key %s", actual.text);
    return STATUS_OK;
}

static status become_member(call *c, const char *name, const charter *found, error *err)
{
    tpm_choice choice;
    TRY(tpm_choice_read(c, TPM_DEFAULT_PCRS, &choice, err));
    TRY(vault_create(c->v, err));
    TRY(settings_create(c->v, NULL, false, err));
    TRY(exchange_key_create(c->v, err));
    member m = {.name = name,
                .authority = *found,
                .limit = DEFAULT_OFFLINE_LIMIT,
                .replaces = record_flag(c->arguments, "replace")};
    TRY(member_save(c->v, &m, err));
    TRY(database_password_take(c, name, err));
    return tpm_slot_create(c, &choice, err);
}

/* Only a member's store that is sealed to another TPM, which nothing can open any more. Its trail
 * is in the clear, and has the records that were never sent. */
static status set_dead_store_aside(call *c, error *err)
{
    TPM_SLOT(slot);
    BUFFER(probe);
    BUFFER(aside);
    vault *v = c->v;
    if (vault_outage(v) || v->own_store || !v->host->tcti || keyslots_have_card(v))
        return STATUS_OK;
    TRY(tpm_slot_load(v, &slot, err));
    status result = tpm_key_create(v->host->tcti, slot.sealed, TPM_KEY_AGREES, &probe, err);
    if (result == STATUS_OK)
        return fail(err, STATUS_FAILED,
                    "the vault here is sealed to this very TPM, and is left as it is\n"
                    "see: bursar status; to give it up, empty the state folder");
    if (result != STATUS_DENIED)
        return result;
    buffer_printf(&aside, "%s/" ASIDE_PREFIX "%s.db", v->host->folder, time_text(v->now).text);
    TRY(buffer_check(&aside, err));
    TRY(store_empty(v->store, v->host->folder, buffer_text(&aside), err));
    put_text(c->reply, "aside", buffer_text(&aside));
    return vault_read_identity(v, err);
}

/* Joining again changes only the way to the database and whether it asks for a host's place, and
 * can give the TPM slot a first signer. */
static status join_again(call *c, const char *name, const charter *found, error *err)
{
    MEMBER(m);
    if (fleet_role_of(c->v) != FLEET_MEMBER || vault_outage(c->v))
        return fail(
            err, STATUS_FAILED,
            "there is a vault here already, and it is left as it is\n"
            "a host joins with an empty state folder, or after a new mainboard with --replace");
    TRY(member_load(c->v, &m, err));
    if (m.is_removed || !text_equal(m.name, name) || !span_equal(m.authority.key, found->key))
        return fail(err, STATUS_FAILED,
                    "this host %s a fleet as %s\nto join anew, start with an empty state folder",
                    m.is_removed ? "was in" : "has joined", m.name);
    if (record_flag(c->arguments, "replace") && m.applied)
        return fail(err, STATUS_USAGE, "this machine is host %s already\nleave out --replace",
                    name);
    m.replaces |= record_flag(c->arguments, "replace");
    TRY(member_save(c->v, &m, err));
    put_flag(c->reply, "again", true);
    TRY(tpm_slot_add_signer(c, err));
    return database_password_take(c, name, err);
}

status op_fleet_join(call *c, error *err)
{
    BUFFER(key);
    charter found;
    fingerprint own;
    const char *name = record_text(c->arguments, "host");
    TRY(host_name_check(name, "the database role, which is the host's name,", err));
    call_about(c, name, 0);
    TRY(read_pinned_charter(c, &found, err));
    if (c->v->state == VAULT_LOCKED && record_flag(c->arguments, "replace"))
        TRY(set_dead_store_aside(c, err));
    TRY((c->v->state == VAULT_UNINITIALIZED ? become_member : join_again)(c, name, &found, err));
    TRY(vault_public_key(c->v, &key, err));
    TRY(public_key_fingerprint(buffer_span(&key), &own, err));
    put_text(c->reply, "fingerprint", own.text);
    return STATUS_OK;
}

/* For an officer whom a recovery appointed, and for whose key nobody has signed. */
status op_fleet_trust(call *c, error *err)
{
    MEMBER(m);
    BUFFER(bytes);
    BUFFER(hex);
    TRY(member_load(c->v, &m, err));
    if (!buffer_add_unhex(&bytes, span_of_text(record_text(c->arguments, "fingerprint"))) ||
        bytes.size != DIGEST_SIZE)
        return fail(
            err, STATUS_USAGE,
            "a fingerprint has 64 hex digits\nsee, at the authority: bursar user list --json");
    if (!m.applied)
        return fail(err, STATUS_USAGE,
                    "this host has yet to be admitted, and then pins every officer by itself");
    buffer_add_hex(&hex, buffer_span(&bytes));
    TRY(buffer_check(&hex, err));
    TRY(trust_officer(c, buffer_text(&hex), "at the word of this host's root", err));
    TRY(member_settle_all(c, &m, ITEM_OFFICER, err));
    TRY(member_settle_suspension(c, &m, err));
    return member_save(c->v, &m, err);
}
