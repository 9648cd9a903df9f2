/* Whether an account may act, and in which roles. */
#include "core/accounts/certificates.h"
#include "core/accounts/pins.h"
#include "core/engine/restore_state.h"
#include "core/secrets/waiver_lookup.h"

static const struct {
    const char *name;
    role which;
} role_names[] = {
    {"admin", ROLE_ADMIN}, {"auditor", ROLE_AUDITOR}, {"isp", ROLE_ISP},
    {"ism", ROLE_ISM},     {"owner", ROLE_OWNER},
};

#define ASK_FOR_RESET "\nan admin can reset it, 6.a(14): bursar user reset %1$s"

/* Each refusal is a format that takes the account's name. */
static const struct {
    const char *name;
    const char *refusal;
    const char *disabled_by;
} states[] = {
    [ACCOUNT_INVITED] = {"invited", "account %1$s has yet to enrol\n"
                                    "with the one-time password, run: bursar enroll %1$s"},
    [ACCOUNT_PENDING] = {"pending", "the card of officer %1$s waits for another officer's "
                                    "signature\nthey will find it with: bursar requests"},
    [ACCOUNT_WAITING] = {"waiting", "officer %1$s was appointed by a recovery, and the waiting "
                                    "period has not ended\nsee: bursar status"},
    [ACCOUNT_ACTIVE] = {"active", NULL},
    [ACCOUNT_LOCKED] = {"locked-out",
                        "account %1$s is disabled after too many failed logins in a "
                        "row, 6.a(13)" ASK_FOR_RESET,
                        "failures"},
    [ACCOUNT_IDLE] = {"idle",
                      "account %1$s is disabled because it went unused for too long, "
                      "6.a(8)" ASK_FOR_RESET,
                      "idleness"},
    [ACCOUNT_DISABLED] = {"disabled", "account %1$s is disabled" ASK_FOR_RESET, "decision"},
    [ACCOUNT_REVOKED] = {"revoked", REVOKED_WORDS, "revocation"},
    [ACCOUNT_UNCERTIFIED] = {"uncertified", NULL},
};

/* A clear row that was tampered with can hold any number. */
static account_state known_state(account_state state)
{
    return state >= ACCOUNT_INVITED && state <= ACCOUNT_REVOKED ? state : ACCOUNT_DISABLED;
}

const char *account_state_name(account_state state)
{
    return states[state == ACCOUNT_UNCERTIFIED ? state : known_state(state)].name;
}

static unsigned role_named(span name)
{
    for (size_t i = 0; i < COUNT_OF(role_names); i++)
        if (span_equal(name, span_of_text(role_names[i].name)))
            return role_names[i].which;
    return 0;
}

status roles_parse(const char *text, unsigned *roles, error *err)
{
    span rest = span_of_text(text);
    span name;
    *roles = 0;
    do {
        size_t length = rest.size ? strcspn((const char *)rest.data, ",") : 0;
        if (!span_take(&rest, length, &name) || !role_named(name))
            return fail(err, STATUS_USAGE,
                        "a role is missing or unknown\n"
                        "give --role with one or more of owner, isp, ism and admin, between "
                        "commas, or auditor");
        *roles |= role_named(name);
    } while (span_take(&rest, 1, &name));
    if ((*roles & ROLE_AUDITOR) && (*roles & ACTING_ROLE))
        return fail(err, STATUS_POLICY,
                    "an auditor can change nothing, so that role goes with no other");
    if ((*roles & ROLE_ADMIN) && (*roles & ROLE_ISP))
        return fail(err, STATUS_POLICY,
                    "the roles admin and isp exclude each other\n"
                    "whoever makes accounts must not also approve: give them to two people");
    return STATUS_OK;
}

void roles_add_text(buffer *text, unsigned roles, const char *joint)
{
    const char *separator = "";
    for (size_t i = 0; i < COUNT_OF(role_names); i++) {
        if (roles & role_names[i].which) {
            buffer_printf(text, "%s%s", separator, role_names[i].name);
            separator = joint;
        }
    }
}

policy account_policy(vault *v, const char *name)
{
    policy rules = v->settings.rules;
    if (v->state != VAULT_UNLOCKED)
        return rules;
    row_key scope = scope_of_account(name);
    for (const policy_number *number = policy_numbers; number->name; number++)
        if (number->zero_is_off && waiver_for(v, scope.text, number->clause))
            *policy_number_in(&rules, number) = 0;
    if (waiver_for(v, scope.text, "6.a(13)"))
        rules.max_failures = INT64_MAX;
    return rules;
}

account_state account_state_now(vault *v, const account *a)
{
    policy rules = account_policy(v, a->name);
    account_state state = known_state(a->state);
    /* A locked vault knows no times: they are checked when it admits the holder. */
    bool knows_times = v->state == VAULT_UNLOCKED;
    if (state == ACCOUNT_WAITING && (!knows_times || v->now >= a->active_from))
        state = ACCOUNT_ACTIVE;
    if (state != ACCOUNT_ACTIVE && state != ACCOUNT_INVITED)
        return state;
    if (account_is_locked_out(&rules, a->failures))
        return ACCOUNT_LOCKED;
    int64_t lapses = account_lapses_at(&rules, a->last_active);
    if (state != ACCOUNT_ACTIVE || !knows_times)
        return state;
    if (lapses && v->now >= lapses)
        return ACCOUNT_IDLE;
    return certificate_check(v, a, &(error){0}) == STATUS_OK ? state : ACCOUNT_UNCERTIFIED;
}

status account_check_active(vault *v, const account *a, error *err)
{
    account_state state = account_state_now(v, a);
    if (state == ACCOUNT_UNCERTIFIED)
        return certificate_check(v, a, err);
    const char *refusal = states[state].refusal;
    return refusal ? fail(err, STATUS_LOGIN, refusal, a->name) : STATUS_OK;
}

unix_user account_user(const account *a)
{
    return unix_user_of(unix_user_is_number(a->unix_user) ? "" : a->unix_user, a->uid);
}

static bool goes_by_name(vault *v, const account *a)
{
    return a->uid == NO_CALLER || staging_is_on_trial(v) || restore_is_pending(v);
}

bool account_belongs_to(vault *v, const account *a, uid_t uid)
{
    unix_user user = unix_user_of(a->unix_user, uid);
    if (unix_user_is_number(a->unix_user))
        return strtoll(a->unix_user, NULL, 10) == uid;
    if (uid == a->uid)
        return unix_user_check(v, &user, &(error){0}) == STATUS_OK;
    return goes_by_name(v, a) && unix_user_standing(v, &user) == USER_SAME;
}

bool account_is_callers(call *c, const account *a)
{
    unix_user user = {account_user(a).name, c->who.uid};
    if (user.uid != a->uid && !goes_by_name(c->v, a))
        return false;
    if (unix_user_await(c, &user, &(error){0}) != STATUS_OK ||
        !account_belongs_to(c->v, a, user.uid))
        return false;
    unix_user_watch(c->v, user.uid);
    return true;
}

status account_active_roles(vault *v, const char *name, unsigned *roles, error *err)
{
    ACCOUNT(a);
    *roles = 0;
    TRY(account_find(v, name, &a, err));
    if (a.name[0] && account_state_now(v, &a) == ACCOUNT_ACTIVE)
        *roles = certificate_roles(&a);
    return STATUS_OK;
}

status accounts_count_active(vault *v, role wanted, size_t *count, error *err)
{
    *count = 0;
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        unsigned roles;
        TRY(account_active_roles(v, name.text, &roles, err));
        *count += (roles & wanted) != 0;
    }
    return STATUS_OK;
}

static void put_time_if_set(buffer *fields, const char *name, int64_t time)
{
    if (time)
        put_time(fields, name, time);
}

static void describe_card(vault *v, const account *a, const policy *rules, buffer *fields)
{
    fingerprint key;
    if (public_key_fingerprint(account_key_span(&a->card.login), &key, &(error){0}) == STATUS_OK)
        put_text(fields, "key", key.text);
    put_time_if_set(fields, "pin_changed", a->pin.changed);
    if (!a->pin.is_issuers)
        put_time_if_set(fields, "pin_expires", password_expiry(rules, a->pin.changed));
    put_text(fields, "must_change_pin", pin_change_reason(v, a));
    put_text(fields, "fallback", a->pin.fallback[0] ? a->pin.fallback : NULL);
    certificate_describe(a, fields);
}

void account_describe(vault *v, const account *a, buffer *fields)
{
    BUFFER(roles);
    policy rules = account_policy(v, a->name);
    account_state state = account_state_now(v, a);
    roles_add_text(&roles, a->roles, ",");
    put_text(fields, "name", a->name);
    put_text(fields, "roles", buffer_text(&roles));
    put_text(fields, "unix_user", a->unix_user);
    put_text(fields, "state", states[state].disabled_by ? "disabled" : states[state].name);
    put_text(fields, "disabled_by", states[state].disabled_by);
    put_time(fields, "created", a->created);
    put_time_if_set(fields, "last_login", a->last_login);
    put_int(fields, "failures", a->failures);
    if (state == ACCOUNT_ACTIVE)
        put_time_if_set(fields, "lapses", account_lapses_at(&rules, a->last_active));
    if (state == ACCOUNT_INVITED)
        put_time(fields, "enroll_by", one_time_password_expiry(&rules, a->invitation.issued));
    if (state == ACCOUNT_PENDING)
        put_int(fields, "request", a->request);
    if (state != ACCOUNT_ACTIVE)
        put_time_if_set(fields, "active_from", a->active_from);
    if (state != ACCOUNT_INVITED && a->card.login.size)
        describe_card(v, a, &rules, fields);
}
