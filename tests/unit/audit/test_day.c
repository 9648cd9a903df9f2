/* What counts as an exception in a day's records. */
#include "base/clock.h"
#include "base/text.h"
#include "core/audit/day_activity.h"
#include "core/engine/refusals.h"
#include "support/unit.h"

#define THE_DAY (20000 * DAY)

static findings *found;
static day_activity *activity;

static void begin(int64_t reported)
{
    error err;
    assert_ok(findings_new(&found, &err));
    assert_ok(day_activity_new(THE_DAY, reported, found, &activity, &err));
}

static void take(trail_entry entry, int times)
{
    error err;
    while (times-- > 0)
        assert_ok(day_activity_take(activity, &entry, &err));
}

static void fetch(int days_ago, int hour, const char *program, int times)
{
    take((trail_entry){.time = THE_DAY - days_ago * DAY + hour * HOUR,
                       .event = "get",
                       .subject = "db",
                       .program = program},
         times);
}

static void fail_login(int days_ago, int times)
{
    take((trail_entry){.time = THE_DAY - days_ago * DAY,
                       .event = "login",
                       .outcome = OUTCOME_REFUSED,
                       .subject = "bob"},
         times);
}

static void conclude(bool is_complete, buffer *report)
{
    error err;
    assert_ok(day_activity_judge(activity, is_complete, &err));
    findings_put(found, report);
    day_activity_put(activity, report);
    day_activity_free(activity);
    findings_free(found);
}

/* The one finding has these words. NULL stands for no finding. */
static void assert_finds(const char *words, bool is_complete)
{
    BUFFER(report);
    field first = {0};
    conclude(is_complete, &report);
    record list = record_inner(record_of(&report), "findings");
    assert_int_equal(record_count(list), words ? 1 : 0);
    if (words && record_next(&list, &first) && !strstr(record_text(first.inner, "detail"), words))
        fail_msg("found: %s", record_text(first.inner, "detail"));
}

static void begin_nightly_job(int days, int hour, int times)
{
    begin(0);
    for (int ago = days; ago > 0; ago--)
        fetch(ago, hour, "/opt/nightly", times);
}

TEST(a_surge_is_over_three_times_and_ten_more_than_the_busiest_day)
{
    static const int cases[][4] = {
        {3, 1, 10, 0}, {3, 1, 11, 1}, {3, 20, 60, 0}, {3, 20, 61, 1}, {2, 1, 500, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        begin_nightly_job(cases[i][0], 2, cases[i][1]);
        fetch(0, 2, "/opt/nightly", cases[i][2]);
        assert_finds(cases[i][3] ? "its busiest day" : NULL, true);
    }
}

TEST(an_hour_either_way_is_usual_also_across_midnight)
{
    for (int usual = 0; usual < 24; usual++) {
        for (int hour = 0; hour < 24; hour++) {
            begin_nightly_job(5, usual, 1);
            fetch(0, hour, "/opt/nightly", 1);
            assert_finds((hour - usual + 25) % 24 <= 2 ? NULL : key_of("from %02d:00", hour).text,
                         true);
        }
    }
}

TEST(a_new_program_is_unusual)
{
    begin_nightly_job(3, 2, 1);
    fetch(0, 2, "/usr/bin/bash", 1);
    assert_finds("a program that it has not used", true);
}

TEST(silence_is_unusual_for_a_daily_job_once_the_day_is_over)
{
    begin_nightly_job(14, 2, 1);
    assert_finds("not fetched", true);
    begin_nightly_job(14, 2, 1);
    assert_finds(NULL, false);
    begin_nightly_job(13, 2, 1);
    assert_finds(NULL, true);
}

TEST(a_weekday_job_is_unusual_only_when_it_runs_at_the_weekend)
{
    for (int runs = 0; runs < 2; runs++) {
        for (int weekday = 0; weekday < 7; weekday++) {
            begin(0);
            for (int ago = HISTORY_DAYS; ago > 0; ago--)
                fetch(ago, 2, NULL, (weekday + 70 - ago) % 7 < 5);
            fetch(0, 2, NULL, runs);
            assert_finds(runs && weekday >= 5 ? "day of the week" : NULL, true);
        }
    }
}

TEST(ordinary_jobs_with_jitter_raise_nothing)
{
    uint64_t seed = 3;
    for (int round = 0; round < 300; round++) {
        int hour = (int)(next_random(&seed) % 23);
        int usual = 1 + (int)(next_random(&seed) % 20);
        begin(0);
        for (int ago = (int)(next_random(&seed) % 40); ago >= 0; ago--)
            fetch(ago, hour + (int)(next_random(&seed) % 2), "/opt/nightly",
                  usual + (int)(next_random(&seed) % (uint64_t)(usual + 1)));
        assert_finds(NULL, true);
    }
}

TEST(failed_logins_are_normal_up_to_two_a_day_and_five_a_week)
{
    begin(0);
    fail_login(7, 9);
    fail_login(6, 3);
    fail_login(0, 2);
    assert_finds(NULL, true);
    begin(0);
    fail_login(0, 3);
    assert_finds("3 failed logins in a day", true);
    begin(0);
    fail_login(6, 5);
    fail_login(0, 1);
    assert_finds("6 failed logins in seven days", true);
}

TEST(a_record_dated_into_a_reported_day_is_reported_once)
{
    for (int64_t sequence = 10; sequence <= 11; sequence++) {
        begin(10);
        take((trail_entry){.sequence = sequence,
                           .time = THE_DAY - 99 * DAY,
                           .event = "clock.back",
                           .detail = "went back"},
             1);
        assert_finds(sequence > 10 ? "went back" : NULL, true);
    }
}

TEST(a_flood_of_refusals_is_counted_and_buries_nobody_else)
{
    BUFFER(report);
    field item;
    int64_t counted = 0;
    bool has_other = false;
    trail_entry refusal = {.time = THE_DAY, .event = "get", .outcome = OUTCOME_REFUSED, .uid = 1};
    begin(0);
    for (int i = 0; i < 1000; i++) {
        row_key name = key_of("guess/%d", i);
        refusal.subject = name.text;
        take(refusal, 1);
    }
    refusal.subject = "db";
    for (refusal.uid = 2; refusal.uid < 302; refusal.uid++)
        take(refusal, 1);
    take((trail_entry){.time = THE_DAY,
                       .event = event_name(EVENT_REFUSALS),
                       .outcome = OUTCOME_REFUSED,
                       .uid = 1,
                       .detail = "700 more"},
         1);
    conclude(true, &report);
    record list = record_inner(record_of(&report), "findings");
    assert_int_equal(record_count(list), 201);
    while (record_next(&list, &item)) {
        counted += record_int(item.inner, "count", 0);
        has_other |= record_int(item.inner, "uid", 0) == 2 && record_has(item.inner, "subject");
    }
    assert_true(has_other);
    assert_int_equal(counted, 2000);
    assert_int_equal(record_int(record_of(&report), "refusals", 0), 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_surge_is_over_three_times_and_ten_more_than_the_busiest_day),
        cmocka_unit_test(an_hour_either_way_is_usual_also_across_midnight),
        cmocka_unit_test(a_new_program_is_unusual),
        cmocka_unit_test(silence_is_unusual_for_a_daily_job_once_the_day_is_over),
        cmocka_unit_test(a_weekday_job_is_unusual_only_when_it_runs_at_the_weekend),
        cmocka_unit_test(ordinary_jobs_with_jitter_raise_nothing),
        cmocka_unit_test(failed_logins_are_normal_up_to_two_a_day_and_five_a_week),
        cmocka_unit_test(a_record_dated_into_a_reported_day_is_reported_once),
        cmocka_unit_test(a_flood_of_refusals_is_counted_and_buries_nobody_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
