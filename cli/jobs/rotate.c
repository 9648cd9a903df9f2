/* The steps of a rotation (docs/reference/rotation.md). What the hook says of a change is never
 * believed: the password that verifies afterwards is the one that the vault serves. */
#include "base/clock.h"
#include "base/text.h"
#include "frame/output.h"
#include "jobs/asking.h"
#include "jobs/drift.h"

#include <inttypes.h>
#include <poll.h>
#include <signal.h>

#define DEFAULT_GRACE "2s"
#define DEFAULT_TIMEOUT "60s"
/* Three runs of the hook fit into the time for which the service keeps a silent connection. */
#define LONGEST_TIMEOUT (4 * MINUTE)

enum { MOST_ROUNDS = 4 };

typedef struct {
    const invocation *in;
    hook changer;
    int64_t grace_seconds;
    /* Of one attempt. */
    buffer current;
    buffer pending;
    bool is_standby; /* the account that is changed is not the one that jobs get */
    bool finished;
} rotation;

static void rotation_forget(rotation *r)
{
    buffer_free(&r->current);
    buffer_free(&r->pending);
}

static status call_step(rotation *r, const char *operation, record *reply, error *err)
{
    BUFFER(request);
    frame_begin_request(&request, operation);
    TRY(connection_call(r->changer.service, &request, reply, err));
    say_notices(*reply);
    return STATUS_OK;
}

static status take_value(record reply, const char *name, buffer *value, error *err)
{
    buffer_truncate(value, 0);
    buffer_add(value, record_bytes(reply, name));
    return buffer_check(value, err);
}

static status begin(rotation *r, bool *has_pending, error *err)
{
    BUFFER(request);
    record reply;
    frame_begin_request(&request, "rotation.begin");
    put_text(&request, "name", r->changer.secret);
    put_flag(&request, "back", option_given(r->in, "back"));
    put_flag(&request, "passes_fields", true);
    if (option_given(r->in, "grace"))
        put_int(&request, "grace", r->grace_seconds);
    fetch_put_subject(&request, &(fetch){.subject = FOR_EXEC, .exec_fd = r->changer.file->fd});
    TRY(connection_call_proving(r->changer.service, &request, &reply, err));
    r->changer.service->ends_at = 0; /* --wait cuts short no rotation that has begun */
    say_notices(reply);
    *has_pending = record_has(reply, "pending");
    r->is_standby = record_flag(reply, "standby");
    TRY(hook_take_fields(&r->changer, reply, err));
    TRY(take_value(reply, "current", &r->current, err));
    return take_value(reply, "pending", &r->pending, err);
}

static status unfinished(const rotation *r, status result, error *err)
{
    if (result != STATUS_OK)
        error_append(err, "\nthe rotation of %s is unfinished; no password is lost: run it again",
                     r->changer.secret);
    return result;
}

static status commit(rotation *r, error *err)
{
    record reply;
    TRY(unfinished(r, call_step(r, "rotation.commit", &reply, err), err));
    r->finished = !record_flag(reply, "again");
    if (!r->finished)
        return STATUS_OK;
    record rotated = record_inner(reply, "rotated");
    if (option_given(r->in, "json"))
        return print_json(rotated, err);
    say("%s is now at version %" PRId64 ", which the target accepts", r->changer.secret,
        record_int(rotated, "version", 0));
    if (r->is_standby)
        say("jobs now get the account %s", record_text_or(rotated, USERNAME_KEY, "?"));
    return STATUS_OK;
}

typedef enum { NOTHING_CHANGED, OLD_ONE_WORKS, NEITHER_WORKS } outcome;

/* For one account, and for a standby. */
static const char *const outcomes[][2] = {
    [NOTHING_CHANGED] =
        {"the current password could not be verified, so nothing was changed; check the hook's\n"
         "settings, and that the vault holds the target's password",
         "the standby account's password could not be verified, so nothing was changed; check\n"
         "that the hook reads BURSAR_FIELD_USERNAME, and that the vault holds that password"},
    [OLD_ONE_WORKS] = {"the old password still works, and stays in service",
                       "the standby account keeps its password, and jobs keep the other account"},
    [NEITHER_WORKS] =
        {"neither the old password nor the new one could be verified; the old one stays in "
         "service\nand the new one is kept: run this again once the target answers",
         "neither the standby account's old password nor its new one could be verified; both are\n"
         "kept, and jobs keep the other account: run this again once the target answers"},
};

/* *err holds the cause. */
static status give_up(rotation *r, outcome found, error *err)
{
    BUFFER(request);
    record reply;
    error cause = *err;
    frame_begin_request(&request, "rotation.abandon");
    put_text(&request, "reason", cause.text);
    put_flag(&request, "unchanged", found == OLD_ONE_WORKS);
    TRY(unfinished(r, connection_call(r->changer.service, &request, &reply, err), err));
    return fail(err, STATUS_FAILED, "%s was not rotated: %s\n%s", r->changer.secret, cause.text,
                outcomes[found][r->is_standby]);
}

static bool works(const rotation *r, const buffer *password, error *err)
{
    return hook_verify(&r->changer, buffer_span(password), err) == STATUS_OK;
}

static status switch_target(rotation *r, error *err)
{
    BUFFER(request);
    record reply;
    error later;
    frame_begin_request(&request, "rotation.stage");
    put_flag(&request, "announces_change", true);
    TRY(connection_call(r->changer.service, &request, &reply, err));
    say_notices(reply);
    TRY(unfinished(r, take_value(reply, "pending", &r->pending, err), err));
    /* Fetches wait from here on. Jobs that have just fetched get time to log in. A standby account
     * has had its grace before the service let this run begin. */
    if (!r->is_standby)
        poll(NULL, 0, (int)r->grace_seconds * 1000);
    if (record_flag(reply, "announce_change"))
        TRY(call_step(r, "rotation.change", &reply, err));

    status changed =
        hook_change(&r->changer, buffer_span(&r->current), buffer_span(&r->pending), err);
    if (works(r, &r->pending, changed == STATUS_OK ? err : &later))
        return commit(r, err);
    return give_up(r, works(r, &r->current, &later) ? OLD_ONE_WORKS : NEITHER_WORKS, err);
}

/* Ctrl-C or a shutdown takes effect once the vault and the target agree again. */
static status switch_undisturbed(rotation *r, error *err)
{
    static const int deferred[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE, SIGTSTP};
    sigset_t blocked;
    sigset_t before;
    sigemptyset(&blocked);
    for (size_t i = 0; i < COUNT_OF(deferred); i++)
        sigaddset(&blocked, deferred[i]);
    sigprocmask(SIG_BLOCK, &blocked, &before);
    status result = switch_target(r, err);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return result;
}

static status rotate_once(rotation *r, error *err)
{
    bool has_pending;
    TRY(begin(r, &has_pending, err));
    if (has_pending) {
        say("an earlier run left a pending password; asking the hook which one works");
        if (works(r, &r->pending, err))
            return commit(r, err);
    }
    if (!works(r, &r->current, err))
        return give_up(r, has_pending ? NEITHER_WORKS : NOTHING_CHANGED, err);
    return switch_undisturbed(r, err);
}

/* Another round follows one that only settled an earlier run's different business, or whose
 * password may have been exposed meanwhile, or that leaves a compromised account on standby. */
static status attempt(void *context, int64_t ends_at, error *err)
{
    rotation *r = context;
    connection_close(r->changer.service);
    TRY(connection_open_until(r->changer.service, option_value(r->in, "socket"), ends_at, err));
    for (int round = 0; round < MOST_ROUNDS && !r->finished; round++)
        TRY(rotate_once(r, err));
    return r->finished ? STATUS_OK
                       : unfinished(r, fail(err, STATUS_FAILED, "the secret keeps changing"), err);
}

static status read_duration(const invocation *in, const char *name, const char *otherwise,
                            int64_t *seconds, error *err)
{
    return duration_parse(option_given(in, name) ? option_value(in, name) : otherwise, seconds,
                          err);
}

/* Where the account that jobs get has drifted, a rotation that is due still gives them the other.
 */
static status verify_first(rotation *r, const int64_t *if_older, error *err)
{
    drift_outcome found;
    TRY(drift_check(r->in, &r->changer, if_older, &found, err));
    if (found.may_rotate)
        TRY(keep_trying(r->in, attempt, r, err));
    *err = found.words;
    return found.verdict;
}

static status run_rotate(const invocation *in, error *err)
{
    PROGRAM(file);
    CONNECTION(service);
    AUTO(rotation_forget)
    rotation r = {.in = in,
                  .changer = {.file = &file, .secret = in->arguments[0], .service = &service},
                  .current.locked = true,
                  .pending.locked = true};
    TRY(name_check(r.changer.secret, "a secret's name", err));
    TRY(read_duration(in, "grace", DEFAULT_GRACE, &r.grace_seconds, err));
    TRY(read_duration(in, "timeout", DEFAULT_TIMEOUT, &r.changer.timeout_seconds, err));
    if (r.grace_seconds > LIMIT_STANDBY_GRACE || r.changer.timeout_seconds == 0 ||
        r.changer.timeout_seconds > LONGEST_TIMEOUT)
        return fail(err, STATUS_USAGE,
                    "--grace is at most %" PRId64 "d, and --timeout from 1s to %" PRId64 "m",
                    LIMIT_STANDBY_GRACE / DAY, LONGEST_TIMEOUT / MINUTE);
    if (!option_given(in, "hook"))
        return fail(err, STATUS_USAGE, "--hook is missing\nsee: bursar rotate --help");
    if (option_given(in, "verify") + option_given(in, "if-older") + option_given(in, "back") > 1)
        return fail(err, STATUS_USAGE, "give only one of --verify, --if-older and --back");
    int64_t age;
    TRY(read_duration(in, "if-older", "0s", &age, err));
    reserve_standard_descriptors();
    TRY(program_open(&file, option_value(in, "hook"), err));
    if (option_given(in, "verify") || option_given(in, "if-older"))
        return verify_first(&r, option_given(in, "if-older") ? &age : NULL, err);
    return keep_trying(in, attempt, &r, err);
}

COMMAND(rotate) = {
    .name = "rotate",
    .group = GROUP_JOBS,
    .usage = "NAME --hook PROGRAM",
    .summary = "change a password in its target and the vault, without an outage",
    .details =
        "Needs no card, but an approval from: bursar request NAME --rotate-with PROGRAM\n"
        "The hook is run as `PROGRAM verify NAME` with a password on descriptor 3, and as\n"
        "`PROGRAM change NAME` with the old one on 3 and the new one on 4. If it fails, the\n"
        "old password stays in service. After an interruption, run this again.\n"
        "With two accounts it changes the standby, and swaps the two. The hook finds the\n"
        "account's fields in BURSAR_FIELD_USERNAME and so on.",
    .example = "PGHOST=db PGUSER=payroll bursar rotate db/payroll \\\n"
               "    --hook /usr/libexec/bursar/rotate-postgresql",
    .options = OPTIONS(
        {"hook", "PROGRAM", "changes and verifies the password in the target", false},
        {"back", NULL, "return the target and the vault to the previous password", false},
        {"verify", NULL, "change nothing; exit 1 if the target refuses the password", false},
        {"if-older", "DURATION", "verify, then rotate only if it is this old, or due", false},
        {"grace", "DURATION",
         "for jobs to log in; default " DEFAULT_GRACE ", or 1h with two accounts", false},
        {"timeout", "DURATION", "for each run of the hook; default " DEFAULT_TIMEOUT, false},
        WAIT_OPTION),
    .uses = USES_SERVICE | USES_JSON,
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run_rotate,
};
