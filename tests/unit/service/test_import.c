/* An import of several pages, with something else done between any two of its slices. */
#include "core/engine/trail_chain.h"
#include "core/oversight/notifications.h"
#include "core/oversight/outbox.h"
#include "core/owners/handlers.h"
#include "core/owners/imported.h"
#include "core/secrets/exposure.h"
#include "core/secrets/sweeping.h"
#include "store/copies.h"
#include "store/draft.h"
#include "support/folders.h"
#include "support/local_vault.h"
#include "support/unit.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

/* More than two pages hold. Every tenth value is a weak password, and the others are keys. */
enum { VALUES = 900, WEAK = VALUES / 10 };

static error err;
static char folder[32];
static vault_host host;
static vault *v;
static task *background;

typedef struct {
    session session;
    buffer arguments, reply;
    operation op;
    call call;
    status result;
} client;

static client importer, other;

static void keep_task(task *t)
{
    assert_null(background);
    background = t;
}

static int make_vault(UNUSED void **state)
{
    ACCOUNT(a);
    TEXT_COPY(folder, "/tmp/bursar-import.XXXXXX");
    assert_non_null(mkdtemp(folder));
    host = host_in(folder, NULL);
    host.start_task = keep_task;
    host.event_program = "/bin/true";
    host.before_commit = notifications_before_commit;
    assert_ok(local_vault_make(&host, &v, &err));
    a = (account){.name = "ada", .roles = ROLE_OWNER};
    assert_ok(account_save(v, &a, &err));
    assert_ok(vault_commit(v, &err));
    return 0;
}

static void hang_up(client *who)
{
    if (who->call.task)
        drop_task(who->call.task);
    session_clear(&who->session);
    buffer_free(&who->arguments);
    buffer_free(&who->reply);
    buffer_free(&who->call.notices);
    *who = (client){0};
}

static int remove_vault(UNUSED void **state)
{
    hang_up(&importer);
    hang_up(&other);
    if (background)
        drop_task(TAKE(background));
    vault_detach(v);
    return remove_folder(folder);
}

/* Runs the handler on who->arguments, but none of its tasks. */
static void begin(client *who, const char *name, handler *run)
{
    who->op = (operation){name, run, ANYONE, RECORDED};
    buffer_free(&who->call.notices);
    who->call = (call){.v = v,
                       .session = &who->session,
                       .arguments = record_of(&who->arguments),
                       .reply = &who->reply,
                       .actor = "ada"};
    who->result = dispatch(&who->call, &who->op, NULL, &err);
    assert_ok(vault_commit(v, &(error){0}));
}

/* One slice and its commit. False if the call had ended. */
static bool step(client *who)
{
    task *t = TAKE(who->call.task);
    if (!t)
        return false;
    if (t->work)
        t->work(t);
    buffer_free(&who->reply);
    who->result = dispatch(&who->call, &who->op, t, &err);
    if (!who->call.keeps_task)
        t->release(t);
    assert_ok(vault_commit(v, &(error){0}));
    return true;
}

static status finish(client *who)
{
    while (step(who))
        continue;
    return who->result;
}

static void sweep(void)
{
    assert_ok(imports_settle(&(call){.v = v}, &err));
    while (background) {
        assert_ok(dispatch_own_task(v, TAKE(background), &err));
        assert_ok(vault_commit(v, &err));
    }
    assert_false(store_draft_remains(v->store));
}

/* Stages PREFIX/0 and so on, as they stand in `file`, and asks for them to be applied. */
static void begin_import(client *who, const char *prefix, const char *file)
{
    buffer *to = &who->arguments;
    buffer_free(to);
    put_flag(to, "first", true);
    put_text(to, "user", key_of("%u", getuid()).text);
    put_text(to, "reason", "moving in");
    size_t opened = put_open(to, "petition", FIELD_RECORD);
    const char *const headings[] = {"background", "area", "risk", "justification", "controls"};
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        put_text(to, headings[i], "as it was");
    put_close(to, opened);
    size_t items = put_open(to, "items", FIELD_LIST);
    for (int i = 0; i < VALUES; i++) {
        opened = put_open(to, "", FIELD_RECORD);
        put_text(to, "name", key_of("%s/%d", prefix, i).text);
        put_text(to, "kind", i % 10 ? "key" : "password");
        put_bytes(to, "value", span_of_text(key_of("v%d", i).text));
        put_flag(to, "needed", true);
        put_flag(to, "moved", true);
        size_t places = put_open(to, "places", FIELD_LIST);
        size_t place = put_open(to, "", FIELD_RECORD);
        put_text(to, "file", file);
        put_close(to, place);
        put_close(to, places);
        put_close(to, opened);
    }
    put_close(to, items);
    begin(who, "import.stage", op_import_stage);
    assert_ok(finish(who));
    begin(who, "import.apply", op_import_apply);
}

static void begin_drafting(void)
{
    begin_import(&importer, "new", "here");
    assert_true(step(&importer) && importer.call.task);
    assert_true(store_draft_remains(v->store));
}

static status put(const char *name)
{
    buffer_free(&other.arguments);
    put_text(&other.arguments, "name", name);
    put_bytes(&other.arguments, "value", span_of_text("Zq4!mXw8-pLc3#Rv"));
    begin(&other, "put", op_put);
    return finish(&other);
}

static size_t records(const char *event, const char *prefix)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    trail_entry entry;
    size_t count = 0;
    assert_ok(trail_reader_new(folder, 0, &reader, &err));
    for (bool found = true; found;) {
        assert_ok(trail_reader_next(reader, &entry, &found, &err));
        count += found && entry.outcome == OUTCOME_OK && text_equal(entry.event, event) &&
                 span_starts_with(span_of_text(entry.subject ? entry.subject : ""),
                                  span_of_text(prefix));
    }
    return count;
}

/* Fails unless all of the import shows, or none. */
static bool is_imported(void)
{
    size_t whole = store_has(v->store, TABLE_SECRETS, "new/0");
    assert_int_equal(store_count(v->store, TABLE_SECRETS, "new/"), whole * VALUES);
    assert_int_equal(store_count(v->store, TABLE_STATE, MARK_PREFIX), whole * VALUES);
    assert_int_equal(store_count(v->store, TABLE_HOLDS, ""), whole * WEAK);
    assert_int_equal(store_count(v->store, TABLE_REQUESTS, ""), whole * (WEAK + 1));
    assert_int_equal(store_count(v->store, TABLE_ENDINGS, ""), whole * (WEAK + 1));
    assert_int_equal(store_count(v->store, TABLE_VALUES, ""),
                     store_count(v->store, TABLE_SECRETS, ""));
    assert_int_equal(records("import.apply", ""), whole);
    return whole;
}

static void expect_settled(size_t whole)
{
    sweep();
    assert_int_equal(is_imported(), whole);
    assert_int_equal(records("put", "new/"), whole * VALUES);
    assert_int_equal(records("request", "new/"), whole);
    assert_int_equal(outbox_size(v, OUTBOX_EVENTS), whole * (WEAK + 1));
}

/* Only what was committed is left, as after a kill. */
static void restart(void)
{
    SECRET(root_key);
    buffer_add(&root_key, buffer_span(&v->root_key));
    vault_lock(v, "");
    hang_up(&importer);
    assert_ok(vault_unlock(v, buffer_span(&root_key), false, &err));
    assert_ok(vault_commit(v, &err));
}

TEST(it_shows_whole_or_not_at_all_while_others_put_and_rekey)
{
    SECRET(value);
    secret s;
    size_t slices = 0;
    begin_import(&importer, "new", "here");
    for (; !is_imported(); slices++) {
        assert_int_equal(records("put", "new/"), 0);
        assert_int_equal(outbox_size(v, OUTBOX_EVENTS), 0);
        assert_ok(put(key_of("beside/%zu", slices).text));
        if (slices == 2)
            assert_ok(vault_rekey(v, &err));
        assert_true(step(&importer));
    }
    assert_true(slices > 3);
    assert_ok(finish(&importer));
    assert_false(store_draft_remains(v->store));
    assert_int_equal(record_count(record_inner(record_of(&importer.reply), "petitions")), WEAK);
    restart();
    expect_settled(true);
    assert_ok(secret_load(v, "new/1", &s, &err));
    assert_string_equal(s.due, "exposed: imported from a plain file");
    assert_ok(secret_value(v, &s, 1, &value, &err));
    assert_string_equal(buffer_text(&value), "v1");
}

TEST(a_kill_before_it_is_published_leaves_nothing_and_one_after_loses_nothing)
{
    begin_drafting();
    assert_true(step(&importer));
    restart();
    assert_false(is_imported());
    expect_settled(false);

    begin_drafting();
    while (!is_imported())
        assert_true(step(&importer));
    assert_true(store_draft_remains(v->store));
    restart();
    expect_settled(true);
}

TEST(a_backup_has_none_of_it_until_it_is_published)
{
    store *copy;
    row_key elsewhere = key_of("%s/copy", folder);
    begin_drafting();
    assert_int_equal(mkdir(elsewhere.text, 0700), 0);
    assert_ok(store_snapshot(folder, key_of("%s/vault.db", elsewhere.text).text, &err));
    assert_ok(store_open(elsewhere.text, &copy, &err));
    assert_ok(store_unlock(copy, buffer_span(&v->root_key), span_of_text(v->id), false, &err));
    assert_ok(store_check_whole(copy, &err));
    assert_true(store_draft_remains(copy));
    assert_int_equal(store_count(copy, TABLE_SECRETS, ""), 0);
    store_close(copy);
    assert_ok(finish(&importer));
    expect_settled(true);
}

TEST(the_next_import_clears_away_what_a_killed_one_left)
{
    begin_drafting();
    restart();
    begin_import(&importer, "new", "here");
    assert_ok(finish(&importer));
    expect_settled(true);
}

TEST(a_name_goes_to_whoever_writes_it_first)
{
    begin_drafting();
    assert_fails(put("new/0"), STATUS_UNAVAILABLE, "new/0 is taken by an import");
    assert_ok(put("new/899"));
    assert_fails(finish(&importer), STATUS_FAILED, "new/899 was taken meanwhile");
    assert_non_null(background);
    sweep();
    assert_int_equal(store_count(v->store, TABLE_SECRETS, ""), 1);
    assert_ok(put("new/0"));
}

TEST(a_change_of_the_settings_gives_it_up)
{
    BUFFER(row);
    begin_drafting();
    assert_ok(store_get(v->store, TABLE_SETTINGS, SETTINGS_ROW, &row, &err));
    assert_ok(store_put(v->store, TABLE_SETTINGS, SETTINGS_ROW, &row, &err));
    assert_fails(finish(&importer), STATUS_FAILED, "the settings were changed meanwhile");
    expect_settled(false);
}

TEST(a_transfer_of_all_its_owners_secrets_gives_it_up)
{
    begin_drafting();
    assert_ok(secrets_pass_on_all(v, "ada", "otto", &err));
    assert_fails(finish(&importer), STATUS_FAILED, "were transferred or made due meanwhile");
    expect_settled(false);
}

TEST(a_value_that_is_barred_meanwhile_gives_it_up)
{
    secret s;
    assert_ok(put("leaked"));
    begin_drafting();
    assert_ok(secret_load(v, "leaked", &s, &err));
    s.current.exposed = true;
    assert_ok(exposure_ban(v, &s, &s.current, &err));
    assert_fails(finish(&importer), STATUS_FAILED, "was barred meanwhile");
    expect_settled(false);
}

TEST(it_stops_before_the_disk_is_full)
{
    struct rlimit before;
    begin_drafting();
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4 * MIB, before.rlim_max}), 0);
    assert_fails(finish(&importer), STATUS_UNAVAILABLE, "so nothing was imported");
    expect_settled(false);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
}

TEST(a_second_import_waits_for_its_turn)
{
    begin_drafting();
    begin_import(&other, "second", "there");
    assert_true(step(&other));
    assert_true(other.call.retry_ms > 0);
    assert_ok(finish(&importer));
    expect_settled(true);
    begin(&other, "import.apply", op_import_apply);
    assert_ok(finish(&other));
    assert_int_equal(store_count(v->store, TABLE_SECRETS, "second/"), VALUES);
}

static size_t places_of(const char *name)
{
    BUFFER(mark);
    secret s;
    assert_ok(secret_load(v, name, &s, &err));
    assert_ok(store_get(v->store, TABLE_STATE, imported_key(s.id).text, &mark, &err));
    return record_count(record_inner(record_of(&mark), "places"));
}

TEST(new_places_of_earlier_secrets_are_added_all_or_none)
{
    begin_import(&importer, "new", "here");
    assert_ok(finish(&importer));
    for (size_t is_published = 0; is_published < 2; is_published++) {
        begin_import(&importer, "new", "there");
        do
            assert_true(step(&importer));
        while (is_published && records("import.apply", "") < 2);
        restart();
        sweep();
        assert_int_equal(places_of("new/0"), 1 + is_published);
        assert_int_equal(places_of("new/899"), 1 + is_published);
    }
}

#define WITH_VAULT(test) cmocka_unit_test_setup_teardown(test, make_vault, remove_vault)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_VAULT(it_shows_whole_or_not_at_all_while_others_put_and_rekey),
        WITH_VAULT(a_kill_before_it_is_published_leaves_nothing_and_one_after_loses_nothing),
        WITH_VAULT(a_backup_has_none_of_it_until_it_is_published),
        WITH_VAULT(the_next_import_clears_away_what_a_killed_one_left),
        WITH_VAULT(a_name_goes_to_whoever_writes_it_first),
        WITH_VAULT(a_change_of_the_settings_gives_it_up),
        WITH_VAULT(a_transfer_of_all_its_owners_secrets_gives_it_up),
        WITH_VAULT(a_value_that_is_barred_meanwhile_gives_it_up),
        WITH_VAULT(it_stops_before_the_disk_is_full),
        WITH_VAULT(a_second_import_waits_for_its_turn),
        WITH_VAULT(new_places_of_earlier_secrets_are_added_all_or_none),
    };
    signal(SIGXFSZ, SIG_IGN);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
