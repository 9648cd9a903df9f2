/* A locked member pleads, and opens by the answer. Its courier is the only caller. */
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"
#include "core/fleet/rescue.h"
#include "core/keys/keyslots.h"
#include "core/keys/tpm_slot.h"

enum { FIRST_PAUSE_MS = 2000, LONGEST_PAUSE_MS = 60000 };
enum { FIRST_RENEWAL_MS = 20000, LONGEST_RENEWAL_MS = HEARTBEAT * 1000 };

/* In memory alone, so that no answer outlasts the service that asked for it. */
typedef struct {
    rescue_kit kit;
    buffer parcel; /* empty while no PCR has changed */
    buffer answer_key, values;
    int64_t made_at; /* monotonic; 0 if it is to be made anew */
} pleading;

static pleading present;
static struct {
    phrase words;     /* for status */
    bool is_answered; /* the authority has the present plea */
    int64_t refused;  /* the approval that could not be used, or 0 */
    phrase refusal;
    int64_t renewal_ms;
} progress;

static void pleading_free(pleading *p)
{
    rescue_kit_free(&p->kit);
    buffer_free(&p->parcel);
    buffer_free(&p->answer_key);
    buffer_free(&p->values);
    *p = (pleading){0};
}

void rescue_forget(void)
{
    pleading_free(&present);
    memset(&progress, 0, sizeof progress);
}

static parcel_label label_of(const rescue_kit *kit, const char *purpose)
{
    return (parcel_label){purpose, kit->authority.vault_id, kit->host};
}

static tpm_reading attested(const pleading *p)
{
    return (tpm_reading){p->kit.quoted, buffer_span(&p->values)};
}

static status make_plea(vault *v, pleading *p, error *err)
{
    BUFFER(said);
    BUFFER(evidence);
    BUFFER(contents);
    TRY(rescue_kit_open(v, &p->kit, err));
    put_bytes(&said, "deposit", p->kit.deposit);
    put_int(&said, "refused", progress.refused);
    put_text(&said, "refusal", progress.refusal.text);
    TRY(buffer_check(&said, err));
    TRY(tpm_attest(v->host->tcti, p->kit.attesting_key, p->kit.quoted, buffer_span(&said),
                   &evidence, &p->answer_key, err));
    buffer_add(&p->values, record_bytes(record_of(&evidence), "values"));
    TRY(buffer_check(&p->values, err));
    if (!tpm_reading_changes(p->kit.sealed, attested(p)))
        return STATUS_OK;
    parcel_label label = label_of(&p->kit, PURPOSE_PLEA);
    put_record(&contents, "said", record_of(&said));
    put_bytes(&contents, "evidence", buffer_span(&evidence));
    put_flag(&p->parcel, IS_PLEA, true);
    return parcel_seal_unsigned(&label, p->kit.authority.exchange_key, &contents, &p->parcel, err);
}

/* A plea whose values still hold is only sent again, so that an answer on its way stays usable. */
static status renew_plea(vault *v, error *err)
{
    AUTO(pleading_free) pleading made = {0};
    status result = make_plea(v, &made, err);
    if (result == STATUS_UNAVAILABLE)
        return result;
    if (result != STATUS_OK) {
        pleading_free(&present);
        progress.words = phrase_of("this host cannot ask for its rescue: %s", err->text);
    } else if (!present.made_at ||
               !span_equal(buffer_span(&made.values), buffer_span(&present.values))) {
        pleading_free(&present);
        present = made;
        made = (pleading){0};
    }
    int64_t next_ms = progress.renewal_ms ? 2 * progress.renewal_ms : FIRST_RENEWAL_MS;
    progress.renewal_ms = next_ms < LONGEST_RENEWAL_MS ? next_ms : LONGEST_RENEWAL_MS;
    progress.is_answered = false;
    present.made_at = clock_monotonic_ms();
    return STATUS_OK;
}

/* At growing intervals, since a PCR may be extended later, as when the boot ends. */
static status keep_plea_fresh(vault *v, error *err)
{
    if (!v->host->tcti || !store_has(v->store, TABLE_KEYSLOTS, RESCUE_KIT_NAME))
        return fail(err, STATUS_UNAVAILABLE, "the vault is locked");
    if (!present.made_at || llabs(clock_monotonic_ms() - present.made_at) >= progress.renewal_ms)
        TRY(renew_plea(v, err));
    if (present.parcel.size == 0)
        return fail(err, STATUS_UNAVAILABLE,
                    "the vault is locked, and no rescue can open it\n"
                    "see: bursar status");
    return STATUS_OK;
}

status rescue_introduce(call *c, error *err)
{
    TRY(keep_plea_fresh(c->v, err));
    buffer_add(c->reply, present.kit.way.fields);
    put_text(c->reply, "host", present.kit.host);
    put_flag(c->reply, "locked", true);
    if (!progress.words.text[0])
        progress.words = phrase_of("this host asks for its rescue once its courier has reached the "
                                   "database");
    return STATUS_OK;
}

/* The courier then begins anew, as that of an open vault. */
static status expect_locked(call *c, error *err)
{
    c->unrecorded = true;
    if (c->v->state != VAULT_LOCKED)
        return fail(err, STATUS_UNAVAILABLE, "the vault is open again");
    return keep_plea_fresh(c->v, err);
}

status op_fleet_plead(call *c, error *err)
{
    courier *carrier = courier_of(c);
    TRY(expect_locked(c, err));
    if (!record_flag(parcel_fields(record_bytes(c->arguments, "charter")), HEARS_PLEAS)) {
        progress.words = phrase_of("this host cannot ask for its rescue until the authority has "
                                   "been upgraded, and its courier runs");
        return STATUS_OK;
    }
    int64_t now = clock_monotonic_ms();
    bool is_new = carrier->pause_ms == 0 || carrier->plea_made_at != present.made_at;
    if (!is_new && (progress.is_answered || now - carrier->sent_at < carrier->pause_ms))
        return STATUS_OK;
    int64_t pause_ms = is_new ? FIRST_PAUSE_MS : 2 * carrier->pause_ms;
    *carrier = (courier){.plea_made_at = present.made_at,
                         .sent_at = now,
                         .pause_ms = pause_ms < LONGEST_PAUSE_MS ? pause_ms : LONGEST_PAUSE_MS};
    if (!progress.is_answered)
        progress.words = phrase_of("this host has asked for its rescue, and the authority has yet "
                                   "to answer");
    size_t parcels = put_open(c->reply, "parcels", FIELD_LIST);
    courier_hand_over(c, present.kit.host, &present.parcel);
    put_close(c->reply, parcels);
    return STATUS_OK;
}

static status check_signed(call *c, record answer, error *err)
{
    MEMBER(m);
    TERMS(rescue, t);
    AUTO(terms_free) terms claimed = {0};
    field officer;
    locked_term own;
    record proof = record_inner(answer, "proof");
    TRY(member_load(c->v, &m, err));
    for (record rest = record_inner(answer, "officers"); record_next(&rest, &officer);)
        TRY(member_keep(c, &m, ITEM_OFFICER, record_text_or(officer.inner, "name", ""),
                        officer.inner, err));
    proof_peek(proof, &claimed);
    TRY(proof_verify(c->v, &m, proof,
                     text_equal(claimed.kind, rescue_request.name) ? &rescue_request
                                                                   : &chosen_rescue_request,
                     &t.head, err));
    /* One that was locked before it had heard of its admission has no secrets yet. */
    own = (locked_term){m.name, m.admission ? m.admission : record_int(answer, "admission", 0)};
    TRY(rescue_kit_number(c->v, &own.kit, err));
    if (m.is_removed || !rescue_covers(&t, &own, buffer_span(&present.values)))
        return fail(err, STATUS_DENIED, "no officer has signed for this host and these PCRs");
    if (t.head.until <= c->v->now)
        return fail(err, STATUS_DENIED, "by this host's clock, the approval ended at %s",
                    time_text(t.head.until).text);
    return STATUS_OK;
}

static status seal_anew(call *c, error *err)
{
    TPM_SLOT(slot);
    TPM_SLOT(made);
    TRY(tpm_slot_load(c->v, &slot, err));
    TRY(keyslots_replace_root_key(c, err));
    TRY(tpm_slot_reseal(c->v, slot.sealed, slot.pcrs, err));
    TRY(tpm_slot_load(c->v, &made, err));
    if (!tpm_reading_changes(tpm_sealed_reading(made.sealed), attested(&present)))
        return STATUS_OK;
    present.made_at = 0;
    return fail(err, STATUS_UNAVAILABLE, "the PCRs have changed again");
}

/* What changed while it was locked may be a revocation. */
static status await_changes(vault *v, record answer, error *err)
{
    MEMBER(m);
    TRY(member_load(v, &m, err));
    m.awaited = record_int(answer, "changes_from", m.awaited);
    m.heartbeat = m.awaited ? 0 : m.heartbeat;
    return member_save(v, &m, err);
}

/* The unlock is provisional: the officers whom this host trusts are known only once it is open. */
static status reopen(call *c, record answer, error *err)
{
    SECRET(root_key);
    TRY(rescue_kit_unwrap(&present.kit, record_bytes(answer, "share"), &root_key, err));
    TRY(vault_unlock(c->v, buffer_span(&root_key), false, err));
    TRY(check_signed(c, answer, err));
    TRY(await_changes(c->v, answer, err));
    TRY(seal_anew(c, err));
    call_detail(c, "%s had changed; the root key is replaced",
                changes_text(present.kit.sealed, attested(&present)).text);
    return STATUS_OK;
}

/* Leaves *contents empty unless the parcel is for the present plea, and can still be read. */
static status read_answer(call *c, span parcel, buffer *contents, error *err)
{
    SECRET(shared);
    span sender = present.kit.authority.key;
    span key = buffer_span(&present.answer_key);
    parcel_label label = label_of(&present.kit, PURPOSE_ANSWER);
    record fields = parcel_fields(parcel);
    if (!span_equal(record_bytes(fields, "for"), tpm_key_public(key)))
        return STATUS_OK;
    c->unrecorded = false;
    call_about(c, present.kit.host, 0);
    TRY(parcel_verify(&label, sender, parcel, err));
    status result =
        tpm_key_solve(c->v->host->tcti, key, record_bytes(fields, "puzzle"), &shared, err);
    c->unrecorded = result != STATUS_OK;
    if (result == STATUS_DENIED)
        present.made_at = 0; /* the next plea has the PCRs as they are now */
    TRY(result);
    if (parcel_decrypt(&label, sender, parcel, buffer_span(&shared), contents, err) != STATUS_OK)
        return fail(err, STATUS_DENIED, "the database has replayed an answer to an earlier plea");
    return STATUS_OK;
}

status op_fleet_reopen(call *c, error *err)
{
    SECRET(contents);
    record envelope = parcel_fields(record_bytes(c->arguments, "parcel"));
    TRY(expect_locked(c, err));
    TRY(read_answer(c, record_bytes(envelope, ANSWER_FIELD), &contents, err));
    record answer = record_of(&contents);
    c->unrecorded = !record_has(answer, "share");
    if (contents.size == 0)
        return STATUS_OK;
    progress.is_answered = true;
    progress.words = phrase_of("the authority knows that this host is locked: %s",
                               record_text_or(answer, "words", ""));
    if (c->unrecorded)
        return STATUS_OK;

    call_about(c, present.kit.host, record_int(answer, "request", 0));
    status result = reopen(c, answer, err);
    if (result != STATUS_OK && result != STATUS_UNAVAILABLE) {
        progress.refused = record_int(answer, "request", 0);
        progress.refusal = phrase_of("%.*s", (int)strcspn(err->text, "\n"), err->text);
        present.made_at = 0;
    }
    return result;
}

status rescue_member_status(call *c, UNUSED error *err)
{
    if (c->v->state != VAULT_LOCKED || !store_has(c->v->store, TABLE_KEYSLOTS, RESCUE_KIT_NAME))
        return STATUS_OK;
    if (progress.words.text[0])
        put_text(c->reply, "rescue", progress.words.text);
    else if (!present.made_at)
        put_text(c->reply, "rescue", "this host can ask for its rescue only once its courier runs");
    return STATUS_OK;
}
