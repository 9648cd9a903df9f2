#include "core/secrets/pace.h"

#include "core/secrets/standby.h"
#include "core/secrets/waiver_lookup.h"

static const stored_field pace_fields[] = {
    STORED(pace, changed, "changed", .as = FIELD_TIME),
    STORED(pace, rolled_back, "rolled_back", .as = FIELD_TIME),
    STORED(pace, too_soon, "too_soon", .as = FIELD_TIME),
    {0},
};

static row_key row_of(const secret *s)
{
    return secret_key(s, "pace");
}

/* A value that returns keeps its age, so after a rollback the previous one is the younger. */
static pace infer(const secret *s)
{
    pace p = {.is_inferred = true};
    int64_t gap = s->current.changed - s->previous.changed;
    if (s->current.version > 1)
        p.changed = gap >= 0 ? s->current.changed : s->previous.changed;
    if (s->current.version > 2 && gap >= 0 && gap < DAY && !s->previous.exposed)
        p.too_soon = p.changed;
    return p;
}

status pace_load(vault *v, const secret *s, pace *p, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_VALUES, row_of(s).text, &row, err));
    *p = row.size ? (pace){0} : infer(s);
    fields_read(pace_fields, record_of(&row), p);
    return STATUS_OK;
}

/* Empty if there is none. Only one rollback a day is excused, because each pushes a password out
 * of the history, and makes the secret due. */
static phrase excuse(vault *v, const secret *s, const pace *p, bool returns)
{
    int64_t waiver = waiver_for(v, scope_of_secret(s).text, "6.a(7)");
    if (waiver)
        return phrase_of("under waiver %" PRId64, waiver);
    if (returns)
        return v->now - p->rolled_back >= DAY ? phrase_of("by a rollback") : (phrase){0};
    if (secret_due(s).text[0])
        return phrase_of("when it was due (%s)", secret_due(s).text);
    if (secret_unwaived(v, s, s->broken | s->standby.broken))
        return phrase_of("when it was held back for breaking the rules");
    return (phrase){0};
}

static status note_second_change(call *c, const secret *s, pace *p, bool returns, error *err)
{
    phrase why = excuse(c->v, s, p, returns);
    if (!why.text[0])
        p->too_soon = c->v->now;
    else if (returns)
        p->rolled_back = c->v->now;
    if (c->v->settings.rules.min_age_days == 0)
        return STATUS_OK;
    return call_record(
        c, why.text[0] ? EVENT_CHANGE_EXCUSED : EVENT_CHANGE_EARLY, OUTCOME_OK, s->name, 0,
        phrase_of(TOO_SOON_WORDS "%s%s", why.text[0] ? ", " : "", why.text).text, err);
}

/* Each of two accounts has its own pace, and a swap alone changes neither. */
static int64_t account_changed(const secret *s, const secret_version *replaced, bool returns)
{
    bool is_first =
        !s->standby.first || replaced->version == s->standby.first || replaced->version == 1;
    return is_first || returns ? 0 : replaced->changed;
}

status pace_note_change(call *c, const secret *s, const secret_version *replaced, bool returns,
                        error *err)
{
    pace p;
    if (s->kind != KIND_PASSWORD || s->current.version == 0)
        return STATUS_OK;
    TRY(pace_load(c->v, s, &p, err));
    if (secret_has_standby(s))
        p.changed = account_changed(s, replaced, returns);
    if (p.changed && c->v->now - p.changed < DAY)
        TRY(note_second_change(c, s, &p, returns, err));
    p.changed = c->v->now;
    return store_put_fields(c->v->store, TABLE_VALUES, row_of(s).text, pace_fields, &p, err);
}
