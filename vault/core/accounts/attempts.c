#include "core/accounts/attempts.h"

#include "core/engine/trail_chain.h"

#include <sys/queue.h>

#define NOTE_PREFIX "attempt:"

enum { NOTE_ID_SIZE = 8, RETRY_MS = 50, PATIENCE_MS = 8000 };

typedef struct held_attempt {
    attempt what;
    row_key note;
    LIST_ENTRY(held_attempt) others;
} held_attempt;

/* Those of all connections. A note that is not among them will never be completed. */
static LIST_HEAD(, held_attempt) held_attempts = LIST_HEAD_INITIALIZER(held_attempts);

static void release_attempt(void *state)
{
    held_attempt *held = state;
    LIST_REMOVE(held, others);
    free(held);
}

static bool is_held(const row_key *note)
{
    for (const held_attempt *held = LIST_FIRST(&held_attempts); held;
         held = LIST_NEXT(held, others))
        if (text_equal(held->note.text, note->text))
            return true;
    return false;
}

typedef struct {
    int64_t failed; /* also those that are settled */
    int64_t open;
} tally;

static tally count_attempts(vault *v, const account *a)
{
    tally count = {.failed = a->failures};
    row_key prefix = key_of(NOTE_PREFIX "%s:", a->name);
    for (row_key note = {0}; store_note_next(v->store, prefix.text, &note);) {
        if (is_held(&note))
            count.open++;
        else if (count.failed < INT32_MAX)
            count.failed++;
    }
    return count;
}

status attempts_check(call *c, const account *a, error *err)
{
    ACCOUNT(settled);
    settled = *a;
    settled.failures = count_attempts(c->v, a).failed;
    settled.certificate.expires = 0; /* the card may bring a renewed one, which admission judges */
    return account_check_active(c->v, &settled, err);
}

static status wait_for_room(call *c, const account *a, error *err)
{
    policy rules = account_policy(c->v, a->name);
    TRY(attempts_check(c, a, err));
    tally count = count_attempts(c->v, a);
    if (!account_is_locked_out(&rules, count.failed + count.open))
        return STATUS_OK;
    if (c->waited_ms < PATIENCE_MS)
        c->retry_ms = RETRY_MS;
    return fail(err, STATUS_UNAVAILABLE,
                "too many logins to account %s are under way\ntry again when they have ended",
                a->name);
}

static status write_note(call *c, const held_attempt *held, bool recorded, error *err)
{
    BUFFER(note);
    put_text(&note, "account", held->what.account);
    put_int(&note, "uid", c->who.uid);
    put_time(&note, "time", c->v->now);
    put_flag(&note, "recorded", recorded);
    return store_note_put(c->v->store, held->note.text, &note, err);
}

status attempt_open(call *c, const account *a, bool for_recovery, attempt *opened, error *err)
{
    BUFFER(random);
    BUFFER(id);
    if (!for_recovery)
        TRY(wait_for_room(c, a, err));
    TRY(crypto_random(&random, CHALLENGE_SIZE, err));
    *opened = (attempt){.for_recovery = for_recovery};
    TEXT_COPY(opened->account, a->name);
    memcpy(opened->challenge, random.data, CHALLENGE_SIZE);
    buffer_add_hex(&id, (span){opened->challenge, NOTE_ID_SIZE});
    TRY(buffer_check(&id, err));

    NEW(held_attempt, held, {*opened, key_of(NOTE_PREFIX "%s:%s", a->name, buffer_text(&id))});
    LIST_INSERT_HEAD(&held_attempts, held, others);
    TRY(session_keep(c->session, release_attempt, held, err));
    return write_note(c, held, false, err);
}

static status held_by(call *c, const held_attempt **held, error *err)
{
    *held = session_kept(c->session, release_attempt);
    if (!*held)
        return fail(err, STATUS_LOGIN, "no login is under way on this connection\nlog in again");
    return STATUS_OK;
}

status attempt_of(call *c, attempt *open, error *err)
{
    const held_attempt *held;
    BUFFER(note);
    TRY(held_by(c, &held, err));
    TRY(store_note_get(c->v->store, held->note.text, &note, err));
    if (!note.size)
        return fail(err, STATUS_LOGIN, "the attempt was never stored\nlog in again");
    *open = held->what;
    return STATUS_OK;
}

status attempt_close(call *c, error *err)
{
    const held_attempt *held;
    TRY(held_by(c, &held, err));
    TRY(store_note_delete(c->v->store, held->note.text, err));
    return session_keep(c->session, release_attempt, NULL, err);
}

status attempt_fail(call *c, const char *why, error *err)
{
    const held_attempt *held;
    TRY(held_by(c, &held, err));
    TRY(call_record(c, EVENT_LOGIN, OUTCOME_REFUSED, held->what.account, 0, why, err));
    TRY(write_note(c, held, true, err));
    TRY(session_keep(c->session, release_attempt, NULL, err));
    return c->v->state == VAULT_UNLOCKED ? attempts_settle(c, err) : STATUS_OK;
}

status account_count_failure(call *c, account *a, error *err)
{
    a->failures++;
    a->failures_since++;
    if (a->state != ACCOUNT_LOCKED && account_state_now(c->v, a) == ACCOUNT_LOCKED) {
        a->state = ACCOUNT_LOCKED;
        call_forbid_rollback(c);
        TRY(call_record(c, EVENT_ACCOUNT_LOCKED, OUTCOME_OK, a->name, 0,
                        "too many failed logins in a row, 6.a(13)", err));
    }
    return account_save(c->v, a, err);
}

static status record_unfinished(call *c, const account *a, record note, error *err)
{
    BUFFER(why);
    buffer_printf(&why, "the attempt begun at %s was not completed",
                  time_text(record_int(note, "time", 0)).text);
    return audit_append(c->v,
                        &(trail_entry){.time = c->v->now,
                                       .event = event_name(EVENT_LOGIN),
                                       .outcome = OUTCOME_REFUSED,
                                       .uid = record_int(note, "uid", NO_UID),
                                       .subject = a->name,
                                       .detail = buffer_text(&why)},
                        err);
}

static status settle(call *c, const row_key *key, error *err)
{
    BUFFER(note);
    ACCOUNT(a);
    TRY(store_note_get(c->v->store, key->text, &note, err));
    TRY(store_note_delete(c->v->store, key->text, err));
    TRY(account_find(c->v, record_text_or(record_of(&note), "account", ""), &a, err));
    if (!a.name[0])
        return STATUS_OK;
    if (!record_flag(record_of(&note), "recorded"))
        TRY(record_unfinished(c, &a, record_of(&note), err));
    return account_count_failure(c, &a, err);
}

status attempts_settle(call *c, error *err)
{
    for (row_key key = {0}; store_note_next(c->v->store, NOTE_PREFIX, &key);)
        if (!is_held(&key))
            TRY(settle(c, &key, err));
    return STATUS_OK;
}
