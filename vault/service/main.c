/* bursard: takes its state folder and its socket, and serves. */
#include "base/file.h"
#include "base/locked.h"
#include "config/config.h"
#include "core/backup/staging.h"
#include "core/fleet/hooks.h"
#include "core/oversight/notifications.h"
#include "crypto/allocator.h"
#include "evidence/report.h"
#include "service/credentials.h"
#include "service/log.h"
#include "service/loop.h"
#include "service/workers.h"
#include "tpm/tpm.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

/* Whether the limit on locked memory is off, or does not bind this process. */
static bool may_lock_freely(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_MEMLOCK, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return limit.rlim_cur == RLIM_INFINITY;
    size_t size = limit.rlim_cur + MIB;
    void *probe = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    bool free_to = probe != MAP_FAILED && mlock2(probe, size, MLOCK_ONFAULT) == 0;
    if (probe != MAP_FAILED)
        munmap(probe, size);
    return free_to;
}

/* Keys and values are always in locked pages. Libraries keep working copies on the heap and the
 * stack, which only locking everything covers. */
static status protect_memory(error *err)
{
    SECRET(probe);
    struct rlimit limit;
    forbid_memory_dumps();
    if (getrlimit(RLIMIT_MEMLOCK, &limit) == 0)
        setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){limit.rlim_max, limit.rlim_max});
    locked_require();
    if (!buffer_reserve(&probe, 1))
        return fail(err, STATUS_FAILED, "no memory can be locked\nraise the limit: ulimit -l");
    if (!may_lock_freely() || mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) != 0)
        log_line("locked memory is limited, so libraries' working copies of keys could be swapped "
                 "out: lift the limit (ulimit -l unlimited), or use encrypted swap or none");
    return STATUS_OK;
}

/* The lock lasts as long as *held stays open. */
static status take_folder(const char *path, int *held, error *err)
{
    struct stat facts;
    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return fail_errno(err, STATUS_FAILED, "cannot make the state folder %s", path);
    *held = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*held < 0 || fstat(*held, &facts) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot open the state folder %s", path);
    if (facts.st_uid != geteuid())
        return fail(err, STATUS_FAILED, "the state folder %s belongs to another user, uid %u", path,
                    facts.st_uid);
    if (facts.st_mode & (S_IWGRP | S_IWOTH))
        return fail(err, STATUS_FAILED,
                    "others can write to the state folder %s\nmend that with: chmod 700 %s", path,
                    path);
    if (flock(*held, LOCK_EX | LOCK_NB) != 0)
        return fail(err, STATUS_FAILED, "another service is using the state folder %s", path);
    return file_sync_folder(path, err);
}

static status before_commit(vault *v, error *err)
{
    TRY(fleet_before_commit(v, err));
    return notifications_before_commit(v, err);
}

static status serve(const config *settings, error *err)
{
    const vault_host host = {.folder = settings->state,
                             .tcti = text_equal(settings->tcti, "none") ? NULL : settings->tcti,
                             .incident_program = settings->incident_program,
                             .event_program = settings->event_program,
                             .report_program = settings->report_program,
                             .report_format = settings->report_format,
                             .journal =
                                 text_equal(settings->journal, "none") ? NULL : settings->journal,
                             .start_task = loop_start_task,
                             .start_question = workers_ask,
                             .kinds = request_kinds,
                             .before_commit = before_commit};
    AUTO(closep) int folder = -1;
    AUTO(vault_detachp) vault *v = NULL;
    AUTO(listener_close) listener listening = {.fd = -1};
    AUTO(listener_close) listener credentials = {.fd = -1};
    umask(077);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is a full disk like any other */
    TRY(report_format_named(host.report_format, &(report_format){0}, err));
    /* The programs that the service runs must not inherit its capabilities. */
    if (prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL, 0L, 0L, 0L) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot keep capabilities from other programs");
    tpm_take_signatures_from(settings->tpm2_signature);
    TRY(protect_memory(err));
    TRY(take_folder(host.folder, &folder, err));
    TRY(vault_attach(&host, &v, err));
    TRY(listener_open(&listening, settings->socket, 0666, err));
    credentials_listen(&credentials, settings->socket);
    log_line("version " BURSAR_VERSION " listens at %s", settings->socket);
    status result = loop_run(v, &listening, &credentials, err);
    staging_end_trial(v);
    return result;
}

int main(int argc, char **argv)
{
    AUTO(config_free) config settings = {0};
    error err;
    if (argc < 1)
        return STATUS_USAGE;
    crypto_note_shortages();
    status result = config_read(argv + 1, &settings, &err);
    if (result == STATUS_OK && !settings.answered)
        result = serve(&settings, &err);
    if (result != STATUS_OK)
        log_line("%s", err.text);
    return (int)result;
}
