#include "service/reopening.h"

#include "base/errand.h"
#include "core/engine/restore_state.h"
#include "core/keys/keyslots.h"
#include "service/dispatch.h"
#include "service/log.h"

/* A refusal seldom passes, so its pause grows to a share of the time that it has lasted. */
enum { PAUSE_MS = 3000, LONGEST_PAUSE_MS = 60000, PAUSE_SHARE = 20, CAUSES_TOLD = 8 };
enum { BOOT_PATIENCE_MS = 20000, BOOT_PAUSE_US = 250000 }; /* a client gives up after 30 s */

/* Since the vault was last seen unlocked. Times are monotonic. */
static struct {
    int64_t first_try, next_try;
    status latest;
    phrase told[CAUSES_TOLD];
    size_t told_count;
} spell;

static bool is_starting;

/* The trail and the log get each cause once, however the causes alternate. */
static bool is_news(const error *cause)
{
    phrase words = phrase_of("%s", cause->text);
    for (size_t i = 0; i < spell.told_count; i++)
        if (text_equal(spell.told[i].text, words.text))
            return false;
    return spell.told_count < CAUSES_TOLD;
}

static status open_unattended(call *c, error *err)
{
    if (!reopening_is_allowed(c->v)) { /* something has happened while the TPM was asked */
        c->unrecorded = true;
        return STATUS_OK;
    }
    /* Jobs that start with the service wait for these attempts, and are not refused. */
    if (is_starting)
        errands_in_place();
    status result = keyslots_open_unattended(c, err);
    c->unrecorded |= result != STATUS_OK && !is_news(err);
    return result;
}

static int64_t pause_after(status result, int64_t now)
{
    int64_t share = (now - spell.first_try) / PAUSE_SHARE;
    if (result == STATUS_UNAVAILABLE || share < PAUSE_MS)
        return PAUSE_MS;
    return share < LONGEST_PAUSE_MS ? share : LONGEST_PAUSE_MS;
}

static void attempt_ended(vault *v, status result, const error *cause)
{
    int64_t now = clock_monotonic_ms();
    spell.first_try = spell.first_try ? spell.first_try : now;
    spell.next_try = now + pause_after(result, now);
    spell.latest = result;
    if (result == STATUS_OK || !reopening_is_allowed(v))
        return;
    v->locked_because = *cause;
    if (is_news(cause)) {
        spell.told[spell.told_count++] = phrase_of("%s", cause->text);
        log_line("locked: %s", cause->text);
    }
}

bool reopening_is_allowed(const vault *v)
{
    return v->state == VAULT_LOCKED && !v->kept_locked && !staging_is_on_trial(v);
}

void reopening_run(vault *v)
{
    static const operation unlock = {"unlock", open_unattended, ANYONE,
                                     WHILE_LOCKED | RECORDED | ALONE, attempt_ended};
    if (v->state == VAULT_UNLOCKED) {
        v->kept_locked = NULL;
        spell.first_try = spell.next_try = 0;
        spell.told_count = 0;
    } else if (reopening_is_allowed(v)) {
        if (!vault_outage(v) && clock_monotonic_ms() >= spell.next_try)
            (void)dispatch_own(v, &unlock, NULL, &(error){0});
    } else if (v->kept_locked && !staging_is_on_trial(v)) {
        error_set(&v->locked_because, "%s", v->kept_locked); /* not why somebody's unlock failed */
    }
}

void reopening_begin(vault *v, bool may_be_booting)
{
    int64_t deadline = clock_monotonic_ms() + (may_be_booting ? BOOT_PATIENCE_MS : 0);
    is_starting = true;
    reopening_run(v);
    while (reopening_is_allowed(v) && !vault_outage(v) && spell.latest == STATUS_UNAVAILABLE &&
           clock_monotonic_ms() < deadline) {
        usleep(BOOT_PAUSE_US);
        spell.next_try = 0;
        reopening_run(v);
    }
    is_starting = false;
}
