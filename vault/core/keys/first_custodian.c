#include "core/keys/first_custodian.h"

#include "base/locked.h"
#include "core/keys/handlers.h"

enum { HALVES_MOST = 32 };

/* A service has one vault, and only its loop comes here. */
static half_key *halves;

void half_keys_forget(void)
{
    if (halves)
        locked_free(TAKE(halves), HALVES_MOST * sizeof *halves);
}

static void forget_stale(const vault *v)
{
    for (size_t i = 0; halves && i < HALVES_MOST; i++)
        if (llabs(v->now - halves[i].given) > HALF_KEY_LIFE)
            explicit_bzero(&halves[i], sizeof halves[i]);
}

static half_key *find(int64_t slot, size_t place)
{
    for (size_t i = 0; halves && i < HALVES_MOST; i++)
        if (halves[i].slot == slot && halves[i].place == place)
            return &halves[i];
    return NULL;
}

const half_key *half_key_find(const vault *v, int64_t slot, size_t place)
{
    forget_stale(v);
    return find(slot, place);
}

status half_key_keep(const vault *v, int64_t slot, size_t place, span answer,
                     const login_proof *proof, error *err)
{
    if (answer.size == 0 || answer.size > sizeof halves->answer)
        return fail(err, STATUS_USAGE, "that is not a card's answer");
    if (!halves && !(halves = locked_alloc(HALVES_MOST * sizeof *halves)))
        return fail_memory(err);
    forget_stale(v);
    half_key *half = find(slot, place) ? find(slot, place) : find(0, 0);
    if (!half)
        return fail(err, STATUS_UNAVAILABLE, "too many unlocks are half done: finish one");
    *half = (half_key){slot, place, v->now, *proof, .answer_size = answer.size};
    memcpy(half->answer, answer.data, answer.size);
    return STATUS_OK;
}

span half_key_answer(const half_key *half)
{
    return (span){half->answer, half->answer_size};
}

status half_keys_status(call *c, UNUSED error *err)
{
    forget_stale(c->v);
    for (size_t i = 0; halves && i < HALVES_MOST; i++)
        if (halves[i].slot)
            call_notice(c, "keyslot %" PRId64 " waits for its second custodian until %s",
                        halves[i].slot, time_text(halves[i].given + HALF_KEY_LIFE).text);
    return STATUS_OK;
}

/* For when something else has unlocked the vault. */
status half_keys_chore(UNUSED call *c, UNUSED error *err)
{
    half_keys_forget();
    return STATUS_OK;
}
