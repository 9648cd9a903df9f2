/* The path from a job's request to its values. */
#include "core/secrets/fetch.h"

#include "core/engine/identify.h"
#include "core/hosts/fleet.h"
#include "core/secrets/approvals.h"
#include "core/secrets/handlers.h"
#include "core/secrets/holds.h"
#include "core/secrets/replacement.h"

static status check_age(call *c, const secret *s, error *err)
{
    vault *v = c->v;
    password_age age = password_age_at(&v->settings.rules, s->current.changed, v->now);
    int64_t expiry = age == AGE_FRESH ? 0 : secret_expiry(v, s);
    if (expiry && age == AGE_EXPIRED && v->settings.refuse_overdue)
        return fail(err, STATUS_POLICY,
                    "%s has been overdue since %s, 6.a(7)\nits owner must change or rotate it",
                    s->name, date_text(expiry).text);
    if (expiry)
        call_notice(c, "the password %s %s %s, 6.a(7)", s->name,
                    age == AGE_EXPIRED ? "has been overdue since" : "must be changed by",
                    date_text(expiry).text);
    return STATUS_OK;
}

static status await_job(call *c, error *err)
{
    field name;
    for (record rest = record_inner(c->arguments, "names"); record_next(&rest, &name);) {
        secret s;
        TRY(secret_find(c->v, name.text, &s, err));
        TRY(approvals_list_pinned(c, &s, c->who.pinned, err));
    }
    return identify_job(c, err);
}

/* The whole decision. A secret that does not exist is refused in the same words as any other.
 * The job is learnt before any refusal, so that the record says which program asked. */
static status decide(call *c, const char *name, secret *s, approval *covering, error *err)
{
    TRY(fleet_check_serving(c->v, err));
    TRY(secret_find(c->v, name, s, err));
    TRY(approval_find(c, s, covering, err));
    if (covering->id == 0)
        return c->who.job ? approval_refusal(c, name, s, err) : await_job(c, err);
    if (covering->has_conditions)
        TRY(identify_proof(c, err));
    status result =
        holds_check(c, s, &(unix_user){covering->user.name, c->who.uid}, covering->id, err);
    if (result == STATUS_OK)
        result = check_age(c, s, err);
    if (result != STATUS_OK && covering->job[0])
        c->cause = phrase_of("job %s", covering->job);
    return result != STATUS_OK && !c->who.job ? await_job(c, err) : result;
}

status fetch_decide(call *c, const char *name, approval *covering, error *err)
{
    secret s;
    return decide(c, name, &s, covering, err);
}

static status checked_names(call *c, record *names, error *err)
{
    field name;
    *names = record_inner(c->arguments, "names");
    size_t count = record_count(*names);
    if (count == 0 || count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "a fetch names from 1 to %zu secrets", LIMIT_NAMES_AT_ONCE);
    for (record rest = *names; record_next(&rest, &name);)
        TRY(name_check(name.text, "a secret's name", err));
    return STATUS_OK;
}

static phrase release_detail(const vault *v, const secret *s, const approval *covering)
{
    bool ends_soon = covering->until - v->now < ENDING_SOON;
    return phrase_of("version %" PRId64 "%s%s%s%s", s->current.version,
                     covering->job[0] ? "; job " : "", covering->job,
                     ends_soon ? ENDS_SOON_WORDS : "",
                     ends_soon ? date_text(covering->until).text : "");
}

/* The value goes into a reply that the service holds back until the record is durable. */
static status release(call *c, const char *name, error *err)
{
    secret s;
    approval covering;
    call_about(c, name, 0);
    TRY(decide(c, name, &s, &covering, err));
    TRY(call_record(c, EVENT_GET, OUTCOME_OK, name, covering.id,
                    release_detail(c->v, &s, &covering).text, err));
    TRY(replacement_follow_fetch(c, &s, &covering, err));
    size_t opened = put_open(c->reply, "", FIELD_BYTES);
    TRY(secret_value(c->v, &s, s.current.version, c->reply, err));
    put_close(c->reply, opened);
    if (c->reply->size > LIMIT_FETCH)
        return fail(err, STATUS_USAGE,
                    "together the values pass the limit of %zu MiB for one fetch",
                    LIMIT_FETCH / MIB);
    return STATUS_OK;
}

status op_get(call *c, error *err)
{
    record names;
    field name;
    TRY(checked_names(c, &names, err));
    size_t values = put_open(c->reply, "values", FIELD_LIST);
    while (record_next(&names, &name))
        TRY(release(c, name.text, err));
    put_close(c->reply, values);
    return STATUS_OK;
}

status op_check(call *c, error *err)
{
    record names;
    field name;
    TRY(checked_names(c, &names, err));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    while (record_next(&names, &name)) {
        secret s;
        approval covering = {0};
        status verdict = decide(c, name.text, &s, &covering, err);
        if (verdict == STATUS_UNAVAILABLE || verdict == STATUS_FAILED)
            return verdict;
        size_t row = put_open(c->reply, "", FIELD_RECORD);
        put_text(c->reply, "name", name.text);
        put_flag(c->reply, "granted", verdict == STATUS_OK);
        put_text(c->reply, "reason", verdict == STATUS_OK ? NULL : err->text);
        if (covering.id) {
            put_int(c->reply, "approval", covering.id);
            put_time(c->reply, "expires", covering.until);
        }
        put_close(c->reply, row);
    }
    put_close(c->reply, rows);
    return STATUS_OK;
}
