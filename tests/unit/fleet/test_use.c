/* The use of approvals on a fleet's members, and the passwords for its database. */
#include "core/audit/handlers.h"
#include "core/audit/lapse.h"
#include "core/audit/last_use.h"
#include "core/fleet/database_password.h"
#include "unit/fleet/pair.h"

enum { IDLE_DAYS = 120 };
#define GOOD "kQ7#vLp2$wXz9!Rb"
#define OTHER "Hn8%tYv3-Qc6b"

static task *waiting;

static void queue(task *t)
{
    assert_null(waiting);
    waiting = t;
}

/* Does what the service does each minute, with all its tasks. */
static void watch_use(machine *m)
{
    static const operation own = {"chore", approvals_watch_use, ANYONE, ANY_STATE};
    m->host.start_task = queue;
    m->v->unlockings++;
    assert_ok(dispatch_own(m->v, &own, NULL, &err));
    while (waiting) {
        task *t = TAKE(waiting);
        if (t->work)
            t->work(t);
        assert_ok(dispatch_own_task(m->v, t, &err));
        assert_ok(vault_commit(m->v, &err));
    }
}

static int64_t approve_with_lapse(void)
{
    BUFFER(arguments);
    put_text(&arguments, "name", "approval_idle_days");
    put_text(&arguments, "value", "120");
    assert_ok(ask(&center, "settings.set", &arguments));
    int64_t id = file_job("payroll", "hosts", "edge");
    approve(id, &olga, NULL);
    exchange_all();
    return id;
}

static void pass_days(int64_t days)
{
    let_time_pass(days * DAY);
    exchange_all();
    watch_use(&center);
}

static bool stands(int64_t id)
{
    REQUEST(r);
    assert_ok(request_load(center.v, id, &r, &err));
    return r.state == REQUEST_APPROVED;
}

static lapse_notice notice_of(int64_t id)
{
    lapse_notice n;
    assert_ok(lapse_notice_load(center.v, id, &n, &err));
    return n;
}

static void record_at_center(trail_entry entry)
{
    entry.time = center.v->now;
    assert_ok(audit_append(center.v, &entry, &err));
    assert_ok(vault_commit(center.v, &err));
}

TEST(a_fetch_on_a_member_counts_and_a_lapse_reaches_it)
{
    int64_t id = approve_with_lapse();
    pass_days(100);
    assert_int_equal(fetch("payroll"), 1);
    pass_days(IDLE_DAYS - DAYS_OF_NOTICE - 1);
    assert_int_equal(notice_of(id).given, 0);
    pass_days(1);
    pass_days(DAYS_OF_NOTICE - 1);
    assert_true(stands(id));
    pass_days(1);
    assert_false(stands(id));
    exchange_all();
    assert_int_equal(fetch("payroll"), 0);
}

TEST(nothing_lapses_while_a_host_has_records_to_send)
{
    int64_t id = approve_with_lapse();
    pass_days(IDLE_DAYS - DAYS_OF_NOTICE);
    assert_int_equal(fetch("payroll"), 1);
    let_time_pass(30 * DAY);
    watch_use(&center);
    assert_true(stands(id));
    assert_string_equal(notice_of(id).waits_for, "edge");
    pass_days(0);
    assert_true(stands(id));
    assert_int_equal(notice_of(id).given, 0);
}

TEST(a_backlog_is_waited_for_to_its_end)
{
    int64_t id = approve_with_lapse();
    pass_days(IDLE_DAYS - DAYS_OF_NOTICE);
    for (int i = 0; i < 2000; i++)
        assert_ok(audit_append(edge.v, &(trail_entry){.event = "check", .uid = NO_UID}, &err));
    assert_int_equal(fetch("payroll"), 1);
    let_time_pass(30 * DAY);
    assert_ok(carry(&edge, &center));
    watch_use(&center);
    assert_true(stands(id));
    assert_string_equal(notice_of(id).waits_for, "edge");
}

TEST(a_host_speaks_only_for_its_own_approvals)
{
    int64_t id = approve_with_lapse();
    pass_days(IDLE_DAYS - DAYS_OF_NOTICE);
    record_at_center(
        (trail_entry){.event = "get", .subject = "payroll", .request = id, .host = "other"});
    pass_days(DAYS_OF_NOTICE);
    assert_false(stands(id));
}

TEST(a_restore_starts_the_notice_again)
{
    int64_t id = approve_with_lapse();
    pass_days(IDLE_DAYS - DAYS_OF_NOTICE);
    let_time_pass(30 * DAY);
    record_at_center((trail_entry){.event = "restore"});
    pass_days(0);
    assert_true(stands(id));
    pass_days(DAYS_OF_NOTICE);
    assert_false(stands(id));
}

TEST(use_that_may_lie_in_the_archive_is_taken_to_be_there)
{
    int64_t id = approve_with_lapse();
    let_time_pass(200 * DAY);
    assert_ok(audit_move_anchor(center.v, &(trail_anchor){audit_head(center.v)}, &err));
    record_at_center((trail_entry){.event = "audit.archive"});
    pass_days(IDLE_DAYS - DAYS_OF_NOTICE - 1);
    assert_int_equal(notice_of(id).given, 0);
    pass_days(1);
    assert_int_not_equal(notice_of(id).given, 0);
}

TEST(more_uses_than_a_round_holds_are_all_noted)
{
    secret s;
    int64_t used;
    int64_t id = approve_with_lapse();
    for (int64_t i = 0; i <= 51000; i++) {
        trail_entry e = {.time = center.v->now, .event = "get", .subject = "payroll"};
        e.request = i == 51000 ? id : 1000 + i;
        assert_ok(audit_append(center.v, &e, &err));
    }
    assert_ok(vault_commit(center.v, &err));
    watch_use(&center);
    assert_ok(secret_load(center.v, "payroll", &s, &err));
    assert_ok(last_use_of_secret(center.v, &s, &used, &err));
    assert_int_equal(used, center.v->now);
}

static size_t rows_on(const char *host)
{
    BUFFER(arguments);
    put_text(&arguments, "part", "jobs");
    put_text(&arguments, "host", host);
    size_t count = 0;
    for (phrase after = {""};;) {
        BUFFER(page);
        buffer_add(&page, buffer_span(&arguments));
        put_text(&page, "after", after.text);
        assert_ok(ask(&center, "inventory", &page));
        count += record_count(record_inner(record_of(&reply), "rows"));
        after = phrase_of("%s", record_text_or(record_of(&reply), "next", ""));
        if (!after.text[0])
            return count;
    }
}

TEST(the_inventory_finds_a_host_by_its_name_and_through_its_group)
{
    approve(file_group("pay", "add"), &olga, NULL);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    approve(file_job("payroll", "groups", "pay"), &olga, NULL);
    approve(file_job("payroll", NULL, NULL), &olga, NULL);
    assert_int_equal(rows_on(NULL), 3);
    assert_int_equal(rows_on("edge"), 2);
    approve(file_group("pay", "remove"), &olga, NULL);
    assert_int_equal(rows_on("edge"), 1);
}

static status give(const char *password)
{
    BUFFER(arguments);
    put_text(&arguments, "database", "none");
    put_text(&arguments, "role", "treasury");
    put_text(&arguments, "password", password);
    return ask(&center, "fleet.init", &arguments);
}

static void keep_as_format_1(machine *m, const char *password)
{
    BUFFER(row);
    put_text(&row, "database", "none");
    put_text(&row, "password", password);
    assert_ok(fleet_put(m->v, key_of(DATABASE_ROW), &row, &err));
    assert_ok(vault_commit(m->v, &err));
}

static bool compliance_says(const char *part, const char *words)
{
    BUFFER(arguments);
    put_text(&arguments, "part", part);
    assert_ok(ask(&center, "compliance", &arguments));
    return memmem(reply.data, reply.size, words, strlen(words)) != NULL;
}

TEST(a_database_password_is_judged_when_it_is_given)
{
    assert_fails(give("short"), STATUS_POLICY, "6.a(3)");
    assert_fails(give("Zq4#treasury-Kx9%"), STATUS_POLICY, "9.c");
    assert_ok(give(GOOD));
    assert_ok(give(OTHER));
    assert_fails(give(GOOD), STATUS_POLICY, "6.a(4)");
    assert_false(compliance_says("database", "twice"));
    assert_ok(give("Zk4#pWq9-Lm2x"));
    assert_true(compliance_says("database", "twice"));
}

TEST(an_earlier_fleet_runs_on_and_its_password_keeps_its_age)
{
    keep_as_format_1(&center, "weak");
    let_time_pass(89 * DAY);
    watch_use(&center);
    assert_ok(give("weak"));
    watch_use(&center);
    assert_true(compliance_says("database", "6.a(3)"));
    assert_false(compliance_says("database", "overdue"));
    let_time_pass(DAY);
    assert_true(compliance_says("database", "overdue"));
    assert_ok(give(GOOD));
    assert_false(compliance_says("database", "violated"));
}

TEST(a_members_password_shows_at_the_authority)
{
    keep_as_format_1(&edge, "weak");
    assert_ok(
        audit_append(edge.v, &(trail_entry){.time = edge.v->now, .event = "fleet.join"}, &err));
    assert_ok(vault_commit(edge.v, &err));
    watch_use(&edge);
    pass_days(90);
    assert_true(compliance_says("members", "host edge: it has fewer"));
    assert_true(compliance_says("members", "host edge: it has been overdue"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_FLEET(a_fetch_on_a_member_counts_and_a_lapse_reaches_it),
        IN_A_FLEET(nothing_lapses_while_a_host_has_records_to_send),
        IN_A_FLEET(a_backlog_is_waited_for_to_its_end),
        IN_A_FLEET(a_host_speaks_only_for_its_own_approvals),
        IN_A_FLEET(a_restore_starts_the_notice_again),
        IN_A_FLEET(use_that_may_lie_in_the_archive_is_taken_to_be_there),
        IN_A_FLEET(more_uses_than_a_round_holds_are_all_noted),
        IN_A_FLEET(the_inventory_finds_a_host_by_its_name_and_through_its_group),
        IN_A_FLEET(a_database_password_is_judged_when_it_is_given),
        IN_A_FLEET(an_earlier_fleet_runs_on_and_its_password_keeps_its_age),
        IN_A_FLEET(a_members_password_shows_at_the_authority),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
