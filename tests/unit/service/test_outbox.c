/* The queue of the site's programs, in a vault of the test's own. */
#include "base/file.h"
#include "core/engine/requests.h"
#include "core/oversight/handlers.h"
#include "core/oversight/notifications.h"
#include "core/oversight/outbox.h"
#include "support/folders.h"
#include "support/local_vault.h"
#include "support/unit.h"

static char folder[] = "/tmp/bursar-outbox.XXXXXX";
static phrase program, log_path, down_path;
static vault_host host;
static vault *v;
static task *started;
static error err;

static void keep_task(task *t)
{
    assert_null(started);
    started = t;
}

static void file_request(const request_kind *kind)
{
    terms t = {0};
    call c = {.v = v, .actor = "ada"};
    assert_ok(request_file(&c, kind, &t, "payroll", (record){0}, &err));
    terms_free(&t);
}

/* One round of the service's loop. Says whether a program was run. */
static bool send_one(bool may_finish)
{
    assert_ok(vault_commit(v, &err));
    outboxes_send(v);
    task *t = TAKE(started);
    if (!t)
        return false;
    t->work(t);
    if (may_finish)
        assert_ok(t->finish(t, &(call){.v = v, .who.uid = NO_CALLER}, &err));
    t->release(t);
    return true;
}

/* Sends all that is due, and gives what the program has had since the last time. */
static void take_heard(buffer *heard)
{
    while (send_one(true))
        continue;
    buffer_truncate(heard, 0);
    assert_ok(file_read(log_path.text, MIB, heard, &err));
    assert_int_equal(truncate(log_path.text, 0), 0);
}

static size_t count_lines_in_order(const buffer *heard)
{
    size_t count = 0;
    long before = 0;
    for (const char *at = buffer_text(heard); (at = strstr(at, "\"request\":")); count++) {
        long id = strtol(at += strlen("\"request\":"), NULL, 10);
        assert_true(before == 0 || id == before + 1);
        before = id;
    }
    return count;
}

TEST(only_what_was_committed_is_told)
{
    BUFFER(heard);
    vault_begin_step(v);
    file_request(&waiver_request);
    vault_undo_step(v);
    assert_ok(vault_commit(v, &err));
    file_request(&waiver_request);
    assert_ok(notifications_before_commit(v, &err));
    assert_int_equal(outbox_size(v, OUTBOX_EVENTS), 1);
    store_abandon(v->store);
    take_heard(&heard);
    assert_int_equal(heard.size, 0);
}

TEST(a_thousand_requests_of_one_commit_are_told_in_order)
{
    BUFFER(heard);
    for (int i = 0; i < 1000; i++)
        file_request(&waiver_request);
    take_heard(&heard);
    assert_int_equal(count_lines_in_order(&heard), 1000);
    assert_int_equal(outbox_size(v, OUTBOX_EVENTS), 0);
}

TEST(a_request_that_changes_twice_in_a_commit_is_told_once_for_each_step)
{
    BUFFER(heard);
    REQUEST(r);
    row_key last = {0};
    file_request(&waiver_request);
    while (store_next(v->store, TABLE_REQUESTS, "", &last))
        continue;
    assert_ok(request_load(v, strtoll(last.text, NULL, 10), &r, &err));
    assert_ok(request_update(v, &r, REQUEST_REVOKED, (record){0}, (record){0}, &err));
    take_heard(&heard);
    span rest = buffer_span(&heard), line;
    assert_true(span_take_line(&rest, &line) && text_has_at(line, 0, "request.filed payroll {"));
    assert_true(span_take_line(&rest, &line) && text_has_at(line, 0, "request.revoked payroll {"));
    assert_int_equal(rest.size, 0);
}

TEST(a_failure_holds_later_events_back_and_is_tried_again_ever_later)
{
    static const int64_t pauses[] = {5, 10, 20, 40, 80, 160, 300, 300};
    BUFFER(heard);
    assert_ok(file_replace(down_path.text, (span){0}, 0600, (uid_t)-1, (gid_t)-1, &err));
    file_request(&waiver_request);
    file_request(&waiver_request);
    for (size_t i = 0; i < COUNT_OF(pauses); i++) {
        assert_true(send_one(true));
        assert_true(outbox_is_failing(OUTBOX_EVENTS));
        v->now += pauses[i] - 1;
        assert_false(send_one(true));
        v->now++;
    }
    assert_int_equal(unlink(down_path.text), 0);
    take_heard(&heard);
    assert_int_equal(count_lines_in_order(&heard), 2);
    assert_false(outbox_is_failing(OUTBOX_EVENTS));
}

TEST(a_lock_during_a_delivery_does_not_repeat_it)
{
    BUFFER(heard);
    file_request(&waiver_request);
    assert_true(send_one(false));
    v->now++;
    take_heard(&heard);
    assert_int_equal(count_lines_in_order(&heard), 1);
    assert_int_equal(outbox_size(v, OUTBOX_EVENTS), 0);
}

TEST(an_incident_that_release_1_queued_is_delivered)
{
    BUFFER(row);
    BUFFER(heard);
    put_text(&row, "kind", "secret");
    put_text(&row, "name", "ledger");
    put_bytes(&row, "message", span_of_text("{\"incident\":1}\n"));
    put_time(&row, "tried", v->now);
    put_text(&row, "failure", "it exited with status 7");
    assert_ok(store_put(v->store, TABLE_STATE, "incident/000000000001", &row, &err));
    take_heard(&heard);
    assert_string_equal(buffer_text(&heard), "secret ledger {\"incident\":1}\n");
    assert_int_equal(outbox_size(v, OUTBOX_INCIDENTS), 0);
}

TEST(a_full_queue_keeps_room_for_an_emergency_and_counts_what_it_drops)
{
    BUFFER(heard);
    call c = {.v = v};
    for (int64_t i = 0; i < 8999; i++)
        assert_ok(
            store_put(v->store, TABLE_STATE, key_of("event/-%" PRId64, i).text, &heard, &err));
    for (int i = 0; i < 4; i++)
        file_request(&waiver_request);
    assert_ok(vault_commit(v, &err));
    assert_int_equal(outbox_size(v, OUTBOX_EVENTS), 9000);
    for (int i = 0; i < 1002; i++)
        file_request(&emergency_request);
    assert_ok(vault_commit(v, &err));
    assert_ok(notifications_chore(&c, &err));
    assert_int_equal(outbox_size(v, OUTBOX_EVENTS), LIMIT_EVENTS);

    assert_ok(store_delete_all(v->store, TABLE_STATE, "event/", &err));
    assert_ok(notifications_chore(&c, &err));
    assert_ok(notifications_chore(&c, &err));
    take_heard(&heard);
    assert_true(text_has_at(buffer_span(&heard), 0, "events.dropped vault {"));
    assert_string_equal(strstr(buffer_text(&heard), "\"count\""), "\"count\":5}\n");
}

static int set_up(UNUSED void **state)
{
    assert_non_null(mkdtemp(folder));
    program = phrase_of("%s/tell", folder);
    log_path = phrase_of("%s/heard", folder);
    down_path = phrase_of("%s/down", folder);
    phrase script = phrase_of("#!/bin/sh\n[ ! -e %s ] && read -r line && echo \"$* $line\" >>%s\n",
                              down_path.text, log_path.text);
    assert_ok(
        file_replace(program.text, span_of_text(script.text), 0700, (uid_t)-1, (gid_t)-1, &err));
    assert_ok(file_replace(log_path.text, (span){0}, 0600, (uid_t)-1, (gid_t)-1, &err));
    host = host_in(folder, NULL);
    host.event_program = host.incident_program = program.text;
    host.start_task = keep_task;
    host.before_commit = notifications_before_commit;
    assert_ok(local_vault_make(&host, &v, &err));
    return 0;
}

static int tear_down(UNUSED void **state)
{
    vault_detach(v);
    return remove_folder(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_what_was_committed_is_told),
        cmocka_unit_test(a_thousand_requests_of_one_commit_are_told_in_order),
        cmocka_unit_test(a_request_that_changes_twice_in_a_commit_is_told_once_for_each_step),
        cmocka_unit_test(a_failure_holds_later_events_back_and_is_tried_again_ever_later),
        cmocka_unit_test(a_lock_during_a_delivery_does_not_repeat_it),
        cmocka_unit_test(an_incident_that_release_1_queued_is_delivered),
        cmocka_unit_test(a_full_queue_keeps_room_for_an_emergency_and_counts_what_it_drops),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
