#include "core/oversight/waivers.h"

#include "core/accounts/accounts.h"
#include "core/oversight/clauses.h"
#include "core/oversight/exposure.h"
#include "core/oversight/handlers.h"
#include "core/secrets/holds.h"
#include "core/secrets/waiver_lookup.h"
#include "wire/petition.h"

#define DEFAULT_TERM (365 * DAY)
#define HOLD_CAUSE "waiver"
#define CLAUSE_LABEL "Waives"
#define ACCOUNT_LABEL "Account"
#define VAULT_LABEL "Applies to"
#define VAULT_SUBJECT "settings"

/* Whom a waiver is for. */
typedef struct {
    waiver_scope scope;
    row_key name;
    row_key prefix; /* of its rows; empty if the secret or the account is gone */
    secret s;
    int64_t account_made;
} beneficiary;

static beneficiary of_secret(const secret *s)
{
    return (beneficiary){.scope = FOR_SECRET,
                         .name = key_of("%s", s->name),
                         .prefix = key_of("%s", s->id ? scope_of_secret(s).text : ""),
                         .s = *s};
}

static beneficiary of_account(const account *a)
{
    return (beneficiary){FOR_ACCOUNT, key_of("%s", a->name), scope_of_account(a->name),
                         .account_made = a->created};
}

static beneficiary of_vault(void)
{
    return (beneficiary){FOR_VAULT, key_of(VAULT_SUBJECT), key_of(SCOPE_OF_VAULT)};
}

static row_key account_words(const beneficiary *b)
{
    return key_of("%s (made at %s)", b->name.text, time_text(b->account_made).text);
}

static void add_beneficiary(buffer *terms, const beneficiary *b)
{
    if (b->scope == FOR_SECRET)
        secret_add_line(terms, &b->s);
    else if (b->scope == FOR_ACCOUNT)
        statement_add(terms, ACCOUNT_LABEL, "%s", account_words(b).text);
    else
        statement_add(terms, VAULT_LABEL, "the settings of the whole vault");
}

/* Cuts a line's value after its first word. */
static const char *first_word(buffer *value)
{
    buffer_truncate(value, strcspn(buffer_text(value), " "));
    return buffer_text(value);
}

static waiver_scope scope_in(span statement, buffer *value)
{
    return statement_get(statement, SECRET_LABEL, value)    ? FOR_SECRET
           : statement_get(statement, ACCOUNT_LABEL, value) ? FOR_ACCOUNT
                                                            : FOR_VAULT;
}

static status account_of_line(vault *v, buffer *line, beneficiary *b, error *err)
{
    ACCOUNT(a);
    phrase words = phrase_of("%s", buffer_text(line));
    TRY(account_find(v, first_word(line), &a, err));
    *b = of_account(&a);
    if (!text_equal(account_words(b).text, words.text))
        b->prefix.text[0] = '\0';
    return STATUS_OK;
}

static status beneficiary_of(vault *v, const request *r, beneficiary *b, error *err)
{
    BUFFER(line);
    secret s;
    waiver_scope scope = scope_in(r->statement, &line);
    TRY(buffer_check(&line, err));
    if (scope == FOR_ACCOUNT)
        return account_of_line(v, &line, b, err);
    if (scope == FOR_SECRET)
        TRY(secret_of_line(v, buffer_text(&line), &s, err));
    *b = scope == FOR_SECRET ? of_secret(&s) : of_vault();
    return STATUS_OK;
}

/* A waiver for the vault changes no setting. It is the signed consent to those that depart. */
static void add_departures(vault *v, const clause *waived, buffer *terms)
{
    BUFFER(words);
    if (settings_depart_from(&v->settings, waived, &words))
        statement_add(terms, "At present", "%s", buffer_text(&words));
}

static status file_waiver(call *c, const beneficiary *b, clause_set waived, record petition,
                          int64_t *id, error *err)
{
    BUFFER(terms);
    int64_t until;
    add_beneficiary(&terms, b);
    for (const clause *each = clauses; each->number; each++) {
        if (!(waived & clause_bit(each)))
            continue;
        statement_add(&terms, CLAUSE_LABEL, "%s %s", each->number, each->title);
        if (b->scope == FOR_VAULT)
            add_departures(c->v, each, &terms);
    }
    TRY(petition_add_lines(petition, &terms, err));
    TRY(request_until(c, DEFAULT_TERM, &until, err));
    return request_file(c, &(request_draft){&waiver_request, b->name.text, &terms, until}, id, err);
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

/* A refusal changes nothing, so it must not tell an owner that a guess at the value was right. What
 * depends on earlier values is therefore said only where a wrong guess would have been stored. */
status secret_seal(call *c, secret *s, span value, broken_rules broken, record petition,
                   int64_t *waiver, error *err)
{
    *waiver = 0;
    broken_rules unwaived = secret_unwaived(c->v, s, broken);
    if (petition.fields.size == 0 && unwaived) {
        broken_rules by_itself = unwaived & ~RULE_BIT(RULE_HISTORY);
        if (!by_itself)
            TRY(exposure_check(c->v, s, value, err));
        (void)secret_verdict(c->v, s, by_itself ? by_itself : unwaived, err);
        error_append(err,
                     "\nif its system allows no better, ask for a waiver with --petition FILE");
        return STATUS_POLICY;
    }
    TRY(secret_replace(c, s, value, broken, err));
    if (unwaived) {
        beneficiary b = of_secret(s);
        TRY(file_waiver(c, &b, clauses_of_rules(unwaived), petition, waiver, err));
        TRY(waivers_settle(c->v, s, err));
    }
    return exposure_check(c->v, s, value, err);
}

static status named_secret(call *c, beneficiary *b, error *err)
{
    const char *name;
    secret s;
    TRY(call_subject(c, "secret", &name, err));
    if (!(c->roles & ROLE_OWNER))
        return fail(err, STATUS_DENIED, "%s may not petition for a secret: it needs the role owner",
                    c->actor);
    TRY(secret_load(c->v, name, &s, err));
    if (s.kind == KIND_KEY)
        return fail(err, STATUS_USAGE, "%s is a key, so no password rule applies to it", name);
    *b = of_secret(&s);
    return STATUS_OK;
}

static status named_beneficiary(call *c, beneficiary *b, error *err)
{
    ACCOUNT(a);
    const char *name;
    bool for_secret = record_has(c->arguments, "secret");
    bool for_account = record_has(c->arguments, "account");
    if (for_secret + for_account + record_flag(c->arguments, "vault") != 1)
        return fail(err, STATUS_USAGE, "a waiver is for one secret, one account, or the vault");
    *b = of_vault();
    if (for_secret)
        return named_secret(c, b, err);
    if (for_account) {
        TRY(call_subject(c, "account", &name, err));
        TRY(account_load(c->v, name, &a, err));
        *b = of_account(&a);
    }
    return STATUS_OK;
}

status op_waiver_request(call *c, error *err)
{
    beneficiary b;
    clause_set waived;
    int64_t id;
    TRY(named_beneficiary(c, &b, err));
    TRY(clauses_parse(record_text(c->arguments, "clauses"), b.scope, &waived, err));
    TRY(file_waiver(c, &b, waived, record_inner(c->arguments, "petition"), &id, err));
    put_int(c->reply, "request", id);
    return STATUS_OK;
}

static status set_rows(vault *v, const request *r, const beneficiary *b, bool in_force, error *err)
{
    BUFFER(line);
    for (span rest = r->statement; statement_next(&rest, CLAUSE_LABEL, &line);) {
        row_key key = waiver_key(b->prefix.text, first_word(&line), r->id);
        TRY(in_force ? store_put(v->store, TABLE_WAIVERS, key.text, &(buffer){0}, err)
                     : store_delete(v->store, TABLE_WAIVERS, key.text, err));
    }
    TRY(buffer_check(&line, err));
    return b->scope == FOR_SECRET ? waivers_settle(v, &b->s, err) : STATUS_OK;
}

static status check_impartial(const request *r, const beneficiary *b, error *err)
{
    field signer;
    for (record rest = r->signatures; b->scope == FOR_ACCOUNT && record_next(&rest, &signer);)
        if (text_equal(record_text(signer.inner, "officer"), b->name.text))
            return fail(err, STATUS_DENIED,
                        "the signature of %s does not count: nobody waives a rule for their own "
                        "account\nit needs other officers",
                        b->name.text);
    return STATUS_OK;
}

static status grant(call *c, const request *r, error *err)
{
    beneficiary b;
    TRY(beneficiary_of(c->v, r, &b, err));
    if (!b.prefix.text[0])
        return fail(err, STATUS_FAILED, "%s was removed after the petition was made\ndeny it",
                    r->subject);
    TRY(check_impartial(r, &b, err));
    return set_rows(c->v, r, &b, true, err);
}

/* The service never sees a PIN, so it cannot tell whether this one leant on the waiver. */
static status withdraw(call *c, const request *r, error *err)
{
    const broken_rules composition = ~RULE_BIT(RULE_HISTORY);
    beneficiary b;
    TRY(beneficiary_of(c->v, r, &b, err));
    if (!b.prefix.text[0])
        return STATUS_OK;
    broken_rules enforced_before = rules_unwaived(c->v, b.prefix.text, composition);
    TRY(set_rows(c->v, r, &b, false, err));
    if (b.scope != FOR_ACCOUNT ||
        rules_unwaived(c->v, b.prefix.text, composition) == enforced_before)
        return STATUS_OK;
    phrase why = phrase_of("waiver %" PRId64 " has ended, 6.b", r->id);
    return account_force_pin_change(c, b.name.text, why.text, err);
}

const request_kind waiver_request = {.name = "waiver", .apply = grant, .withdraw = withdraw};

waiver_scope waiver_scope_of(const request *r)
{
    BUFFER(line);
    return scope_in(r->statement, &line);
}

static void waiver_describe(const request *r, buffer *fields)
{
    BUFFER(line);
    request_describe(r, fields);
    put_text(fields, "scope", waiver_scope_name(waiver_scope_of(r)));
    size_t list = put_open(fields, "clauses", FIELD_LIST);
    for (span rest = r->statement; statement_next(&rest, CLAUSE_LABEL, &line);)
        put_text(fields, "", first_word(&line));
    put_close(fields, list);
    fields->failed |= line.failed;
}

static status describe_waiver(call *c, const char *key, record row, buffer *fields, error *err)
{
    (void)key;
    request r = {0};
    TRY(request_from_row(c->v, row, &r, err));
    if (r.kind == &waiver_request)
        waiver_describe(&r, fields);
    return STATUS_OK;
}

status op_waiver_list(call *c, error *err)
{
    return call_list(c, TABLE_REQUESTS, "", describe_waiver, err);
}
