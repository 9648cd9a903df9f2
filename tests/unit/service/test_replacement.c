/* An approval that replaces one for another secret and another user. */
#include "core/owners/job_request.h"
#include "core/secrets/replacement.h"
#include "support/folders.h"
#include "support/local_vault.h"
#include "support/unit.h"

static error err;
static char folder[32];
static vault_host host;
static vault *v;

static int make_vault(UNUSED void **state)
{
    TEXT_COPY(folder, "/tmp/bursar-replace.XXXXXX");
    assert_non_null(mkdtemp(folder));
    host = host_in(folder, NULL);
    host.start_task = drop_task;
    assert_ok(local_vault_make(&host, &v, &err));
    return 0;
}

static int remove_vault(UNUSED void **state)
{
    vault_detach(v);
    return remove_folder(folder);
}

typedef struct {
    secret secret;
    uid_t uid;
    int64_t id;
} job;

static job approve(const char *name, uid_t uid, int64_t replaces, const char *keep_old)
{
    REQUEST(r);
    TERMS(job, t);
    call c = {.v = v, .actor = "ada"};
    job made = {.uid = uid};
    assert_ok(secret_new(&c, name, KIND_KEY, &made.secret, &err));
    assert_ok(secret_save(v, &made.secret, &err));
    TERMS_ADD(&t, secrets, secret_as_term(&t.head, &made.secret));
    t.user = "batch";
    t.uid = uid;
    t.reason = "nightly";
    t.replaces = replaces;
    t.keep_old = keep_old;
    assert_ok(request_file(&c, &job_request, &t.head, name, (record){0}, &err));
    made.id = t.head.id;
    assert_ok(request_load(v, made.id, &r, &err));
    assert_ok(request_update(v, &r, REQUEST_APPROVED, (record){0}, (record){0}, &err));
    assert_ok(request_run(&c, &r, job_request.apply, &err));
    return made;
}

static status keep(UNUSED call *c, const approval *a, UNUSED record conditions, void *found,
                   UNUSED error *why)
{
    *(approval *)found = *a;
    return STATUS_OK;
}

static approval granted(const job *j)
{
    approval found = {0};
    assert_ok(
        grants_visit(&(call){.v = v}, &j->secret, GRANT_TO_FETCH, &j->uid, keep, &found, &err));
    return found;
}

static void fetch(const job *j)
{
    approval served = granted(j);
    assert_ok(replacement_follow_use(&(call){.v = v}, &j->secret, GRANT_TO_FETCH, &served, &err));
}

TEST(the_first_fetch_ends_it_and_later_ones_have_nothing_to_do)
{
    job old = approve("old", 5001, 0, NULL);
    job next = approve("next", 5002, old.id, NULL);
    assert_int_equal(granted(&old).id, old.id);
    fetch(&next);
    assert_int_equal(granted(&old).id, 0);
    assert_int_equal(granted(&next).id, next.id);
    assert_int_equal(granted(&next).replaces, 0);
}

TEST(those_that_are_kept_get_their_new_end_in_each_grant)
{
    job old = approve("old", 5001, 0, NULL);
    job undeployed = approve("undeployed", 5002, old.id, NULL);
    job next = approve("next", 5003, undeployed.id, "2d");
    fetch(&next);
    assert_int_equal(granted(&old).until, v->now + 2 * DAY);
    assert_int_equal(granted(&undeployed).until, v->now + 2 * DAY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_first_fetch_ends_it_and_later_ones_have_nothing_to_do,
                                        make_vault, remove_vault),
        cmocka_unit_test_setup_teardown(those_that_are_kept_get_their_new_end_in_each_grant,
                                        make_vault, remove_vault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
