/* When the standby account may be changed: once no host serves it, and the jobs that fetched it
 * have had their time to log in. */
#include "core/hosts/holdings.h"
#include "core/owners/rotation.h"

#define DEFAULT_GRACE HOUR

/* A host that is in touch confirms within a second or two. */
enum { RETRY_MS = 100, PATIENCE_SECONDS = 5 };

static status not_yet(call *c, const secret *s, const last_server *last, int64_t from, error *err)
{
    const char *account = field_set_get(&s->standby.fields, USERNAME_KEY);
    bool host_may_serve = last->is_unconfirmed && c->v->now <= last->until;
    if (c->waited_ms < (int64_t)PATIENCE_SECONDS * 1000 &&
        (host_may_serve || from - c->v->now < PATIENCE_SECONDS))
        c->retry_ms = RETRY_MS;
    if (host_may_serve)
        return fail(err, STATUS_UNAVAILABLE,
                    "host %s may still serve the account %s of %s, so that was not changed\n"
                    "see: bursar fleet status %s; a host that is gone for good is removed with: "
                    "bursar fleet remove",
                    last->host, account, s->name, s->name);
    return fail(err, STATUS_UNAVAILABLE,
                "jobs got the account %s of %s until %s and may still log in, so it was not "
                "changed\nrun this again after %s, or with a shorter --grace",
                account, s->name, time_text(last->until).text, time_text(from).text);
}

/* A compromised password is changed at once, 6.a(16), whichever job may have it. */
static status check_rested(call *c, const secret *s, error *err)
{
    last_server last;
    int64_t grace =
        s->standby.is_compromised ? 0 : record_int(c->arguments, "grace", DEFAULT_GRACE);
    if (grace < 0 || grace > LIMIT_STANDBY_GRACE)
        return fail(err, STATUS_USAGE, "--grace is at most %" PRId64 "d",
                    LIMIT_STANDBY_GRACE / DAY);
    TRY(holdings_last_server(c->v, s->name, s->standby.successor, s->standby.since, &last, err));
    int64_t from = last.until == INT64_MAX ? INT64_MAX : last.until + grace;
    bool is_free = c->v->now > from || (grace == 0 && !last.is_unconfirmed);
    return is_free ? STATUS_OK : not_yet(c, s, &last, from, err);
}

/* A hook that took no notice of the user name would then change the account that jobs get. */
static status check_passwords_differ(vault *v, const secret *s, error *err)
{
    SECRET(served);
    SECRET(standby);
    TRY(secret_value(v, s, s->current.version, &served, err));
    TRY(secret_value(v, s, s->previous.version, &standby, err));
    if (crypto_equal(buffer_span(&served), buffer_span(&standby)))
        return fail(err, STATUS_POLICY,
                    "both accounts of %s have the same password\n"
                    "give the standby its own, and store that with: bursar put %s --standby",
                    s->name, s->name);
    return STATUS_OK;
}

status standby_check_turn(call *c, const secret *s, error *err)
{
    if (!record_flag(c->arguments, "passes_fields"))
        return fail(err, STATUS_USAGE, "%s has two accounts, which takes a later bursar to rotate",
                    s->name);
    if (record_flag(c->arguments, "back"))
        return fail(err, STATUS_USAGE,
                    "%s has two accounts, and the one before still has its password\n"
                    "its owner returns to that with: bursar rollback %s",
                    s->name, s->name);
    TRY(check_passwords_differ(c->v, s, err));
    TRY(holdings_check_fields(c->v, s->name, err));
    bool is_unused = s->standby.since == 0 || s->standby.is_changing;
    return is_unused ? STATUS_OK : check_rested(c, s, err);
}
