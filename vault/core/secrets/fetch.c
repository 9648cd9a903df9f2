/* The path from a job's request to its values. */
#include "core/secrets/fetch.h"

#include "core/engine/identify.h"
#include "core/hosts/fleet.h"
#include "core/secrets/approvals.h"
#include "core/secrets/handlers.h"
#include "core/secrets/holds.h"
#include "core/secrets/references.h"
#include "core/secrets/replacement.h"

enum { LONGEST_CLAIM = 128 };

/* Appends what the caller says of itself. Nothing in it can pass for another part of a record. */
static void add_claims(buffer *detail, record arguments)
{
    static const char *const claims[] = {"application", "reason"};
    for (size_t i = 0; i < COUNT_OF(claims); i++) {
        span text = slice(span_of_text(record_text(arguments, claims[i])), 0, LONGEST_CLAIM);
        if (text.size == 0)
            continue;
        buffer_printf(detail, "%sclaimed %s '", detail->size > 0 ? "; " : "", claims[i]);
        for (size_t at = 0; at < text.size; at++) {
            uint8_t byte = text.data[at];
            buffer_add_byte(detail, byte < ' ' || byte > '~' || is_one_of(byte, ";'") ? '?' : byte);
        }
        buffer_add_byte(detail, '\'');
    }
}

static status check_age(call *c, const secret *s, error *err)
{
    vault *v = c->v;
    password_age age = password_age_at(&v->settings.rules, s->current.changed, v->now);
    int64_t expiry = age == AGE_FRESH ? 0 : version_expiry(v, s, &s->current);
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
        reference named;
        TRY(reference_resolve(c->v, name.text, &named, err));
        TRY(secret_find(c->v, named.name, &s, err));
        TRY(approvals_list_pinned(c, &s, c->who.pinned, err));
    }
    return identify_job(c, err);
}

/* The whole decision. A secret that does not exist is refused in the same words as any other.
 * The job is learnt before any refusal, so that the record says which program asked. */
static status decide(call *c, const reference *one, secret *s, approval *covering, error *err)
{
    const char *name = one->colonless ? one->colonless : one->name;
    TRY(fleet_check_serving(c->v, err));
    TRY(secret_find(c->v, one->name, s, err));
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
    reference one = reference_of(name);
    return decide(c, &one, &s, covering, err);
}

static phrase release_detail(const vault *v, const reference_list *all, const secret *s,
                             const approval *covering)
{
    bool ends_soon = covering->until - v->now < ENDING_SOON;
    return phrase_of("version %" PRId64 "%s%s%s%s%s", s->current.version,
                     references_words(all, s).text, covering->job[0] ? "; job " : "", covering->job,
                     ends_soon ? ENDS_SOON_WORDS : "",
                     ends_soon ? date_text(covering->until).text : "");
}

/* One decision and one record cover a value and its fields. */
static status admit(call *c, const reference_list *all, const reference *one, secret *s, error *err)
{
    approval covering;
    call_about(c, one->name, 0);
    if (reference_is_covered(all, one))
        return secret_find(c->v, one->name, s, err);
    BUFFER(detail);
    status verdict = decide(c, one, s, &covering, err);
    buffer_add_text(&detail, verdict == STATUS_OK ? release_detail(c->v, all, s, &covering).text
                                                  : c->cause.text);
    add_claims(&detail, c->arguments);
    if (verdict != STATUS_OK) {
        c->cause = phrase_of("%s", buffer_text(&detail));
        return verdict;
    }
    TRY(buffer_check(&detail, err));
    TRY(call_record(c, EVENT_GET, OUTCOME_OK, one->name, covering.id, buffer_text(&detail), err));
    return replacement_follow_use(c, s, GRANT_TO_FETCH, &covering, err);
}

/* The value goes into a reply that the service holds back until the record is durable. */
static status release(call *c, const reference_list *all, const reference *one, error *err)
{
    secret s;
    const char *text = "";
    TRY(admit(c, all, one, &s, err));
    size_t opened = put_open(c->reply, "", FIELD_BYTES);
    TRY(one->key ? reference_field(c, &s, one->key, &text, err)
                 : secret_value(c->v, &s, s.current.version, c->reply, err));
    buffer_add_text(c->reply, text);
    put_close(c->reply, opened);
    if (c->reply->size > LIMIT_FETCH)
        return fail(err, STATUS_USAGE,
                    "together the values pass the limit of %zu MiB for one fetch",
                    LIMIT_FETCH / MIB);
    return STATUS_OK;
}

status op_get(call *c, error *err)
{
    REFERENCES(all);
    TRY(references_read(c, &all, err));
    size_t values = put_open(c->reply, "values", FIELD_LIST);
    for (size_t i = 0; i < all.count; i++)
        TRY(release(c, &all, &all.each[i], err));
    put_close(c->reply, values);
    return STATUS_OK;
}

status op_check(call *c, error *err)
{
    REFERENCES(all);
    field name;
    TRY(references_read(c, &all, err));
    record names = record_inner(c->arguments, "names");
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (const reference *one = all.each; record_next(&names, &name); one++) {
        secret s = {0};
        approval covering = {0};
        const char *text;
        status verdict = decide(c, one, &s, &covering, err);
        if (verdict == STATUS_OK && one->key)
            verdict = reference_field(c, &s, one->key, &text, err);
        verdict = call_doubt_refusal(c, verdict, err);
        bool tells_rotation = verdict == STATUS_UNAVAILABLE && c->who.job && covering.id &&
                              record_flag(c->arguments, "at_once") &&
                              (c->who.proven || !covering.has_conditions) &&
                              hold_is_on_secret(c->v, &s, ROTATION_HOLD);
        if (tells_rotation)
            c->retry_ms = 0;
        else if (verdict == STATUS_UNAVAILABLE || verdict == STATUS_FAILED)
            return verdict;
        size_t row = put_open(c->reply, "", FIELD_RECORD);
        put_text(c->reply, "name", name.text);
        put_flag(c->reply, "granted", verdict == STATUS_OK);
        put_text(c->reply, "reason", verdict == STATUS_OK ? NULL : err->text);
        if (tells_rotation)
            put_flag(c->reply, "rotating", true);
        if (covering.id) {
            put_int(c->reply, "approval", covering.id);
            put_time(c->reply, "expires", covering.until);
        }
        put_close(c->reply, row);
    }
    put_close(c->reply, rows);
    return STATUS_OK;
}
