/* What the vault's live state says about each clause. The client asks for one part after another,
 * and for each part page by page, so that fetches are served in between. Every row is a list of
 * findings, and the client sorts them under the clauses. */
#include "core/audit/compliance.h"

#include "core/accounts/pins.h"
#include "core/audit/compliance_custody.h"
#include "core/audit/handlers.h"
#include "core/audit/report_days.h"
#include "core/engine/unix_user.h"
#include "core/fleet/hooks.h"
#include "core/oversight/compromise.h"
#include "core/oversight/incidents.h"
#include "core/oversight/waivers.h"
#include "core/secrets/waiver_lookup.h"

void put_finding(buffer *findings, const finding *f)
{
    size_t opened = put_open(findings, "", FIELD_RECORD);
    put_text(findings, "clause", f->clause);
    put_text(findings, "state", f->state);
    put_text(findings, "scope", waiver_scope_name(f->scope));
    put_text(findings, "name", f->name);
    put_text(findings, "what", f->what);
    if (f->approval)
        put_int(findings, "approval", f->approval);
    put_close(findings, opened);
}

static void put_for_vault(buffer *findings, const char *number, const char *state, const char *what)
{
    put_finding(findings, &(finding){number, state, FOR_VAULT, NULL, what});
}

static void check_settings(vault *v, buffer *findings)
{
    for (const clause *each = clauses; each->number; each++) {
        BUFFER(words);
        if (!settings_depart_from(&v->settings, each, &words))
            continue;
        int64_t waiver = waiver_for(v, SCOPE_OF_VAULT, each->number);
        put_finding(findings, &(finding){each->mechanism ? each->number : "6.b",
                                         waiver ? "waived" : "violated", FOR_VAULT, NULL,
                                         buffer_text(&words), waiver});
    }
}

static void check_service(vault *v, buffer *findings)
{
    size_t undelivered = incidents_undelivered(v);
    int64_t idle_days = v->settings.rules.idle_days;
    if (!v->host->incident_program)
        put_for_vault(findings, "6.a(15)", "outside",
                      "no incident_program is configured, so it is up to people to report");
    if (undelivered)
        put_for_vault(findings, "6.a(15)", "violated",
                      phrase_of("reports yet to reach the incident team: %zu", undelivered).text);
    if (idle_days > policy_profile("fdic")->idle_days)
        put_for_vault(findings, "6.a(8)", "note",
                      phrase_of("this site's period is %" PRId64 " days", idle_days).text);
    if (!v->settings.approval_idle_days)
        put_for_vault(findings, "6.a(8)", "note",
                      "approval_idle_days is off, so a job's approval outlasts any idleness");
}

/* A report is late an hour after its day has ended. */
static status check_reports(vault *v, buffer *findings, error *err)
{
    BUFFER(report);
    report_schedule schedule;
    TRY(reports_schedule(v, &schedule, err));
    if (v->now >= schedule.next_day + DAY + HOUR)
        put_for_vault(
            findings, "6.a(11)", "violated",
            phrase_of("there is no report from %s on", date_text(schedule.next_day).text).text);
    for (int64_t days_ago = 7; days_ago > 0; days_ago--) {
        time_words date = date_text(v->now - days_ago * DAY);
        TRY(store_get(v->store, TABLE_REPORTS, date.text, &report, err));
        if (report.size > 0 && !record_has(record_of(&report), "sign_off"))
            put_for_vault(findings, "6.a(11)", "note",
                          phrase_of("the report for %s is not signed off, 8.c(1)", date.text).text);
    }
    return STATUS_OK;
}

static status check_staff(vault *v, buffer *findings, error *err)
{
    size_t officers;
    size_t managers;
    TRY(accounts_count_active(v, ROLE_ISP, &officers, err));
    TRY(accounts_count_active(v, ROLE_ISM, &managers, err));
    if ((int64_t)officers < v->settings.officers)
        put_for_vault(findings, "6.b", "note", "too few officers are active to sign a waiver");
    if (managers == 0)
        put_for_vault(findings, "6.a(11)", "note", "no ISM is active to review the reports");
    return STATUS_OK;
}

typedef struct {
    uid_t uid;
    char name[LIMIT_NAME + 1];
    user_name user;
} unix_tenant;

static int by_uid_then_name(const void *a, const void *b)
{
    const unix_tenant *left = a;
    const unix_tenant *right = b;
    return left->uid == right->uid  ? strcmp(left->name, right->name)
           : left->uid < right->uid ? -1
                                    : 1;
}

/* Each of them can watch the others' terminals, and lock the others out. */
static void put_sharing(buffer *findings, const unix_tenant *tenants, size_t count)
{
    BUFFER(words);
    buffer_printf(&words, "accounts share the Unix user %s: ", tenants->user.text);
    for (size_t i = 0; i < count; i++)
        buffer_printf(&words, "%s%s", i ? ", " : "", tenants[i].name);
    findings->failed |= words.failed;
    put_for_vault(findings, "6.a(2)", "note", buffer_text(&words));
}

static status check_sharing(vault *v, buffer *findings, error *err)
{
    size_t count = 0;
    AUTO(freep)
    unix_tenant *tenants = calloc(store_count(v->store, TABLE_ACCOUNTS, "") + 1, sizeof *tenants);
    TRY(allocated(tenants, err));
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        ACCOUNT(a);
        TRY(account_load(v, name.text, &a, err));
        tenants[count].uid = a.uid;
        TEXT_COPY(tenants[count].name, a.name);
        TEXT_COPY(tenants[count].user.text, a.unix_user);
        count += a.state != ACCOUNT_DISABLED;
    }
    qsort(tenants, count, sizeof *tenants, by_uid_then_name);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && tenants[end].uid == tenants[first].uid)
            end++;
        if (end - first > 1)
            put_sharing(findings, tenants + first, end - first);
    }
    return STATUS_OK;
}

static status part_vault(call *c, error *err)
{
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    size_t findings = put_open(c->reply, "", FIELD_RECORD);
    check_settings(c->v, c->reply);
    check_service(c->v, c->reply);
    compliance_check_custody(c->v, c->reply);
    TRY(check_reports(c->v, c->reply, err));
    TRY(check_staff(c->v, c->reply, err));
    TRY(check_sharing(c->v, c->reply, err));
    put_close(c->reply, findings);
    put_close(c->reply, rows);
    return STATUS_OK;
}

static status check_account(call *c, const char *name, UNUSED record row, buffer *findings,
                            error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, name, &a, err));
    if (a.state == ACCOUNT_DISABLED)
        return STATUS_OK;
    unix_user user = account_user(&a);
    /* The listing goes on if the call is put off, so that all its users are asked for at once. */
    (void)unix_user_await(c, &user, err);
    if (a.pin.fallback[0])
        put_finding(findings, &(finding){"6.a(5)", "note", FOR_ACCOUNT, name, a.pin.fallback});
    for (const char *const *each = pin_issuers_clauses; a.pin.is_issuers && *each; each++)
        put_finding(
            findings,
            &(finding){*each, "outside", FOR_ACCOUNT, name,
                       phrase_of("its PIN rests on the issuer %s", a.certificate.issuer).text});
    if (account_is_compromised(&a))
        put_finding(findings, &(finding){"6.a(16)", "violated", FOR_ACCOUNT, name,
                                         "its PIN is compromised, and has not been changed"});
    if (unix_user_check(c->v, &user, err) != STATUS_OK)
        put_finding(findings, &(finding){"6.a(9)", "violated", FOR_ACCOUNT, name,
                                         "its Unix user is gone, but it has not been disabled"});
    return STATUS_OK;
}

static status part_accounts(call *c, error *err)
{
    return call_list(c, TABLE_ACCOUNTS, "", check_account, err);
}

/* A key of TABLE_WAIVERS ends in ":<clause>/<request>". */
static status check_waiver(call *c, const char *key, UNUSED record row, buffer *findings,
                           error *err)
{
    REQUEST(r);
    const char *number = strrchr(key, ':') + 1;
    const char *slash = strrchr(key, '/');
    const clause *waived = clause_numbered(key_of("%.*s", (int)(slash - number), number).text);
    TRY(request_load(c->v, strtoll(slash + 1, NULL, 10), &r, err));
    TRY(request_verify(c->v, r.id, err));
    if (!waived)
        return fail(err, STATUS_FAILED, "waiver %" PRId64 " is from a later release", r.id);

    TERMS(waiver, t);
    TRY(terms_read(&t.head, r.statement, err));
    waiver_scope scope = waiver_scope_of(&t);
    finding f = {"6.b", "note", scope, scope == FOR_VAULT ? NULL : r.subject, .approval = r.id};
    phrase until = phrase_of("until %s", date_text(r.until).text);
    phrase what = phrase_of("%s is waived %s", waived->number, until.text);
    f.what = what.text;
    put_finding(findings, &f);
    if (scope != FOR_VAULT && waived->mechanism)
        put_finding(findings,
                    &(finding){waived->number, "waived", scope, f.name, until.text, r.id});
    return STATUS_OK;
}

static status part_waivers(call *c, error *err)
{
    return call_list(c, TABLE_WAIVERS, "", check_waiver, err);
}

static void put_host(concern_kind kind, const char *host, const char *words, void *findings)
{
    put_for_vault(findings, "6.a(10)", kind == CONCERN_PROBLEM ? "note" : "violated",
                  phrase_of("host %s: %s", host, words).text);
}

static status part_fleet(call *c, error *err)
{
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    size_t findings = put_open(c->reply, "", FIELD_RECORD);
    TRY(fleet_tell_concerns(c->v, put_host, c->reply, err));
    put_close(c->reply, findings);
    put_close(c->reply, rows);
    return STATUS_OK;
}

static status part_clauses(call *c, UNUSED error *err)
{
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (const clause *each = clauses; each->mechanism; each++) {
        size_t row = put_open(c->reply, "", FIELD_RECORD);
        put_text(c->reply, "clause", each->number);
        put_text(c->reply, "title", each->title);
        put_text(c->reply, "state", each->outside ? "outside" : "enforced");
        put_text(c->reply, "mechanism", each->mechanism);
        put_close(c->reply, row);
    }
    put_close(c->reply, rows);
    return STATUS_OK;
}

static const struct {
    const char *name;
    handler *answer;
} parts[] = {
    {"vault", part_vault},     {"accounts", part_accounts}, {"secrets", part_secrets},
    {"waivers", part_waivers}, {"fleet", part_fleet},       {"database", part_database},
    {"members", part_members},
};

/* Without a "part", it answers with the clauses and with the names of the parts. */
status op_compliance(call *c, error *err)
{
    const char *wanted = record_text(c->arguments, "part");
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (text_equal(parts[i].name, wanted))
            return parts[i].answer(c, err);
    size_t names = put_open(c->reply, "parts", FIELD_LIST);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        put_text(c->reply, "", parts[i].name);
    put_close(c->reply, names);
    return part_clauses(c, err);
}
