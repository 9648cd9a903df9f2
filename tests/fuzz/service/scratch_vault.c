#include "scratch_vault.h"

#include "base/file.h"
#include "base/text.h"
#include "core/accounts/accounts.h"
#include "core/backup/staging.h"
#include "core/engine/counter.h"
#include "core/engine/requests.h"
#include "core/engine/settings.h"
#include "core/engine/trail_chain.h"
#include "service/dispatch.h"
#include "store/copies.h"
#include "support/local_vault.h"
#include "target.h"

#include <fcntl.h>
#include <sqlite3.h>

static const char *const people[] = {"ada", "olga"};
static const digest pin = {{1}};
static vault_host host;
static vault *v;
static int64_t made;
static bool has_committed; /* since the file was last put back */
static key_pair keys;
static buffer root_key, database, database_path, reply;
static session sessions[ASKERS], after_login[ASKERS];

static void sign(buffer *arguments, const char *purpose, span body)
{
    REQUIRE_OK(put_signature(arguments, v, &keys, purpose, body, &problem));
}

static void sign_decision(const char *name, record given, buffer *arguments)
{
    REQUEST(r);
    BUFFER(body);
    if (v->state != VAULT_UNLOCKED ||
        request_load(v, record_int(given, "id", 0), &r, &problem) != STATUS_OK)
        return;
    decision_text(&body, r.statement, record_text_or(given, "reason", ""));
    if (text_equal(name, "approve"))
        sign(arguments, PURPOSE_APPROVAL, r.statement);
    else
        sign(arguments, text_equal(name, "deny") ? PURPOSE_DENIAL : PURPOSE_REVOCATION,
             buffer_span(&body));
}

static void commit(void)
{
    REQUIRE_OK(vault_commit(v, &problem));
    has_committed = true;
}

/* As in the service, requests share a commit unless one must be alone, locks, or starts a task. */
static status run(call *c, const operation *op)
{
    if (op->flags & ALONE)
        commit();
    status result = dispatch(c, op, NULL, &problem);
    if (c->task)
        commit();
    result = finish_tasks(c, op, result, &problem);
    if ((op->flags & ALONE) || c->lock_because || v->lock_due || v->state != VAULT_UNLOCKED)
        commit();
    if (c->lock_because)
        vault_lock(v, c->lock_because);
    return result;
}

status scratch_vault_ask(asker who, const char *name, record arguments, record *answer)
{
    static const caller_job job = {.program = {.path = "/usr/bin/job",
                                               .sha256.bytes = "0123456789abcdef0123456789abcdef",
                                               .hashed = true},
                                   .unit = "job.service"};
    BUFFER(all);
    BUFFER(pinned);
    const operation *op = operation_named(name);
    buffer_truncate(&reply, 0);
    *answer = (record){0};
    if (!op)
        return fail(&problem, STATUS_USAGE, "no such operation");
    buffer_add(&all, arguments.fields);
    if (record_has(arguments, "sign"))
        sign_decision(name, arguments, &all);

    call c = {.v = v, .session = &sessions[who], .arguments = record_of(&all), .reply = &reply};
    c.who = (caller){.uid = getuid(), .job = &job, .proven = true, .pinned = &pinned};
    status result = run(&c, op);
    buffer_add(&reply, buffer_span(&c.notices));
    buffer_free(&c.notices);
    REQUIRE_OK(record_parse(buffer_span(&reply), answer, &problem));
    return result;
}

static record ask_spelled(asker who, const char *name, const char *spelled)
{
    BUFFER(arguments);
    record answer;
    span text = span_of_text(spelled);
    take_spelled_fields(&text, &arguments);
    put_text(&arguments, "user", key_of("%u", getuid()).text);
    REQUIRE_OK(scratch_vault_ask(who, name, record_of(&arguments), &answer));
    return answer;
}

static void log_in(asker who)
{
    BUFFER(proof);
    session_clear(&sessions[who]);
    record answer = ask_spelled(who, "login.begin", key_of("t account %s", people[who]).text);
    REQUIRE_OK(put_login_proof(&proof, v, &keys, answer, pin, &problem));
    REQUIRE_OK(scratch_vault_ask(who, "login.prove", record_of(&proof), &answer));
    ask_spelled(who, "login.admit", "");
    after_login[who] = sessions[who];
}

static void enrol(asker who, unsigned roles)
{
    ACCOUNT(a);
    a = (account){.roles = roles, .uid = getuid(), .enrolment = 100 + who};
    TEXT_COPY(a.name, people[who]);
    a.pin.history[0] = pin;
    REQUIRE_OK(account_activate(v, &a, &keys, &problem));
    REQUIRE_OK(vault_commit(v, &problem));
    log_in(who);
}

static void make(void)
{
    BUFFER(copy);
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0); /* a lock for each allocation */
    host = host_in(scratch_folder(), NULL);
    host.start_task = drop_task;
    buffer_printf(&database_path, "%s/vault.db", host.folder);
    REQUIRE_OK(key_pair_make(&keys, &problem));
    REQUIRE_OK(local_vault_make(&host, &v, &problem));
    made = v->now;
    enrol(OWNER_AND_ADMIN, ROLE_OWNER | ROLE_ADMIN);
    enrol(OFFICER, ROLE_ISP | ROLE_ISM);
    ask_spelled(OWNER_AND_ADMIN, "put", "t name open\nb value " OPEN_VALUE);
    ask_spelled(OWNER_AND_ADMIN, "put", "t name closed\nb value " CLOSED_VALUE);
    ask_spelled(OWNER_AND_ADMIN, "request", "t reason payroll\nl names\nt  open");
    ask_spelled(OWNER_AND_ADMIN, "request", "t reason ledger\nl names\nt  closed");
    ask_spelled(OFFICER, "approve", "i id 1\nf sign 1");

    commit();
    buffer_add(&root_key, buffer_span(&v->root_key));
    buffer_printf(&copy, "%s/copy", host.folder);
    REQUIRE_OK(store_snapshot(host.folder, buffer_text(&copy), &problem));
    REQUIRE_OK(file_read(buffer_text(&copy), 16 * MIB, &database, &problem));
}

/* A login costs more than most inputs, so it is kept unless an input has disturbed it. */
static bool keep_only_login(asker who)
{
    session *s = &sessions[who];
    for (size_t i = 0; i < COUNT_OF(s->kept); i++) {
        if (after_login[who].kept[i].state && after_login[who].kept[i].state != s->kept[i].state)
            return false;
        if (!after_login[who].kept[i].state && s->kept[i].state)
            REQUIRE_OK(session_keep(s, s->kept[i].release, NULL, &problem));
    }
    return true;
}

static void write_database(void)
{
    store_remove_files(host.folder);
    AUTO(closep) int fd = open(buffer_text(&database_path), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    REQUIRE_OK(fd_write_all(fd, buffer_span(&database), "the database", &problem));
}

static void start_anew(void)
{
    staging_end_trial(v);
    vault_detach(v);
    write_database();
    REQUIRE_OK(vault_attach(&host, &v, &problem));
    v->now = made;
    REQUIRE_OK(vault_unlock(v, buffer_span(&root_key), false, &problem));
    commit();
    has_committed = false;
}

void commit_all_but_the_file(vault *which)
{
    REQUIRE_OK(audit_write(which, &problem));
    REQUIRE_OK(which->host->before_commit(which, &problem));
}

void abandon(vault *which)
{
    store_abandon(which->store);
    counter_undo(which);
}

/* What the service keeps in memory, such as its count of refusals, outlasts an abandoned commit. So
 * it also starts anew now and then. */
static bool is_due_to_start_anew(void)
{
    static unsigned inputs;
    return inputs++ % 64 == 0;
}

vault *scratch_vault_locked(void)
{
    if (!v || is_due_to_start_anew())
        scratch_vault_reset();
    session_clear(&sessions[JOB]);
    staging_end_trial(v);
    vault_lock(v, "a backup is coming");
    has_committed = true;
    return v;
}

vault *scratch_vault_reset(void)
{
    if (!v)
        make();
    session_clear(&sessions[JOB]);
    bool is_logged_in[] = {keep_only_login(OWNER_AND_ADMIN), keep_only_login(OFFICER)};
    if (has_committed || is_due_to_start_anew()) {
        start_anew();
    } else {
        commit_all_but_the_file(v);
        abandon(v);
    }
    for (asker who = OWNER_AND_ADMIN; who <= OFFICER; who++)
        if (!is_logged_in[who])
            log_in(who);
    return v;
}

void scratch_vault_reopen(void)
{
    commit();
    vault_lock(v, "");
    REQUIRE_OK(vault_unlock(v, buffer_span(&root_key), true, &problem));
    commit();
    log_in(OFFICER);
}

span scratch_vault_database(void)
{
    return buffer_span(&database);
}

span scratch_vault_root_key(void)
{
    return buffer_span(&root_key);
}
