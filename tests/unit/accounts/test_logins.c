/* Seeded runs of logins and PIN changes against a real store, each checked against a model. */
#include "base/clock.h"
#include "core/accounts/login.h"
#include "core/admin/enrolment.h"
#include "core/engine/settings.h"
#include "core/engine/unix_user.h"
#include "core/secrets/waiver_lookup.h"
#include "service/dispatch.h"
#include "support/folders.h"
#include "support/local_vault.h"
#include "support/unit.h"
#include "wire/statement.h"

#include <stdio.h>

enum { CONNECTIONS = 7, MAX_FAILURES = 5, HISTORY = 10, ROUNDS = 1500, SOME_PINS = 14 };

static error err;
static char folder[] = "/tmp/bursar-logins.XXXXXX";
static vault_host host;
static vault *v;
static key_pair keys;
static buffer reply;
static bool must_wait;

static digest pin_number(int number)
{
    return (digest){{(uint8_t)number}};
}

static void put_pin(buffer *arguments, const char *name, int number)
{
    digest pin = pin_number(number);
    put_bytes(arguments, name, SPAN_OF(pin.bytes));
}

static status ask_as(uid_t uid, session *s, const char *name, const buffer *arguments)
{
    buffer_truncate(&reply, 0);
    call c = {.v = v, .session = s, .who.uid = uid, .reply = &reply};
    c.arguments = record_of(arguments);
    status result = dispatch(&c, operation_named(name), NULL, &err);
    must_wait = c.retry_ms != 0;
    buffer_free(&c.notices);
    return result;
}

static status ask(session *s, const char *name, const buffer *arguments)
{
    return ask_as(getuid(), s, name, arguments);
}

/* An active account whose PIN is number 0. */
static void enrol_afresh(void)
{
    ACCOUNT(a);
    a = (account){.name = "ada", .roles = ROLE_OWNER, .uid = getuid(), .enrolment = 1};
    assert_ok(account_activate(v, &a, &keys, &err));
}

static int make_vault(__attribute__((unused)) void **state)
{
    assert_non_null(mkdtemp(folder));
    host = host_in(folder, NULL);
    assert_ok(local_vault_make(&host, &v, &err));
    assert_ok(key_pair_make(&keys, &err));
    return 0;
}

static int remove_vault(__attribute__((unused)) void **state)
{
    vault_detach(v);
    key_pair_free(&keys);
    buffer_free(&reply);
    return remove_folder(folder);
}

/* Leaves in *proof the arguments that complete the attempt. */
static status begin(session *s, int pin, buffer *proof)
{
    BUFFER(arguments);
    put_text(&arguments, "account", "ada");
    TRY(ask(s, "login.begin", &arguments));
    buffer_truncate(proof, 0);
    return put_login_proof(proof, v, &keys, record_of(&reply), pin_number(pin), &err);
}

static status complete(session *s, const buffer *proof, const buffer *admission)
{
    TRY(ask(s, "login.prove", proof));
    return ask(s, "login.admit", admission);
}

typedef enum { SUCCEEDS, WRONG_PIN, UNJUDGED, HANGS_UP, ENDINGS } ending;

/* Returns the failures in a row after it. */
static int end_attempt(session *s, const buffer *proof, ending how, int failures)
{
    BUFFER(arguments);
    put_flag(&arguments, "unjudged", how == UNJUDGED);
    if (how == SUCCEEDS)
        assert_ok(complete(s, proof, &arguments));
    else if (how != HANGS_UP)
        assert_int_equal(ask(s, "login.end", &arguments),
                         how == UNJUDGED ? STATUS_OK : STATUS_LOGIN);
    session_clear(s);
    return how == SUCCEEDS ? 0 : failures + (how != UNJUDGED);
}

static void settle(void)
{
    static const operation chore = {"chore", accounts_keep_up, ANYONE, 0};
    assert_ok(dispatch_own(v, &chore, NULL, &err));
}

TEST(no_interleaving_of_attempts_allows_a_sixth_failure_in_a_row)
{
    session sessions[CONNECTIONS] = {0};
    buffer proofs[CONNECTIONS] = {0};
    uint64_t seed = 13;
    int failures = 0, open = 0, lock_outs = 0, waits = 0;
    enrol_afresh();
    for (int round = 0; round < ROUNDS; round++) {
        size_t at = next_random(&seed) % CONNECTIONS;
        if (proofs[at].size) {
            ending how = (ending)(next_random(&seed) % ENDINGS);
            failures = end_attempt(&sessions[at], &proofs[at], how, failures);
            buffer_free(&proofs[at]);
            open--;
        } else if (failures == MAX_FAILURES) {
            assert_fails(begin(&sessions[at], 0, &proofs[at]), STATUS_LOGIN, "6.a(13)");
            settle();
            enrol_afresh();
            failures = 0;
            lock_outs++;
        } else if (failures + open == MAX_FAILURES) {
            assert_fails(begin(&sessions[at], 0, &proofs[at]), STATUS_UNAVAILABLE, "under way");
            waits += must_wait;
        } else {
            assert_ok(begin(&sessions[at], 0, &proofs[at]));
            open++;
        }
    }
    assert_true(lock_outs > 10 && waits > 10);
    for (size_t at = 0; at < CONNECTIONS; at++) {
        session_clear(&sessions[at]);
        buffer_free(&proofs[at]);
    }
    settle();
}

static bool is_among(const int *pins, size_t count, int pin)
{
    for (size_t i = count > HISTORY ? count - HISTORY : 0; i < count; i++)
        if (pins[i] == pin)
            return true;
    return false;
}

static status log_in(session *s, int pin, const buffer *admission)
{
    BUFFER(proof);
    session_clear(s);
    assert_ok(begin(s, pin, &proof));
    return complete(s, &proof, admission);
}

typedef enum { BEFORE_THE_CARD, AFTER_THE_CARD, NOT_AT_ALL, STOPS } stop;

TEST(wherever_a_change_stops_the_cards_pin_logs_in_and_the_history_holds)
{
    AUTO(session_clear) session s = {0};
    BUFFER(nothing);
    int on_card[ROUNDS / 5 + 1] = {0};
    size_t count = 1;
    uint64_t seed = 4;
    enrol_afresh();
    for (size_t round = 1; round < COUNT_OF(on_card); round++) {
        BUFFER(proposal);
        BUFFER(confirmation);
        int next = (int)(next_random(&seed) % SOME_PINS);
        stop where = (stop)(next_random(&seed) % STOPS);
        v->now += DAY;
        put_flag(&proposal, "change_pin", true);
        put_pin(&proposal, "new_pin", next);
        put_pin(&confirmation, "pin", next);

        bool used = is_among(on_card, count, next);
        assert_int_equal(log_in(&s, on_card[count - 1], &proposal),
                         used ? STATUS_POLICY : STATUS_LOGIN);
        assert_int_equal(record_flag(record_of(&reply), "pin_accepted"), !used);
        if (!used && where != BEFORE_THE_CARD)
            on_card[count++] = next;
        if (!used && where == NOT_AT_ALL)
            assert_ok(ask(&s, "login.admit", &confirmation));
        assert_ok(log_in(&s, on_card[count - 1], &nothing));
    }
    assert_true(count > PIN_HISTORY_MAX);
}

static void waive(const char *name, const char *clause)
{
    BUFFER(row);
    put_int(&row, "request", 1);
    row_key key = waiver_key(scope_of_account(name).text, clause, 1);
    assert_ok(store_put(v->store, TABLE_WAIVERS, key.text, &row, &err));
}

static void end_waivers(void)
{
    assert_ok(store_delete_all(v->store, TABLE_WAIVERS, "", &err));
}

TEST(a_waiver_lifts_its_own_clause_for_its_own_account_while_it_lasts)
{
    AUTO(session_clear) session s = {0};
    BUFFER(nothing);
    BUFFER(proof);
    enrol_afresh();
    v->now += 120 * DAY;
    waive("adam", "6.a(8)");
    waive("ada", "6.a(5)");
    assert_fails(begin(&s, 0, &proof), STATUS_LOGIN, "6.a(8)");

    waive("ada", "6.a(8)");
    assert_fails(log_in(&s, 0, &nothing), STATUS_LOGIN, "has expired");
    assert_int_equal(record_int(record_inner(record_of(&reply), "terms"), "waived", 0),
                     policy_clause_rules("6.a(5)"));
    waive("ada", "6.a(7)");
    assert_ok(log_in(&s, 0, &nothing));

    waive("ada", "6.a(13)");
    for (int failures = 0; failures <= MAX_FAILURES; failures++) {
        assert_ok(begin(&s, 0, &proof));
        end_attempt(&s, &proof, WRONG_PIN, failures);
    }
    end_waivers();
    assert_fails(begin(&s, 0, &proof), STATUS_LOGIN, "6.a(13)");
}

TEST(an_idle_account_stays_disabled_when_the_clock_goes_back)
{
    AUTO(session_clear) session s = {0};
    BUFFER(proof);
    ACCOUNT(a);
    enrol_afresh();
    v->now += 120 * DAY - 1;
    assert_ok(account_load(v, "ada", &a, &err));
    assert_int_equal(account_state_now(v, &a), ACCOUNT_ACTIVE);
    v->now++;
    settle();
    v->now -= 100 * DAY;
    assert_fails(begin(&s, 0, &proof), STATUS_LOGIN, "6.a(8)");
}

TEST(a_forced_change_ends_the_login_and_voids_a_pin_that_was_chosen_before_it)
{
    AUTO(session_clear) session s = {0};
    AUTO(session_clear) session other = {0};
    BUFFER(nothing);
    BUFFER(proposal);
    call c = {.v = v, .session = &s};
    enrol_afresh();
    v->now += DAY;
    put_flag(&proposal, "change_pin", true);
    put_pin(&proposal, "new_pin", 1);
    assert_fails(log_in(&other, 0, &proposal), STATUS_LOGIN, "must be changed");
    assert_ok(log_in(&s, 0, &nothing));
    assert_ok(login_check(&c, &err));

    assert_ok(account_force_pin_change(&c, "ada", "it was seen", &err));
    assert_true(c.forbids_rollback);
    assert_fails(login_check(&c, &err), STATUS_LOGIN, "has changed");
    assert_fails(log_in(&s, 1, &nothing), STATUS_LOGIN, "it was seen");
}

TEST(a_proof_made_on_a_locked_vault_does_not_outlast_a_change_of_the_pin)
{
    AUTO(session_clear) session thief = {0};
    AUTO(session_clear) session holder = {0};
    SECRET(root_key);
    BUFFER(arguments);
    BUFFER(proof);
    enrol_afresh();
    v->now += DAY;
    assert_ok(vault_commit(v, &err));
    buffer_add(&root_key, buffer_span(&v->root_key));
    vault_lock(v, "for a while");
    put_text(&arguments, "account", "ada");
    put_text(&arguments, "purpose", "unlock");
    assert_ok(ask(&thief, "login.begin", &arguments));
    assert_ok(put_login_proof(&proof, v, &keys, record_of(&reply), pin_number(0), &err));
    assert_ok(ask(&thief, "login.prove", &proof));
    assert_ok(vault_unlock(v, buffer_span(&root_key), false, &err));
    assert_ok(vault_commit(v, &err));

    put_flag(&arguments, "change_pin", true);
    put_pin(&arguments, "new_pin", 1);
    assert_fails(log_in(&holder, 0, &arguments), STATUS_LOGIN, "must be changed");
    assert_ok(log_in(&holder, 1, &(buffer){0}));
    assert_fails(ask(&thief, "login.admit", &(buffer){0}), STATUS_LOGIN, "changed meanwhile");
}

TEST(only_the_accounts_unix_user_opens_an_attempt)
{
    AUTO(session_clear) session s = {0};
    BUFFER(arguments);
    enrol_afresh();
    put_text(&arguments, "account", "ada");
    assert_fails(ask_as(getuid() + 1, &s, "login.begin", &arguments), STATUS_LOGIN, "another Unix");
    put_text(&arguments, "purpose", "recover");
    assert_fails(ask_as(getuid() + 1, &s, "login.begin", &arguments), STATUS_DENIED, "only root");
    assert_false(store_note_next(v->store, "attempt:", &(row_key){0}));
}

TEST(every_allowed_set_of_roles_reads_back_as_it_was_written)
{
    static const char *const unusable[] = {NULL, "", ",", "owner,", ",owner", "Owner", "own"};
    unsigned read;
    for (unsigned roles = 1; roles <= ANY_ROLE; roles++) {
        BUFFER(text);
        roles_add_text(&text, roles, ",");
        bool clash = ((roles & ROLE_ADMIN) && (roles & ROLE_ISP)) ||
                     ((roles & ROLE_AUDITOR) && roles != ROLE_AUDITOR);
        assert_int_equal(roles_parse(buffer_text(&text), &read, &err),
                         clash ? STATUS_POLICY : STATUS_OK);
        assert_int_equal(read, roles);
    }
    for (size_t i = 0; i < COUNT_OF(unusable); i++)
        assert_fails(roles_parse(unusable[i], &read, &err), STATUS_USAGE, "--role");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_interleaving_of_attempts_allows_a_sixth_failure_in_a_row),
        cmocka_unit_test(wherever_a_change_stops_the_cards_pin_logs_in_and_the_history_holds),
        cmocka_unit_test(a_waiver_lifts_its_own_clause_for_its_own_account_while_it_lasts),
        cmocka_unit_test(an_idle_account_stays_disabled_when_the_clock_goes_back),
        cmocka_unit_test(a_forced_change_ends_the_login_and_voids_a_pin_that_was_chosen_before_it),
        cmocka_unit_test(a_proof_made_on_a_locked_vault_does_not_outlast_a_change_of_the_pin),
        cmocka_unit_test(only_the_accounts_unix_user_opens_an_attempt),
        cmocka_unit_test(every_allowed_set_of_roles_reads_back_as_it_was_written),
    };
    return cmocka_run_group_tests(tests, make_vault, remove_vault);
}
