#include "core/accounts/pins.h"

#include "core/secrets/waiver_lookup.h"

const char *const pin_issuers_clauses[] = {"6.a(1)", "6.a(3)",  "6.a(4)", "6.a(5)",
                                           "6.a(7)", "6.a(12)", NULL};

static bool same_pin(const digest *a, const digest *b)
{
    return crypto_equal(SPAN_OF(a->bytes), SPAN_OF(b->bytes));
}

static bool is_among_last(const account_pin *known, const digest *pin, int64_t how_many)
{
    for (size_t i = 0; i < known->count && (int64_t)i < how_many; i++)
        if (same_pin(&known->history[i], pin))
            return true;
    return false;
}

static bool is_next(const account_pin *known, const digest *pin)
{
    return known->next_at && same_pin(&known->next, pin);
}

status pin_argument(call *c, const char *argument, digest *hash, error *err)
{
    span given = record_bytes(c->arguments, argument);
    if (given.size != sizeof hash->bytes)
        return fail(err, STATUS_USAGE, "the request lacks the hash \"%s\"", argument);
    memcpy(hash->bytes, given.data, given.size);
    return STATUS_OK;
}

status pin_check_source(const vault *v, bool from_fd, error *err)
{
    if (from_fd && !v->settings.allow_pin_fd)
        return fail(err, STATUS_POLICY,
                    "this vault does not allow --pin-fd, since it automates a login, 6.a(18)\n"
                    "leave it out, and type the PIN at a terminal");
    return STATUS_OK;
}

static void forget_next(account_pin *known)
{
    known->next = (digest){0};
    known->next_at = 0;
}

static status make_next_current(call *c, account *a, error *err)
{
    account_pin *known = &a->pin;
    const char *why = pin_change_reason(c->v, a);
    TRY(call_record(c, EVENT_PIN_CHANGE, OUTCOME_OK, a->name, 0, why, err));
    if (known->count < PIN_HISTORY_MAX)
        known->count++;
    for (size_t i = known->count - 1; i > 0; i--)
        known->history[i] = known->history[i - 1];
    known->history[0] = known->next;
    known->changed = known->next_at;
    c->v->pin_changes++;
    known->must_change[0] = '\0';
    forget_next(known);
    return STATUS_OK;
}

/* A demand for a change stands until the card has a PIN that it did not have before. */
static status follow_issuer(call *c, account *a, const digest *pin, error *err)
{
    if (is_among_last(&a->pin, pin, a->pin.must_change[0] ? PIN_HISTORY_MAX : 1))
        return STATUS_OK;
    a->pin.next = *pin;
    a->pin.next_at = c->v->now;
    return make_next_current(c, a, err);
}

status pin_keep(call *c, account *a, error *err)
{
    digest pin;
    TRY(pin_argument(c, "pin", &pin, err));
    a->pin.is_issuers = true;
    a->pin.fallback[0] = '\0';
    forget_next(&a->pin);
    if (a->pin.count > 0)
        return follow_issuer(c, a, &pin, err);
    a->pin.history[a->pin.count++] = pin;
    a->pin.must_change[0] = '\0';
    return STATUS_OK;
}

status pin_presented(call *c, account *a, const digest *pin, error *err)
{
    if (a->pin.is_issuers)
        return follow_issuer(c, a, pin, err);
    if (is_next(&a->pin, pin))
        return make_next_current(c, a, err);
    if (is_among_last(&a->pin, pin, 1) || a->pin.must_change[0])
        return STATUS_OK;
    TEXT_COPY(a->pin.must_change,
              "it was changed with another tool, so its rules were not checked");
    return call_record(c, EVENT_PIN_FOREIGN, OUTCOME_OK, a->name, 0, a->pin.must_change, err);
}

status pin_unblocked(call *c, account *a, const digest *pin, error *err)
{
    TRY(call_record(c, EVENT_PIN_UNBLOCK, OUTCOME_OK, a->name, 0, NULL, err));
    if (is_among_last(&a->pin, pin, account_policy(c->v, a->name).history)) {
        TEXT_COPY(a->pin.must_change, "it has been used before, 6.a(4)");
        return STATUS_OK;
    }
    a->pin.next = *pin;
    a->pin.next_at = c->v->now;
    return make_next_current(c, a, err);
}

const char *pin_change_reason(vault *v, const account *a)
{
    policy rules = account_policy(v, a->name);
    if (a->pin.must_change[0])
        return a->pin.must_change;
    if (!a->pin.is_issuers && password_age_at(&rules, a->pin.changed, v->now) == AGE_EXPIRED)
        return "it has expired, 6.a(7)";
    return NULL;
}

status pin_check_changeable(vault *v, const account *a, error *err)
{
    policy rules = account_policy(v, a->name);
    int64_t from = pin_changeable_from(&rules, a->pin.changed);
    if (a->pin.is_issuers && a->pin.must_change[0])
        return fail(err, STATUS_LOGIN,
                    "the PIN of %s must be changed: %s\nchange it with the issuer's tools", a->name,
                    a->pin.must_change);
    if (a->pin.is_issuers)
        return fail(err, STATUS_POLICY,
                    "the issuer of this card manages its PIN\nuse the issuer's tools");
    if (pin_change_reason(v, a) || !rules.min_age_days || v->now >= from)
        return STATUS_OK;
    return fail(err, STATUS_POLICY,
                "the PIN was changed too recently to be changed again, 6.a(7)\n"
                "try from %s; if someone else may know it, ask an admin for: bursar user reset %s",
                time_text(from).text, a->name);
}

status pin_propose(call *c, account *a, error *err)
{
    policy rules = account_policy(c->v, a->name);
    digest pin;
    TRY(pin_argument(c, "new_pin", &pin, err));
    if (is_among_last(&a->pin, &pin, rules.history))
        return fail(err, STATUS_POLICY,
                    "the new PIN is against policy (FDIC Circular 1360.10)\n"
                    "6.a(4): it must differ from the last %" PRId64 "\nchoose another",
                    rules.history);

    int64_t longest = record_int(c->arguments, "longest_pin", 0);
    password_setting limits = {.longest = longest > 0 ? (size_t)longest : 0,
                               .digits_only = record_flag(c->arguments, "digits_only")};
    const char *fallback = pin_fallback_reason(&c->v->settings.rules, &limits);
    TEXT_COPY(a->pin.fallback, fallback ? fallback : "");
    a->pin.next = pin;
    a->pin.next_at = c->v->now;
    return STATUS_OK;
}

void pin_put_terms(call *c, const account *a)
{
    vault *v = c->v;
    policy rules = v->settings.rules;
    broken_rules every = 0;
    for (unsigned i = 0; policy_rules[i].id; i++)
        every |= (broken_rules)1 << i;
    bool may_have_waivers = a->name[0] && v->state == VAULT_UNLOCKED;
    broken_rules enforced =
        may_have_waivers ? rules_unwaived(v, scope_of_account(a->name).text, every) : every;

    size_t opened = put_open(c->reply, "terms", FIELD_RECORD);
    for (const policy_number *number = policy_numbers; number->name; number++)
        put_int(c->reply, number->name, *policy_number_in(&rules, number));
    put_int(c->reply, "waived", every & ~enforced);
    put_text(c->reply, "site_words", buffer_text(&v->settings.site_words));
    put_bytes(c->reply, "salt", SPAN_OF(a->pin.salt));
    put_close(c->reply, opened);
}

status account_force_pin_change(call *c, const char *name, const char *why, error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, name, &a, err));
    TEXT_COPY(a.pin.must_change, why[0] ? why : "it may be known to others, 6.a(16)");
    forget_next(&a.pin);
    call_forbid_rollback(c);
    return account_save(c->v, &a, err);
}
