#include "core/fleet/database_password.h"

#include "core/fleet/courier.h"
#include "core/fleet/handlers.h"
#include "core/secrets/pace.h"

#define PAST_ROW "database-past"

enum { MOST_REMEMBERED = 24 }; /* the most that a policy can ask for */

typedef struct {
    buffer row;
    int64_t changed, too_soon;
    bool is_exact;  /* and not taken from the trail */
    record earlier; /* fingerprints, the latest first */
} past;

static const stored_field past_fields[] = {
    STORED(past, changed, "changed", .as = FIELD_TIME),
    STORED(past, too_soon, "too_soon", .as = FIELD_TIME),
    STORED(past, is_exact, "exact"),
    STORED(past, earlier, "earlier", .as = FIELD_LIST),
    {0},
};

static void past_free(past *p)
{
    buffer_free(&p->row);
}

#define PAST(name) AUTO(past_free) past name = {.row.locked = true}

static status past_load(vault *v, past *p, error *err)
{
    TRY(fleet_get(v, key_of(PAST_ROW), &p->row, err));
    fields_read(past_fields, record_of(&p->row), p);
    return STATUS_OK;
}

static status past_save(vault *v, const past *p, error *err)
{
    return store_put_fields(v->store, TABLE_FLEET, PAST_ROW, past_fields, p, err);
}

status database_password_value(vault *v, buffer *value, error *err)
{
    SECRET(row);
    TRY(fleet_get(v, key_of(DATABASE_ROW), &row, err));
    buffer_add_text(value, record_text_or(record_of(&row), "password", ""));
    return buffer_check(value, err);
}

static status print_of(vault *v, span password, phrase *hex, error *err)
{
    return value_fingerprint(v, password, "database password", hex, err);
}

/* Puts the password that is being replaced in front of the earlier ones. */
static status remember(vault *v, span replaced, record earlier, buffer *all, error *err)
{
    phrase print;
    field each;
    if (replaced.size > 0) {
        TRY(print_of(v, replaced, &print, err));
        put_text(all, "", print.text);
    }
    for (size_t count = 1; count < MOST_REMEMBERED && record_next(&earlier, &each); count++)
        put_text(all, "", each.text);
    return buffer_check(all, err);
}

static status judge(vault *v, const char *role_name, span password, record earlier, error *err)
{
    const policy *rules = &v->settings.rules;
    password_setting setting = {role_name, buffer_text(&v->settings.site_words)};
    broken_rules broken;
    phrase print;
    field each;
    TRY(password_judge(rules, &setting, password, &broken, err));
    TRY(print_of(v, password, &print, err));
    for (int64_t count = 0; count < rules->history && record_next(&earlier, &each); count++)
        broken |= text_equal(each.text, print.text) ? RULE_BIT(RULE_HISTORY) : 0;
    if (password_verdict(rules, &setting, broken, "the database's password", err) == STATUS_OK)
        return STATUS_OK;
    error_append(err, "\nset the new one in the database first, and then run this again");
    return STATUS_POLICY;
}

static status note_change(call *c, const char *role_name, span old, span given, error *err)
{
    PAST(p);
    SECRET(earlier);
    vault *v = c->v;
    TRY(past_load(v, &p, err));
    TRY(remember(v, old, p.earlier, &earlier, err));
    if (given.size > 0)
        TRY(judge(v, role_name, given, record_of(&earlier), err));
    bool was_changed_before = p.earlier.fields.size > 0;
    if (old.size > 0 && given.size > 0 && was_changed_before && v->now - p.changed < DAY) {
        p.too_soon = v->now;
        if (v->settings.rules.min_age_days)
            TRY(call_record(c, EVENT_CHANGE_EARLY, OUTCOME_OK, DATABASE_PASSWORD_NAME, 0,
                            TOO_SOON_WORDS, err));
    }
    p.changed = v->now;
    p.is_exact = true;
    p.earlier = record_of(&earlier);
    return past_save(v, &p, err);
}

/* From now on a record of this command must not pass for the password's first day. */
static status keep_age(vault *v, error *err)
{
    PAST(p);
    TRY(past_load(v, &p, err));
    p.changed = p.changed ? p.changed : v->now;
    p.is_exact = true;
    return past_save(v, &p, err);
}

status database_password_take(call *c, const char *role_name, error *err)
{
    SECRET(old);
    span given = span_of_text(record_text_or(c->arguments, "password", ""));
    TRY(database_password_value(c->v, &old, err));
    if (!crypto_equal(given, buffer_span(&old)))
        TRY(note_change(c, role_name, buffer_span(&old), given, err));
    else if (given.size > 0)
        TRY(keep_age(c->v, err));
    return courier_keep_database(c, err);
}

status database_password_standing(vault *v, password_standing *standing, error *err)
{
    PAST(p);
    SECRET(value);
    *standing = (password_standing){0};
    TRY(database_password_value(v, &value, err));
    if (value.size == 0)
        return STATUS_OK;
    TRY(past_load(v, &p, err));
    *standing = (password_standing){p.changed, p.too_soon};
    return value_judge_by_circular(buffer_span(&value), &standing->broken, err);
}

/* An authority records a host's application as fleet.join too, but with its request. */
bool database_password_was_given(const trail_entry *entry)
{
    return !entry->host && entry->outcome == OUTCOME_OK &&
           (event_is(entry->event, EVENT_FLEET_INIT) ||
            (event_is(entry->event, EVENT_FLEET_JOIN) && entry->request == 0));
}

status database_password_date(vault *v, int64_t given, error *err)
{
    PAST(p);
    SECRET(value);
    TRY(database_password_value(v, &value, err));
    TRY(past_load(v, &p, err));
    if (value.size == 0 || p.is_exact || p.changed >= given)
        return STATUS_OK;
    p.changed = given;
    return past_save(v, &p, err);
}

status database_password_warn(call *c, error *err)
{
    vault *v = c->v;
    password_standing standing;
    if (fleet_role_of(v) == FLEET_NONE)
        return STATUS_OK;
    TRY(database_password_standing(v, &standing, err));
    password_age age = password_age_at(&v->settings.rules, standing.changed, v->now);
    if (standing.changed && age != AGE_FRESH)
        call_notice(c,
                    "the password for " DATABASE_PASSWORD_NAME " %s %s, 6.a(7)\n"
                    "change it there, and give it to: bursar fleet %s --password",
                    age == AGE_EXPIRED ? "has been overdue since" : "must be changed by",
                    date_text(password_expiry(&v->settings.rules, standing.changed)).text,
                    fleet_role_of(v) == FLEET_MEMBER ? "join" : "init");
    return STATUS_OK;
}
