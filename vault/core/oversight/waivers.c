#include "core/oversight/waivers.h"

#include "core/accounts/accounts.h"
#include "core/engine/survey.h"
#include "core/oversight/handlers.h"
#include "core/secrets/exposure.h"
#include "core/secrets/holds.h"
#include "core/secrets/standby.h"
#include "core/secrets/waiver_lookup.h"

#define DEFAULT_TERM (365 * DAY)
#define HOLD_CAUSE "waiver"

waiver_scope waiver_scope_of(const waiver_terms *t)
{
    return t->secrets.count ? FOR_SECRET : t->account ? FOR_ACCOUNT : FOR_VAULT;
}

/* The prefix of its rows, which is empty if the secret or the account is gone. */
static status find_beneficiary(vault *v, const waiver_terms *t, row_key *prefix, secret *s,
                               error *err)
{
    ACCOUNT(a);
    *prefix = key_of("%s", t->for_vault ? SCOPE_OF_VAULT : "");
    *s = (secret){0};
    if (t->secrets.count)
        TRY(secret_of_term(v, t->secrets.each, s, err));
    if (t->account)
        TRY(account_find(v, t->account, &a, err));
    if (s->id || (a.name[0] && a.created == t->account_made))
        *prefix = s->id ? scope_of_secret(s) : scope_of_account(a.name);
    return STATUS_OK;
}

/* A waiver for the vault changes no setting. It is the signed consent to those that depart. */
static clause_term state_clause(vault *v, waiver_terms *t, const clause *waived)
{
    BUFFER(words);
    bool departs = t->for_vault && settings_depart_from(&v->settings, waived, &words);
    return (clause_term){waived->number, waived->title,
                         departs ? terms_text(&t->head, "%s", buffer_text(&words)) : NULL};
}

static status file_waiver(call *c, waiver_terms *t, clause_set waived, record petition, error *err)
{
    for (const clause *each = clauses; each->number; each++)
        if (waived & clause_bit(each))
            TERMS_ADD(t, clauses, state_clause(c->v, t, each));
    TRY(petition_take(petition, &t->petition, err));
    TRY(request_until(c, DEFAULT_TERM, &t->head.until, err));
    const char *subject = t->secrets.count ? t->secrets.each->name
                          : t->account     ? t->account
                                           : "settings";
    return request_file(c, &waiver_request, &t->head, subject, (record){0}, err);
}

status waivers_settle(vault *v, const secret *s, error *err)
{
    BUFFER(reason);
    broken_rules unwaived = secret_unwaived(v, s, s->broken);
    if (!unwaived)
        return hold_lift_secret(v, s, HOLD_CAUSE, err);
    buffer_add_text(&reason, "its password breaks ");
    clauses_add_text(&reason, clauses_of_rules(unwaived));
    buffer_add_text(&reason, ", and no waiver for that is in force");
    TRY(buffer_check(&reason, err));
    return hold_secret(v, s, HOLD_CAUSE, &(hold){STATUS_DENIED, buffer_text(&reason)}, err);
}

#define OUTGROWN "the password that needed it was replaced"

/* A signed text cannot be changed. So a petition ends whole, while a waiver that also covers the
 * password's age stays in force for that alone. */
static status retire(call *c, const secret *s, int64_t id, error *err)
{
    REQUEST(r);
    TERMS(waiver, t);
    broken_rules needed = s->broken | s->standby.broken | secret_judge_recipe(c->v, s);
    broken_rules relaxed = 0;
    bool has_others = false;
    TRY(request_load(c->v, id, &r, err));
    if (r.kind != &waiver_request || !text_equal(r.subject, s->name))
        return STATUS_OK;
    TRY(terms_read(&t.head, r.statement, err));
    FOR_EACH (waived, t.clauses) {
        relaxed |= policy_clause_rules(waived->number);
        has_others |= !policy_clause_rules(waived->number);
    }
    if (!t.secrets.count || t.secrets.each->id != s->id || !relaxed || (relaxed & needed))
        return STATUS_OK;
    if (r.state == REQUEST_PENDING || !has_others) {
        call_notice(c, "%s %" PRId64 " has ended, since the new password does not need it%s",
                    r.state == REQUEST_PENDING ? "petition" : "waiver", id,
                    has_others ? "\nif its age must still be waived, petition for 6.a(7) alone"
                               : "");
        return request_end(c, id, REQUEST_REVOKED, OUTGROWN, err);
    }
    FOR_EACH (waived, t.clauses) {
        row_key key = waiver_key(scope_of_secret(s).text, waived->number, id);
        if (policy_clause_rules(waived->number))
            TRY(store_delete(c->v->store, TABLE_WAIVERS, key.text, err));
    }
    call_notice(c, "waiver %" PRId64 " now covers only the password's age, 6.a(7)", id);
    return call_record(c, EVENT_WAIVER_NARROWED, OUTCOME_OK, s->name, id, OUTGROWN, err);
}

static int64_t request_in(row_key key)
{
    return strtoll(strrchr(key.text, '/') + 1, NULL, 10);
}

static status judge_petition(vault *v, const char *id, UNUSED const void *context,
                             int64_t *secret_id, error *err)
{
    REQUEST(r);
    TERMS(waiver, t);
    TRY(request_load(v, strtoll(id, NULL, 10), &r, err));
    if (r.state != REQUEST_PENDING || r.kind != &waiver_request)
        return STATUS_OK;
    TRY(terms_read(&t.head, r.statement, err));
    *secret_id = t.secrets.count ? t.secrets.each->id : 0;
    return STATUS_OK;
}

status waivers_retire(call *c, const secret *s, broken_rules broken_before, error *err)
{
    row_key scope = scope_of_secret(s);
    for (row_key key = {0}; store_next(c->v->store, TABLE_WAIVERS, scope.text, &key);) {
        const char *waived = key.text + strlen(scope.text);
        if (policy_clause_rules(key_of("%.*s", (int)strcspn(waived, "/"), waived).text))
            TRY(retire(c, s, request_in(key), err));
    }
    if (!broken_before)
        return STATUS_OK;
    /* A petition has no row of its own. */
    const survey_result *petitions;
    TRY(survey(c->v, &(survey_question){TABLE_REQUESTS, judge_petition}, &petitions, err));
    for (survey_row row = {0}; survey_next(petitions, &row);)
        if (row.verdict == s->id)
            TRY(retire(c, s, strtoll(row.key, NULL, 10), err));
    return STATUS_OK;
}

status secret_refuse(vault *v, const secret *s, broken_rules broken, error *err)
{
    (void)secret_verdict(v, s, broken, err);
    error_append(err, "\nif its system allows no better, ask for a waiver with --petition FILE");
    return STATUS_POLICY;
}

status secret_check_recipe(vault *v, const secret *s, error *err)
{
    BUFFER(broken);
    broken_rules unwaived = secret_unwaived(v, s, secret_judge_recipe(v, s));
    if (!unwaived)
        return STATUS_OK;
    clauses_add_text(&broken, clauses_of_rules(unwaived));
    return fail(err, STATUS_POLICY,
                "passwords that are %s break %s, and no waiver for that is in force for %s\n"
                "if its system allows no better, its owner asks for a waiver with --petition FILE",
                recipe_words(&s->recipe).text, buffer_text(&broken), s->name);
}

status waiver_ask(call *c, const secret *s, broken_rules rules, record petition, int64_t *waiver,
                  error *err)
{
    TERMS(waiver, t);
    TERMS_ADD(&t, secrets, secret_as_term(&t.head, s));
    TRY(file_waiver(c, &t, clauses_of_rules(rules), petition, err));
    *waiver = t.head.id;
    return STATUS_OK;
}

/* A refusal changes nothing, so it must not tell an owner that a guess at the value was right. What
 * depends on earlier values is therefore said only where a wrong guess would have been stored. */
static status seal_with(call *c, secret *s, span value, broken_rules broken, record petition,
                        __typeof__(secret_replace) *replace, int64_t *waiver, error *err)
{
    *waiver = 0;
    broken_rules broken_before = s->broken | s->standby.broken;
    broken_rules unwaived = secret_unwaived(c->v, s, broken);
    if (petition.fields.size == 0 && unwaived) {
        broken_rules by_itself = unwaived & ~RULE_BIT(RULE_HISTORY);
        if (!by_itself)
            TRY(exposure_check(c->v, s, value, err));
        return secret_refuse(c->v, s, by_itself ? by_itself : unwaived, err);
    }
    TRY(replace(c, s, value, broken, err));
    if (unwaived) {
        TRY(waiver_ask(c, s, unwaived, petition, waiver, err));
        TRY(waivers_settle(c->v, s, err));
    }
    TRY(exposure_check(c->v, s, value, err));
    return waivers_retire(c, s, broken_before, err);
}

status secret_seal(call *c, secret *s, span value, broken_rules broken, record petition,
                   int64_t *waiver, error *err)
{
    return seal_with(c, s, value, broken, petition, secret_replace, waiver, err);
}

status standby_seal(call *c, secret *s, span value, broken_rules broken, record petition,
                    int64_t *waiver, error *err)
{
    return seal_with(c, s, value, broken, petition, standby_replace, waiver, err);
}

static bool is_only_for_idleness(const call *c)
{
    clause_set waived;
    return clauses_parse(record_text(c->arguments, "clauses"), FOR_SECRET, &waived, &(error){0}) ==
               STATUS_OK &&
           waived == clause_bit(clause_numbered("6.a(8)"));
}

static status named_secret(call *c, waiver_terms *t, error *err)
{
    const char *name;
    secret s;
    TRY(call_subject(c, "secret", &name, err));
    if (!(c->roles & ROLE_OWNER))
        return fail(err, STATUS_DENIED, "%s may not petition for a secret: it needs the role owner",
                    c->actor);
    TRY(secret_load(c->v, name, &s, err));
    if (s.kind == KIND_KEY && !is_only_for_idleness(c))
        return fail(err, STATUS_USAGE, "%s is a key, so no password rule applies to it", name);
    TERMS_ADD(t, secrets, secret_as_term(&t->head, &s));
    return STATUS_OK;
}

static status state_account(vault *v, waiver_terms *t, error *err)
{
    ACCOUNT(a);
    TRY(account_load(v, t->account, &a, err));
    t->account_made = a.created;
    t->head.basis = terms_text(&t->head, "%" PRId64, a.tenure);
    return STATUS_OK;
}

static status named_beneficiary(call *c, waiver_terms *t, error *err)
{
    bool for_secret = record_has(c->arguments, "secret");
    bool for_account = record_has(c->arguments, "account");
    if (for_secret + for_account + record_flag(c->arguments, "vault") != 1)
        return fail(err, STATUS_USAGE, "a waiver is for one secret, one account, or the vault");
    t->for_vault = !for_secret && !for_account;
    if (!for_account)
        return for_secret ? named_secret(c, t, err) : STATUS_OK;
    TRY(call_subject(c, "account", &t->account, err));
    return state_account(c->v, t, err);
}

status op_waiver_request(call *c, error *err)
{
    TERMS(waiver, t);
    clause_set waived;
    TRY(named_beneficiary(c, &t, err));
    TRY(clauses_parse(record_text(c->arguments, "clauses"), waiver_scope_of(&t), &waived, err));
    TRY(file_waiver(c, &t, waived, record_inner(c->arguments, "petition"), err));
    put_int(c->reply, "request", t.head.id);
    return STATUS_OK;
}

static status set_rows(vault *v, const waiver_terms *t, row_key prefix, const secret *s,
                       bool in_force, error *err)
{
    BUFFER(row);
    put_time(&row, "until", t->head.until); /* a member of a fleet gets this, but not the text */
    FOR_EACH (waived, t->clauses) {
        row_key key = waiver_key(prefix.text, waived->number, t->head.id);
        TRY(in_force ? store_put(v->store, TABLE_WAIVERS, key.text, &row, err)
                     : store_delete(v->store, TABLE_WAIVERS, key.text, err));
    }
    return s->id ? waivers_settle(v, s, err) : STATUS_OK;
}

status waiver_check_signer(const request *r, const char *officer, error *err)
{
    TERMS(waiver, t);
    if (r->kind != &waiver_request)
        return STATUS_OK;
    TRY(terms_read(&t.head, r->statement, err));
    if (t.account && text_equal(officer, t.account))
        return fail(err, STATUS_DENIED,
                    "the signature of %s does not count: nobody waives a rule for their own "
                    "account\nit needs other officers",
                    officer);
    return STATUS_OK;
}

static status grant(call *c, UNUSED const request *r, const any_terms *t, error *err)
{
    row_key prefix;
    secret s;
    TRY(find_beneficiary(c->v, &t->waiver, &prefix, &s, err));
    return set_rows(c->v, &t->waiver, prefix, &s, true, err);
}

/* The service never sees a PIN, so it cannot tell whether this one leant on the waiver. */
static status withdraw(call *c, const request *r, const any_terms *t, error *err)
{
    const broken_rules composition = ~RULE_BIT(RULE_HISTORY);
    row_key prefix;
    secret s;
    TRY(find_beneficiary(c->v, &t->waiver, &prefix, &s, err));
    if (!prefix.text[0])
        return STATUS_OK;
    broken_rules enforced_before = rules_unwaived(c->v, prefix.text, composition);
    TRY(set_rows(c->v, &t->waiver, prefix, &s, false, err));
    if (!t->waiver.account || rules_unwaived(c->v, prefix.text, composition) == enforced_before)
        return STATUS_OK;
    phrase why = phrase_of("waiver %" PRId64 " has ended, 6.b", r->id);
    return account_force_pin_change(c, t->waiver.account, why.text, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    FOR_EACH (named, t->waiver.secrets) {
        secret s;
        TRY(secret_load(c->v, named->name, &s, err));
        *named = secret_as_term(&t->head, &s);
    }
    FOR_EACH (waived, t->waiver.clauses) {
        if (!clause_numbered(waived->number))
            return fail(err, STATUS_FAILED, "the circular has no clause %s", waived->number);
        waived->at_present =
            state_clause(c->v, &t->waiver, clause_numbered(waived->number)).at_present;
    }
    return t->waiver.account ? state_account(c->v, &t->waiver, err) : STATUS_OK;
}

const request_kind waiver_request = {.name = "waiver",
                                     .form = waiver_form,
                                     .restate = restate,
                                     .again = "bursar waiver request",
                                     .apply = grant,
                                     .withdraw = withdraw};

/* Of a waiver that stays in force for another clause. */
static bool is_retired(vault *v, const request *r, const waiver_terms *t, const char *number)
{
    if (r->state != REQUEST_APPROVED || !t->secrets.count)
        return false;
    row_key scope = scope_of_secret(&(secret){.id = t->secrets.each->id});
    return store_count(v->store, TABLE_WAIVERS, scope.text) > 0 &&
           !store_has(v->store, TABLE_WAIVERS, waiver_key(scope.text, number, r->id).text);
}

static status describe_waiver(call *c, UNUSED const char *key, record row, buffer *fields,
                              error *err)
{
    request r = {0};
    TRY(request_from_row(c->v, row, &r, err));
    if (r.kind != &waiver_request)
        return STATUS_OK;
    TERMS(waiver, t);
    TRY(terms_read(&t.head, r.statement, err));
    request_describe(&r, fields);
    put_text(fields, "scope", waiver_scope_name(waiver_scope_of(&t)));
    size_t list = put_open(fields, "clauses", FIELD_LIST);
    FOR_EACH (waived, t.clauses)
        if (!is_retired(c->v, &r, &t, waived->number))
            put_text(fields, "", waived->number);
    put_close(fields, list);
    return STATUS_OK;
}

status op_waiver_list(call *c, error *err)
{
    return call_list(c, TABLE_REQUESTS, "", describe_waiver, err);
}
