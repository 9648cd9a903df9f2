#include "core/oversight/clauses.h"

enum { FOR_ANY = FOR_SECRET | FOR_ACCOUNT | FOR_VAULT };

const clause clauses[] = {
    {"6.a(1)", "random first password, changed at once",
     "a new account gets a random one-time password, and enrolment sets a new PIN"},
    {"6.a(2)", "no sharing, but in an approved emergency",
     "a card can be lent; values reach people only by a signed emergency", .outside = true},
    {"6.a(3)", "at least eight characters", "checked for each new password and PIN", FOR_ANY},
    {"6.a(4)", "differs from the last ten", "checked against encrypted, salted hashes", FOR_ANY},
    {"6.a(5)", "three of four categories", "checked for each new password and PIN", FOR_ANY},
    {"6.a(6)", "never shown, sent or stored in plain text",
     "values are encrypted at rest, travel only on a local socket, and never go to a terminal"},
    {"6.a(7)", "changed after 90 days, not twice in a day",
     "an expired PIN must be changed at login; an overdue password is reported, and refused under "
     "refuse_overdue; a second change in a day is refused for a PIN, and reported for a password",
     FOR_ANY},
    {"6.a(8)", "disabled after 120 idle days",
     "an idle account cannot log in; an unused approval lapses under approval_idle_days", FOR_ANY},
    {"6.a(9)", "disabled on transfer or termination",
     "an admin must say who has left; the account and its jobs then stop", .outside = true},
    {"6.a(10)", "use is monitored, failures are logged",
     "every login and fetch is in the chained trail before it takes effect"},
    {"6.a(11)", "daily exception report", "the service prepares one each day for the ISM"},
    {"6.a(12)", "warning five days before expiry", "each login and fetch warns in time"},
    {"6.a(13)", "disabled after five failures", "the service counts each attempt that fails",
     FOR_ACCOUNT | FOR_VAULT},
    {"6.a(14)", "only DIT resets a disabled password",
     "holders change an expired PIN; only an admin resets an account"},
    {"6.a(15)", "compromise is reported to the CSIRT",
     "`compromised` runs the site's incident_program until it succeeds"},
    {"6.a(16)", "changed at once on compromise",
     "a compromised value is held back until it is replaced; a compromised PIN must be changed"},
    {"6.a(17)", "embedded passwords encrypted and approved",
     "no job gets a value without an officer's signature; `scan` finds those outside the vault"},
    {"6.a(18)", "no automated login", "a PIN is taken only from a terminal", FOR_VAULT},
    {"6.a(19)", "stored only as encrypted hashes",
     "PINs are encrypted Argon2id hashes; passwords that jobs need are encrypted under 6.a(17)"},
    {"6.b", "exceptions need a signed MOU",
     "a waiver has the five parts, an officer's signature and an end"},
    {"8.g(2)", "a different password for each system",
     "stored passwords are compared with each other, and a match is reported", FOR_SECRET},
    {"9", "hard to guess", NULL, FOR_ANY},
    {"9.c", "no names, words or patterns", NULL, FOR_SECRET | FOR_ACCOUNT},
    {"9.d", "no word with digits or signs stuck on", NULL, FOR_SECRET | FOR_ACCOUNT},
    {"9.e", "none of the published examples", NULL, FOR_SECRET | FOR_ACCOUNT},
    {0},
};

const char *waiver_scope_name(waiver_scope scope)
{
    return scope == FOR_SECRET ? "secret" : scope == FOR_ACCOUNT ? "account" : "vault";
}

const clause *clause_numbered(const char *number)
{
    for (const clause *each = clauses; each->number; each++)
        if (text_equal(each->number, number))
            return each;
    return NULL;
}

clause_set clause_bit(const clause *which)
{
    return which ? (clause_set)1 << (which - clauses) : 0;
}

clause_set clauses_of_rules(broken_rules rules)
{
    clause_set set = 0;
    for (rule_number rule = 0; rule < RULE_COUNT; rule++)
        if (rules & RULE_BIT(rule))
            set |= clause_bit(clause_numbered(policy_rules[rule].clause));
    return set;
}

void clauses_add_text(buffer *text, clause_set set)
{
    const char *comma = "";
    for (const clause *each = clauses; each->number; each++) {
        if (set & clause_bit(each)) {
            buffer_printf(text, "%s%s", comma, each->number);
            comma = ", ";
        }
    }
}

static clause_set waivable_for(waiver_scope scope)
{
    clause_set set = 0;
    for (const clause *each = clauses; each->number; each++)
        set |= each->waivable & scope ? clause_bit(each) : 0;
    return set;
}

static status refuse(const char *problem, waiver_scope scope, error *err)
{
    BUFFER(choice);
    clauses_add_text(&choice, waivable_for(scope));
    return fail(err, STATUS_USAGE, "%s\nfor this %s, a waiver can relax: %s", problem,
                waiver_scope_name(scope), buffer_text(&choice));
}

/* Brackets need quotes in a shell, so 6.a.3 stands for 6.a(3). */
static const clause *clause_spelled(const char *word)
{
    const clause *exact = clause_numbered(word);
    const char *dot = strrchr(word, '.');
    if (exact || !dot)
        return exact;
    return clause_numbered(phrase_of("%.*s(%s)", (int)(dot - word), word, dot + 1).text);
}

status clauses_parse(const char *text, waiver_scope scope, clause_set *set, error *err)
{
    const char *const separators = ",; ";
    *set = 0;
    while (text && *(text += strspn(text, separators))) {
        size_t size = strcspn(text, separators);
        phrase word = phrase_of("%.*s", (int)size, text);
        const clause *named = clause_spelled(word.text);
        if (!named)
            return refuse(phrase_of("the circular has no clause %.40s", word.text).text, scope,
                          err);
        if (!(named->waivable & scope))
            return refuse(phrase_of("%s cannot be waived here", named->number).text, scope, err);
        *set |= clause_bit(named);
        text += size;
    }
    return *set ? STATUS_OK : refuse("the petition names no clause", scope, err);
}

/* Some numbers are Bursar's own, and 6.a(8) lets a site choose its period. */
static bool number_departs(const policy_number *number, const clause *which, int64_t value)
{
    policy circular = *policy_profile("fdic");
    if (!text_equal(number->clause, which->number) || !(which->waivable & FOR_VAULT))
        return false;
    if (number->offset == offsetof(policy, idle_days))
        return value == 0;
    return policy_number_is_weaker(number, *policy_number_in(&circular, number), value);
}

bool settings_depart_from(const vault_settings *settings, const clause *which, buffer *words)
{
    policy rules = settings->rules;
    bool departs = settings->allow_pin_fd && text_equal(which->number, "6.a(18)");
    if (departs)
        buffer_add_text(words, "allow_pin_fd is on, so a PIN may come through --pin-fd");
    for (const policy_number *number = policy_numbers; number->name; number++) {
        int64_t value = *policy_number_in(&rules, number);
        if (!number_departs(number, which, value))
            continue;
        buffer_printf(words, "%s%s is %s", departs ? " and " : "", number->name,
                      value ? phrase_of("%" PRId64, value).text : "off");
        departs = true;
    }
    if (departs && !text_equal(settings->profile, "fdic") && !text_equal(which->number, "6.a(18)"))
        buffer_printf(words, " (profile %s)", settings->profile);
    return departs;
}
