/* Listing and changing the settings. Loosening one needs an officer. */
#include "core/accounts/certificates.h"
#include "core/admin/handlers.h"
#include "core/engine/requests.h"
#include "core/engine/settings.h"
#include "core/engine/survey.h"
#include "core/secrets/secrets.h"
#include "core/secrets/waiver_lookup.h"

static status set_flag(bool *flag, const char *value, error *err)
{
    *flag = text_equal(value, "yes");
    return *flag || text_equal(value, "no") ? STATUS_OK
                                            : fail(err, STATUS_USAGE, "the value is yes or no");
}

static status set_allow_pin_fd(vault_settings *s, const char *value, error *err)
{
    return set_flag(&s->allow_pin_fd, value, err);
}

static status set_refuse_overdue(vault_settings *s, const char *value, error *err)
{
    return set_flag(&s->refuse_overdue, value, err);
}

static status set_refuse_stale_crl(vault_settings *s, const char *value, error *err)
{
    return set_flag(&s->refuse_stale_crl, value, err);
}

static status set_officers(vault_settings *s, const char *value, error *err)
{
    if (!text_to_number(value, 2, &s->officers) || s->officers == 0)
        return fail(err, STATUS_USAGE, "a request needs 1 or 2 officers");
    return STATUS_OK;
}

/* An admin sets this alone, so it must not reach a job that runs each month. */
static status set_approval_idle_days(vault_settings *s, const char *value, error *err)
{
    enum { LEAST = 45, MOST = 3650 };
    if (!text_to_number(value, MOST, &s->approval_idle_days) ||
        (s->approval_idle_days > 0 && s->approval_idle_days < LEAST))
        return fail(err, STATUS_USAGE,
                    "approval_idle_days is a number from %d to %d, or 0 to turn the rule off\n"
                    "the circular's number is 120",
                    LEAST, MOST);
    return STATUS_OK;
}

static status set_site_words(vault_settings *s, const char *value, error *err)
{
    const char *const separators = ",; \t\r\n";
    if (value[0])
        TRY(free_text_check(value, "the list of words", err));
    buffer_free(&s->site_words);
    while (*(value += strspn(value, separators))) {
        size_t size = strcspn(value, separators);
        buffer_printf(&s->site_words, "%.*s\n", (int)size, value);
        value += size;
    }
    return buffer_check(&s->site_words, err);
}

/* The settings beside the policy's numbers. */
static const struct {
    const char *name;
    const char *clause;
    const char *meaning;
    status (*set)(vault_settings *s, const char *value, error *err);
} others[] = {
    {"profile", NULL, "fdic or nist; sets every number", settings_set_profile},
    {"officers", NULL, "signatures that a request needs: 1 or 2", set_officers},
    {"allow_pin_fd", "6.a(18)", "PINs may come through --pin-fd", set_allow_pin_fd},
    {"refuse_overdue", "6.a(7)", "an overdue password is not released", set_refuse_overdue},
    {"refuse_stale_crl", NULL, "a stale CRL keeps its issuer's cards out", set_refuse_stale_crl},
    {"approval_idle_days", "6.a(8)", "days without use until a job's approval lapses",
     set_approval_idle_days},
    {"site_words", "9.c", "words that no password may hold", set_site_words},
};

static status set_number(policy *rules, const policy_number *number, const char *text, error *err)
{
    int64_t value;
    if (!text_to_number(text, number->most, &value) ||
        (value < number->least && !(value == 0 && number->zero_is_off)))
        return fail(err, STATUS_USAGE, "%s is a number from %" PRId64 " to %" PRId64 "%s",
                    number->name, number->least, number->most,
                    number->zero_is_off ? ", where 0 turns the rule off" : "");
    *policy_number_in(rules, number) = value;
    return STATUS_OK;
}

static status set(vault_settings *s, const char *name, const char *value, error *err)
{
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (text_equal(name, others[i].name))
            return others[i].set(s, value, err);
    for (const policy_number *number = policy_numbers; number->name; number++)
        if (text_equal(name, number->name))
            return set_number(&s->rules, number, value, err);
    return fail(err, STATUS_USAGE, "there is no setting %s\nsee: bursar settings list", name);
}

static bool has_line(span lines, span wanted)
{
    for (span line; span_take_line(&lines, &line);)
        if (span_equal(line, wanted))
            return true;
    return false;
}

static bool loosens(vault_settings *from, vault_settings *to)
{
    bool looser = to->officers < from->officers || to->allow_pin_fd > from->allow_pin_fd ||
                  to->refuse_overdue < from->refuse_overdue;
    /* Either way, since turning it on can shut out every officer. */
    looser |= to->refuse_stale_crl != from->refuse_stale_crl;
    looser |= policy_number_is_weaker(&(policy_number){.zero_is_off = true},
                                      from->approval_idle_days, to->approval_idle_days);
    for (const policy_number *number = policy_numbers; number->name; number++)
        looser |= policy_number_is_weaker(number, *policy_number_in(&from->rules, number),
                                          *policy_number_in(&to->rules, number));
    span word;
    for (span rest = buffer_span(&from->site_words); span_take_line(&rest, &word);)
        looser |= !has_line(buffer_span(&to->site_words), word);
    return looser;
}

/* A setting's value as `settings set` takes it. */
static void add_value(buffer *text, vault_settings *s, const char *name)
{
    BUFFER(row);
    field f;
    span line;
    settings_encode(s, &row);
    text->failed |= row.failed;
    for (record rest = record_of(&row); record_next(&rest, &f);) {
        if (!span_equal(f.name, span_of_text(name)))
            continue;
        if (f.type == FIELD_INT)
            buffer_printf(text, "%" PRId64, f.number);
        else if (f.type == FIELD_FLAG)
            buffer_add_text(text, f.number ? "yes" : "no");
        for (span lines = span_of_text(f.text); span_take_line(&lines, &line);)
            buffer_printf(text, "%.*s%s", (int)line.size, line.data, lines.size ? "," : "");
    }
}

static void put_setting(call *c, const char *name, const char *clause, const char *meaning)
{
    BUFFER(value);
    add_value(&value, &c->v->settings, name);
    c->reply->failed |= value.failed;
    size_t opened = put_open(c->reply, "", FIELD_RECORD);
    put_text(c->reply, "name", name);
    put_text(c->reply, "value", buffer_text(&value));
    put_text(c->reply, "clause", clause);
    put_text(c->reply, "meaning", meaning);
    put_close(c->reply, opened);
}

status op_settings_list(call *c, error *err)
{
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        put_setting(c, others[i].name, others[i].clause, others[i].meaning);
    for (const policy_number *number = policy_numbers; number->name; number++)
        put_setting(c, number->name, number->clause, number->meaning);
    put_close(c->reply, rows);
    return buffer_check(c->reply, err);
}

static void settings_free(vault_settings *s)
{
    buffer_free(&s->site_words);
}

status setting_check(vault *v, const char *name, const char *value, error *err)
{
    AUTO(settings_free) vault_settings next = {0};
    TRY(settings_load(v, &next, err));
    return set(&next, name, value, err);
}

static status propose(call *c, const char *name, const char *value, vault_settings *next,
                      error *err)
{
    size_t officers;
    TRY(settings_load(c->v, next, err));
    TRY(set(next, name, value, err));
    if (next->refuse_stale_crl && !c->v->settings.refuse_stale_crl)
        TRY(certificates_check_crls(c->v, err));
    TRY(accounts_count_active(c->v, ROLE_ISP, &officers, err));
    if (next->officers > c->v->settings.officers && officers < (size_t)next->officers)
        return fail(err, STATUS_USAGE, "two officers must be active before two can be required");
    return STATUS_OK;
}

static bool refuses_for_age(vault *v, const vault_settings *settings, const secret *s)
{
    return settings->refuse_overdue && s->kind == KIND_PASSWORD &&
           password_age_at(&settings->rules, s->current.changed, v->now) == AGE_EXPIRED &&
           !waiver_for(v, scope_of_secret(s).text, "6.a(7)");
}

static status judge_tightening(vault *v, const char *name, const void *next, int64_t *is_refused,
                               error *err)
{
    secret s;
    TRY(secret_load(v, name, &s, err));
    *is_refused = refuses_for_age(v, next, &s) && !refuses_for_age(v, &v->settings, &s) &&
                  store_count(v->store, TABLE_GRANTS, secret_key(&s, "").text) > 0;
    return STATUS_OK;
}

/* A stricter setting needs no officer, and must not stop a job in silence. */
static status name_newly_refused(call *c, const vault_settings *next, error *err)
{
    enum { MOST_NAMED = 10 };
    BUFFER(names);
    vault *v = c->v;
    const survey_result *refused;
    if (!next->refuse_overdue)
        return STATUS_OK;
    /* Its verdicts go by the time and by other tables too, so they serve this one request. */
    survey_question q = {TABLE_SECRETS, judge_tightening, next,
                         key_of("%" PRId64 " %" PRId64 " %" PRIu64, c->arrived,
                                next->rules.max_age_days, v->settings.version)};
    TRY(survey(v, &q, &refused, err));
    for (survey_row row = {0}; row.taken < MOST_NAMED && survey_next(refused, &row);)
        buffer_printf(&names, " %s", row.key);
    size_t count = refused->count;
    if (count)
        call_notice(
            c,
            "jobs are refused these overdue passwords from now on, 6.a(7), %zu in all:%s%s\n"
            "their owners must change or rotate them; see: bursar list",
            count, buffer_text(&names), count > MOST_NAMED ? " and more" : "");
    return buffer_check(&names, err);
}

static status adopt(call *c, const char *name, vault_settings *next, int64_t approval, error *err)
{
    BUFFER(detail);
    add_value(&detail, next, name);
    TRY(name_newly_refused(c, next, err));
    call_forbid_rollback(c);
    TRY(call_record(c, EVENT_SETTING, OUTCOME_OK, name, approval, buffer_text(&detail), err));
    return settings_save(c->v, next, err);
}

static change_term state_change(terms *t, const char *name, vault_settings *from,
                                vault_settings *to)
{
    BUFFER(before);
    BUFFER(after);
    add_value(&before, from, name);
    add_value(&after, to, name);
    t->failed |= before.failed || after.failed;
    return (change_term){name, terms_text(t, "%s", buffer_text(&before)),
                         terms_text(t, "%s", buffer_text(&after))};
}

/* A profile sets every number, and the officer is to see each that moves. */
static void state_terms(vault *v, setting_terms *t, vault_settings *next)
{
    change_term own = state_change(&t->head, t->name, &v->settings, next);
    t->from = own.from;
    t->to = own.to;
    t->also.count = 0;
    for (const policy_number *number = policy_numbers; number->name; number++) {
        change_term other = state_change(&t->head, number->name, &v->settings, next);
        if (!text_equal(other.name, t->name) && !text_equal(other.from, other.to))
            TERMS_ADD(t, also, other);
    }
}

static status ask_officer(call *c, const char *name, vault_settings *next, error *err)
{
    TERMS(setting, t);
    t.name = name;
    state_terms(c->v, &t, next);
    return request_ask(c, &setting_request, &t.head, name, err);
}

status op_settings_set(call *c, error *err)
{
    AUTO(settings_free) vault_settings next = {0};
    const char *name;
    TRY(call_subject(c, "name", &name, err));
    TRY(propose(c, name, record_text_or(c->arguments, "value", ""), &next, err));
    if (loosens(&c->v->settings, &next))
        return ask_officer(c, name, &next, err);
    c->unrecorded = true;
    TRY(adopt(c, name, &next, 0, err));
    call_notice(c, "%s is set, and holds at once", name);
    return STATUS_OK;
}

static status apply_setting(call *c, const request *r, const any_terms *t, error *err)
{
    AUTO(settings_free) vault_settings next = {0};
    TRY(propose(c, t->setting.name, t->setting.to, &next, err));
    return adopt(c, t->setting.name, &next, r->id, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    AUTO(settings_free) vault_settings next = {0};
    TRY(propose(c, t->setting.name, t->setting.to, &next, err));
    state_terms(c->v, &t->setting, &next);
    return STATUS_OK;
}

const request_kind setting_request = {.name = "setting",
                                      .form = setting_form,
                                      .restate = restate,
                                      .again = "bursar settings set %s VALUE",
                                      .apply = apply_setting};
