/* Passwords are judged by the circular's own numbers, whatever the settings were when they were
 * stored. */
#include "core/audit/compliance.h"
#include "core/audit/sharing.h"
#include "core/engine/slice.h"
#include "core/fleet/database_password.h"
#include "core/oversight/compromise.h"
#include "core/secrets/holds.h"
#include "core/secrets/pace.h"
#include "core/secrets/standby.h"
#include "core/secrets/waiver_lookup.h"

enum { DAYS_NOTED = 7 };

typedef struct {
    vault *v;
    buffer *findings;
    const secret *s; /* or NULL, and then: */
    phrase whose;
} password;

/* The waivers' own part names the waiver, so what it covers is left out here. */
static bool is_excused(const password *p, const char *number)
{
    BUFFER(words);
    return (p->s && waiver_for(p->v, scope_of_secret(p->s).text, number)) ||
           (waiver_for(p->v, SCOPE_OF_VAULT, number) &&
            settings_depart_from(&p->v->settings, clause_numbered(number), &words));
}

static void put_about(const password *p, const char *number, const char *state, const char *what)
{
    phrase words = phrase_of("%s%s", p->whose.text, what);
    put_finding(p->findings, &(finding){number, state, p->s ? FOR_SECRET : FOR_VAULT,
                                        p->s ? p->s->name : NULL, words.text});
}

static void put_fault(const password *p, const char *number, const char *state, const char *what)
{
    if (!is_excused(p, number))
        put_about(p, number, state, what);
}

/* Nothing mends a second change but time, so after a day it is only noted. */
static void check_standing(const password *p, password_standing standing)
{
    const policy *circular = policy_profile("fdic");
    int64_t now = p->v->now;
    for (rule_number rule = RULE_LENGTH; rule <= RULE_CATEGORIES; rule++) {
        BUFFER(words);
        if (!(standing.broken & RULE_BIT(rule)))
            continue;
        buffer_add_text(&words, "it ");
        policy_rule_explain(circular, NULL, rule, &words);
        put_fault(p, policy_rules[rule].clause, "violated", buffer_text(&words));
    }
    int64_t expiry = password_expiry(circular, standing.changed);
    if (standing.changed && expiry <= now)
        put_fault(p, "6.a(7)", "violated",
                  phrase_of("it has been overdue since %s", date_text(expiry).text).text);
    if (standing.too_soon && now - standing.too_soon < DAYS_NOTED * DAY)
        put_fault(p, "6.a(7)", now - standing.too_soon < DAY ? "violated" : "note",
                  phrase_of(TOO_SOON_WORDS ", at %s", time_text(standing.too_soon).text).text);
}

static status check_standby(password p, error *err)
{
    SECRET(value);
    password_standing standing = {p.s->previous.changed};
    p.whose = phrase_of("the standby account: ");
    TRY(secret_value(p.v, p.s, p.s->previous.version, &value, err));
    TRY(value_judge_by_circular(buffer_span(&value), &standing.broken, err));
    standing.broken |= p.s->standby.broken & RULE_BIT(RULE_HISTORY);
    check_standing(&p, standing);
    return STATUS_OK;
}

static status check_password(const password *p, sharing *others, error *err)
{
    SECRET(value);
    const secret *s = p->s;
    password_standing standing = {s->current.changed};
    phrase shared;
    pace changes;
    TRY(secret_value(p->v, s, s->current.version, &value, err));
    TRY(value_judge_by_circular(buffer_span(&value), &standing.broken, err));
    TRY(pace_load(p->v, s, &changes, err));
    standing.broken |= s->broken & RULE_BIT(RULE_HISTORY);
    standing.too_soon = changes.too_soon;
    check_standing(p, standing);
    if (secret_has_standby(s))
        TRY(check_standby(*p, err));
    TRY(sharing_take(others, p->v, s, &shared, err));
    if (shared.text[0])
        put_about(p, "8.g(2)", "violated", shared.text);
    return STATUS_OK;
}

static status check_secret(call *c, const char *name, error *err)
{
    secret s;
    password p = {c->v, c->reply, &s};
    TRY(secret_find(c->v, name, &s, err));
    if (hold_is_on_secret(c->v, &s, COMPROMISE_HOLD) || s.standby.is_compromised)
        put_about(&p, "6.a(16)", "violated", "it is compromised, and has not been replaced");
    else if (secret_due(&s).text[0])
        put_about(&p, s.current.exposed || secret_to_rotate(&s)->exposed ? "6.a(2)" : "6.a(7)",
                  "note", phrase_of("due for rotation: %s", secret_due(&s).text).text);
    if (s.kind != KIND_PASSWORD)
        return STATUS_OK;
    return check_password(&p, session_kept(c->session, sharing_free), err);
}

static status begin_comparing(call *c, error *err)
{
    sharing *others = NULL;
    status result = sharing_new(c->v, sharing_may_see_all(c), &others, err);
    if (result != STATUS_OK) {
        sharing_free(others);
        return result;
    }
    if (!sharing_may_see_all(c))
        put_finding(c->reply, &(finding){"8.g(2)", "note", FOR_VAULT, NULL,
                                         "only an officer who is no owner is shown every match"});
    return session_keep(c->session, sharing_free, others, err);
}

/* The connection remembers the passwords of the pages before. */
status part_secrets(call *c, error *err)
{
    row_key key = key_of("%s", record_text_or(c->arguments, "after", ""));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    size_t findings = put_open(c->reply, "", FIELD_RECORD);
    if (!key.text[0] || !session_kept(c->session, sharing_free))
        TRY(begin_comparing(c, err));
    bool more;
    for (work_slice slice = slice_begin();
         (more = store_next(c->v->store, TABLE_SECRETS, "", &key));) {
        TRY(check_secret(c, key.text, err));
        if (slice_is_over(slice))
            break;
    }
    put_close(c->reply, findings);
    put_close(c->reply, rows);
    put_text(c->reply, "next", more ? key.text : NULL);
    return more ? STATUS_OK : session_keep(c->session, sharing_free, NULL, err);
}

static status check_host(call *c, const char *key, UNUSED record row, buffer *findings, error *err)
{
    HOST(h);
    TRY(host_find(c->v, word_of(key, 1).text, &h, err));
    password p = {c->v, findings, NULL, phrase_of("the database password of host %s: ", h.name)};
    check_standing(&p, h.password);
    return STATUS_OK;
}

static status check_authority(call *c, UNUSED const char *key, UNUSED record row, buffer *findings,
                              error *err)
{
    password p = {c->v, findings, NULL, phrase_of("the database password of the authority: ")};
    password_standing own;
    TRY(database_password_standing(c->v, &own, err));
    check_standing(&p, own);
    return STATUS_OK;
}

status part_database(call *c, error *err)
{
    return call_list(c, TABLE_FLEET, AUTHORITY_ROW, check_authority, err);
}

status part_members(call *c, error *err)
{
    return call_list(c, TABLE_FLEET, "active ", check_host, err);
}
