#include "core/audit/report_overdue.h"

#include "core/accounts/accounts.h"
#include "core/audit/card_findings.h"
#include "core/audit/lapse.h"
#include "core/audit/last_use.h"
#include "core/engine/slice.h"
#include "core/fleet/database_password.h"
#include "core/oversight/notifications.h"
#include "core/secrets/pace.h"
#include "core/secrets/standby.h"
#include "core/secrets/waiver_lookup.h"

static status note(day_standing *s, finding_kind kind, const char *subject, int64_t id,
                   phrase words, error *err)
{
    return findings_add(s->found,
                        (finding){.kind = kind,
                                  .subject = subject[0] ? subject : NULL,
                                  .uid = NO_UID,
                                  .request = id,
                                  .detail = words.text,
                                  .count = 1},
                        err);
}

static status judge_sharing(day_standing *s, vault *v, const secret *kept, error *err)
{
    phrase words;
    TRY(sharing_take(s->passwords, v, kept, &words, err));
    return words.text[0] ? note(s, FINDING_SHARED, kept->name, 0, words, err) : STATUS_OK;
}

/* A change under format 1 left no record of its own for this. */
static status judge_pace(day_standing *s, vault *v, const secret *kept, error *err)
{
    pace p;
    if (kept->kind != KIND_PASSWORD || kept->current.changed / DAY != s->moment / DAY ||
        !v->settings.rules.min_age_days || waiver_for(v, scope_of_secret(kept).text, "6.a(7)"))
        return STATUS_OK;
    TRY(pace_load(v, kept, &p, err));
    if (!p.is_inferred || !p.too_soon)
        return STATUS_OK;
    return note(s, FINDING_CHANGED_TWICE, kept->name, 0, phrase_of(TOO_SOON_WORDS), err);
}

static status judge_drift(day_standing *s, const secret *kept, const secret_version *version,
                          error *err)
{
    if (!version->drifted || version->drifted > s->moment)
        return STATUS_OK;
    return note(s, FINDING_DRIFT, kept->name, 0,
                phrase_of("the target has refused the %s password since %s; its owner is %s",
                          version == &kept->current ? "stored" : "standby account's",
                          time_text(version->drifted).text, kept->owner),
                err);
}

static status judge_secret(day_standing *s, vault *v, const char *name, error *err)
{
    secret kept;
    TRY(secret_find(v, name, &kept, err));
    TRY(judge_drift(s, &kept, &kept.current, err));
    if (secret_has_standby(&kept))
        TRY(judge_drift(s, &kept, &kept.previous, err));
    int64_t expiry = secret_expiry(v, &kept);
    int64_t changed = secret_oldest(&kept)->changed;
    phrase due = secret_due(&kept);
    if (changed > s->moment)
        return STATUS_OK;
    TRY(judge_sharing(s, v, &kept, err));
    TRY(judge_pace(s, v, &kept, err));
    if (expiry && expiry <= s->moment)
        return note(
            s, FINDING_OVERDUE, name, 0,
            phrase_of("overdue since %s; its owner is %s", date_text(expiry).text, kept.owner),
            err);
    if (due.text[0])
        return note(s, FINDING_OVERDUE, name, 0,
                    phrase_of("due for rotation (%s); its owner is %s", due.text, kept.owner), err);
    if (expiry && password_age_at(&v->settings.rules, changed, s->moment) != AGE_FRESH)
        return note(s, FINDING_ENDING, name, 0,
                    phrase_of("the password must be changed by %s; its owner is %s",
                              date_text(expiry).text, kept.owner),
                    err);
    return STATUS_OK;
}

/* When it came into force, if it was in force at that moment; else 0. A report that is caught up
 * on may be older than the approval's end. */
static int64_t in_force_since(const request *r, int64_t moment)
{
    int64_t since = request_approved_at(r);
    bool has_ended_since = (r->state == REQUEST_EXPIRED || r->state == REQUEST_REVOKED) &&
                           record_int(r->closing, "time", 0) > moment;
    bool stands = r->kind->withdraw && (r->state == REQUEST_APPROVED || has_ended_since);
    return stands && since <= moment && r->until > moment ? since : 0;
}

/* A waiver for the whole vault is in use for as long as the vault is. */
static bool is_unused(const day_standing *s, vault *v, const request *r)
{
    if (text_equal(r->kind->name, "job"))
        return !day_activity_used_approval(s->activity, r->id);
    return text_equal(r->kind->name, "waiver") &&
           !day_activity_used_name(s->activity, r->subject) &&
           (store_has(v->store, TABLE_SECRETS, r->subject) ||
            store_has(v->store, TABLE_ACCOUNTS, r->subject));
}

static status judge_lapse(day_standing *s, vault *v, const request *r, error *err)
{
    lapse_notice n;
    TRY(lapse_notice_load(v, r->id, &n, err));
    if (!n.given || n.given > s->moment || r->state != REQUEST_APPROVED)
        return STATUS_OK;
    phrase when = n.waits_for[0] ? phrase_of("once host %s has sent its records", n.waits_for)
                                 : phrase_of("on %s", date_text(n.lapses).text);
    return note(s, FINDING_LAPSING, r->subject, r->id,
                phrase_of("unless it is used, the approval lapses %s; %s asked for it", when.text,
                          r->asked_by),
                err);
}

static status judge_request(day_standing *s, vault *v, const char *key, error *err)
{
    REQUEST(r);
    TRY(request_load(v, strtoll(key, NULL, 10), &r, err));
    TRY(card_findings_of_request(v, &r, s->moment, s->found, err));
    int64_t since = in_force_since(&r, s->moment);
    if (!since || text_equal(r.kind->name, "emergency"))
        return STATUS_OK;
    if (r.kind->form == suspension_form || r.kind->form == fleet_suspension_form)
        return note(s, FINDING_CHANGE, r.subject, r.id,
                    phrase_of("the TPM slot is suspended until %s; %s asked for it",
                              time_text(r.until).text, r.asked_by),
                    err);
    phrase what = text_equal(r.kind->name, "waiver") ? phrase_of("waiver")
                                                     : phrase_of("%s approval", r.kind->name);
    TRY(judge_lapse(s, v, &r, err));
    if (r.until - s->moment <= DAYS_OF_NOTICE * DAY)
        TRY(note(s, FINDING_ENDING, r.subject, r.id,
                 phrase_of("the %s ends on %s; %s asked for it", what.text, date_text(r.until).text,
                           r.asked_by),
                 err));
    if (s->moment - since < HISTORY_DAYS * DAY || !is_unused(s, v, &r))
        return STATUS_OK;
    return note(s, FINDING_UNUSED, r.subject, r.id,
                phrase_of("the %s has not been used for %d days; %s asked for it", what.text,
                          HISTORY_DAYS, r.asked_by),
                err);
}

static status judge_account(day_standing *s, vault *v, const char *name, error *err)
{
    ACCOUNT(a);
    TRY(account_find(v, name, &a, err));
    TRY(card_findings_of_account(&a, s->moment, s->found, err));
    if (a.active_from <= s->moment || (a.state != ACCOUNT_INVITED && a.state != ACCOUNT_WAITING))
        return STATUS_OK;
    return note(s, FINDING_RECOVERY, name, 0,
                phrase_of("a recovery makes this account an officer from %s",
                          time_text(a.active_from).text),
                err);
}

static status judge_password(day_standing *s, vault *v, const char *host, int64_t changed,
                             error *err)
{
    password_age age = password_age_at(&v->settings.rules, changed, s->moment);
    if (!changed || age == AGE_FRESH)
        return STATUS_OK;
    return note(s, age == AGE_EXPIRED ? FINDING_OVERDUE : FINDING_ENDING, DATABASE_PASSWORD_NAME, 0,
                phrase_of("the password of %s%s %s %s", host ? "host " : "the authority",
                          host ? host : "",
                          age == AGE_EXPIRED ? "has been overdue since" : "must be changed by",
                          date_text(password_expiry(&v->settings.rules, changed)).text),
                err);
}

static status judge_authority(day_standing *s, vault *v, UNUSED const char *key, error *err)
{
    password_standing own;
    TRY(database_password_standing(v, &own, err));
    return judge_password(s, v, NULL, own.changed, err);
}

static status judge_host(day_standing *s, vault *v, const char *key, error *err)
{
    HOST(h);
    TRY(host_find(v, word_of(key, 1).text, &h, err));
    return judge_password(s, v, h.name, h.password.changed, err);
}

static const struct {
    table_id table;
    const char *prefix;
    status (*judge)(day_standing *s, vault *v, const char *key, error *err);
} tables[] = {
    {TABLE_FLEET, AUTHORITY_ROW, judge_authority}, {TABLE_SECRETS, "", judge_secret},
    {TABLE_REQUESTS, "", judge_request},           {TABLE_ACCOUNTS, "", judge_account},
    {TABLE_FLEET, "active ", judge_host},
};

/* One damaged row must not keep the day from being reported. */
static status judge_row(day_standing *s, vault *v, error *err)
{
    if (tables[s->table].judge(s, v, s->key.text, err) == STATUS_OK)
        return STATUS_OK;
    if (vault_outage(v))
        return STATUS_UNAVAILABLE;
    return note(s, FINDING_TRAIL, s->key.text, 0,
                phrase_of("could not be judged: %.400s", err->text), err);
}

status day_standing_step(day_standing *s, vault *v, bool *is_done, error *err)
{
    for (work_slice slice = slice_begin(); s->table < COUNT_OF(tables);) {
        if (store_next(v->store, tables[s->table].table, tables[s->table].prefix, &s->key)) {
            TRY(judge_row(s, v, err));
            if (slice_is_over(slice))
                break;
        } else {
            s->table++;
            s->key = (row_key){0};
        }
    }
    *is_done = s->table == COUNT_OF(tables);
    return STATUS_OK;
}
