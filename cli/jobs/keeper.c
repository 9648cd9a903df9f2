#include "jobs/keeper.h"

#include "base/bounds.h"
#include "base/pidfd.h"
#include "base/text.h"
#include "jobs/memory_file.h"
#include "jobs/private_mounts.h"
#include "jobs/twins.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>

enum { LONGEST_ENDING = 16, LONGEST_PAUSE_MS = 128 };

typedef struct {
    const kept_file *files;
    size_t count;
    void (*wipe)(void *);
    void *context;
    int *sealed; /* a descriptor for each file, or NULL for a folder */
    int watched;
    int report;
} charge;

typedef struct {
    char text[LIMIT_NAME + LONGEST_ENDING + 2];
} file_name;

/* Node, Ansible and others tell a file's format by its ending: db.json.in gives VAR.json. */
static file_name name_of(const kept_file *file)
{
    static const char *const of_templates[] = {".in", ".tmpl", ".tpl", ".template"};
    file_name name;
    span origin = span_of_text(file->origin);
    for (size_t i = 0; i < COUNT_OF(of_templates); i++)
        if (text_has_at(origin, origin.size - strlen(of_templates[i]), of_templates[i]))
            origin.size -= strlen(of_templates[i]);
    size_t start = origin.size;
    while (origin.size - start < LONGEST_ENDING && isalnum(byte_at(origin, start - 1)))
        start--;
    span ending = byte_at(origin, start - 1) == '.' ? slice(origin, start - 1, origin.size)
                                                    : span_of_text("");
    snprintf(name.text, sizeof name.text, "%s%.*s", file->variable, (int)ending.size, ending.data);
    return name;
}

/* A pipe that stayed open here would keep its reader waiting. */
static void close_others(const charge *c)
{
    DIR *listing = opendir("/proc/self/fd");
    if (!listing)
        _exit(1);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        int64_t fd;
        if (!text_to_number(entry->d_name, INT_MAX, &fd))
            continue;
        bool kept = fd == c->watched || fd == c->report || fd == dirfd(listing);
        for (size_t i = 0; c->sealed && i < c->count; i++)
            kept |= fd == c->sealed[i];
        if (!kept)
            close((int)fd);
    }
    closedir(listing);
}

/* Signals meant for the job are blocked, so that the files last through its own clean-up. */
static void detach(const charge *c)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    setsid();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    prctl(PR_SET_NAME, "bursar-files");
    close_others(c);
}

/* Reports the number under which /proc shows this process. In a container that is not getpid(). */
static bool report_ready(const charge *c)
{
    char digits[16] = "";
    int64_t pid;
    return readlink("/proc/self", digits, sizeof digits - 1) > 0 &&
           text_to_number(digits, INT_MAX, &pid) &&
           write(c->report, &(pid_t){(pid_t)pid}, sizeof(pid_t)) == sizeof(pid_t);
}

static void keep_sealed(const charge *c)
{
    c->wipe(c->context);
    for (size_t i = 0; i < c->count; i++)
        memory_file_lock(c->sealed[i]);
    if (chdir("/") != 0 || !report_ready(c))
        return;
    while (poll(&(struct pollfd){.fd = c->watched, .events = POLLIN}, 1, -1) < 0 && errno == EINTR)
        continue;
    /* At once, because an exiting process gives up its descriptors late. */
    for (size_t i = 0; i < c->count; i++)
        close(c->sealed[i]);
}

/* The file is read-only, even to root. Its folder is not, since git makes a lock beside it. */
static bool add_to_folder(const kept_file *file, int *fd)
{
    const unsigned long read_only = MS_REMOUNT | MS_BIND | MS_RDONLY | MS_NOSUID | MS_NODEV;
    file_name name = name_of(file);
    error ignored;
    return private_file_create(name.text, file->contents, fd, &ignored) == STATUS_OK &&
           mount(name.text, name.text, NULL, MS_BIND, NULL) == 0 &&
           mount(NULL, name.text, NULL, read_only, NULL) == 0;
}

/* The folder has the path of the twins' folder, which is what /proc/PID/cwd then shows. The files
 * come first in the use of memory that may be locked. */
static bool make_folder(const charge *c, twins *named)
{
    AUTO(freep) span *locked = calloc(c->count, sizeof *locked);
    AUTO(freep) int *fds = calloc(c->count, sizeof *fds);
    bool made = locked && fds && mkdir(named->path, S_IRWXU) == 0 && chdir(named->path) == 0;
    for (size_t i = 0; made && i < c->count; i++)
        made = add_to_folder(&c->files[i], &fds[i]);
    if (!made)
        return false;
    c->wipe(c->context);
    for (size_t i = 0; i < c->count; i++) {
        locked[i] = memory_file_lock(fds[i]);
        close(fds[i]);
    }
    for (size_t i = 0; i < c->count; i++)
        twins_add(named, name_of(&c->files[i]).text, locked[i]);
    return true;
}

static bool cover_twins_parent(void)
{
    bool as_user;
    error ignored;
    return private_mounts_enter(&as_user, &ignored) == STATUS_OK &&
           mount("bursar", TWINS_PARENT, "tmpfs", MS_NOSUID | MS_NODEV, "mode=0700") == 0;
}

/* Nothing tells that a twin was closed, so a filled one is looked at after growing pauses. */
static void serve_twins(twins *named, int watched, int opens)
{
    struct pollfd ready[] = {{.fd = watched, .events = POLLIN}, {.fd = opens, .events = POLLIN}};
    struct signalfd_siginfo taken;
    for (int pause = 1; !ready[0].revents;) {
        poll(ready, COUNT_OF(ready), twins_tend(named) ? pause : -1);
        if (read(opens, &taken, sizeof taken) > 0)
            pause = 1;
        else if (pause < LONGEST_PAUSE_MS)
            pause *= 2;
    }
}

static void keep_in_folder(const charge *c)
{
    twins named;
    sigset_t lease_broken;
    sigemptyset(&lease_broken);
    sigaddset(&lease_broken, SIGIO);
    int opens = signalfd(-1, &lease_broken, SFD_NONBLOCK);
    int parent = open(TWINS_PARENT, O_RDONLY | O_DIRECTORY);
    umask(S_IRWXG | S_IRWXO);
    if (opens < 0 || parent < 0 || !cover_twins_parent() || !twins_begin(&named, parent))
        return;
    if (make_folder(c, &named) && report_ready(c)) {
        twins_sweep(&named);
        serve_twins(&named, c->watched, opens);
    }
    twins_end(&named);
}

static status fork_keeper(charge *c, pid_t *keeper, error *err)
{
    int report[2];
    AUTO(closep) int watched = pidfd_of(getpid());
    if (watched < 0 || pipe2(report, O_CLOEXEC) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot prepare the keeper of the files");
    AUTO(closep) int from_keeper = report[0];
    AUTO(closep) int to_parent = report[1];
    c->watched = watched;
    c->report = to_parent;

    /* Two forks, so that the program never meets a child that it did not start. */
    pid_t middle = fork();
    if (middle < 0)
        return fail_errno(err, STATUS_FAILED, "cannot start the keeper of the files");
    if (middle == 0) {
        if (fork() == 0) {
            detach(c);
            (c->sealed ? keep_sealed : keep_in_folder)(c);
        }
        _exit(0);
    }
    closep(&to_parent);
    waitpid(middle, NULL, 0);
    if (read(from_keeper, keeper, sizeof *keeper) != sizeof *keeper)
        return fail(err, STATUS_FAILED,
                    "the keeper of the files did not start\nit needs /proc, and one more process");
    return STATUS_OK;
}

static status publish(charge *c, buffer *variables, error *err)
{
    BUFFER(assignments);
    pid_t keeper;
    TRY(fork_keeper(c, &keeper, err));
    for (size_t i = 0; i < c->count; i++) {
        char path[PATH_MAX];
        if (c->sealed)
            snprintf(path, sizeof path, "/proc/%d/fd/%d", keeper, c->sealed[i]);
        else
            snprintf(path, sizeof path, "/proc/%d/cwd/%s", keeper, name_of(&c->files[i]).text);
        if (access(path, R_OK) != 0)
            return fail_errno(err, STATUS_FAILED, "the program could not read its file %s", path);
        buffer_printf(&assignments, "%s=%s", c->files[i].variable, path);
        buffer_add_byte(&assignments, 0);
    }
    buffer_add(variables, buffer_span(&assignments));
    return buffer_check(&assignments, err);
}

status keeper_start(const kept_file *files, size_t count, void (*wipe)(void *), void *context,
                    buffer *variables, error *err)
{
    charge c = {files, count, wipe, context};
    if (publish(&c, variables, err) == STATUS_OK)
        return STATUS_OK;

    /* These descriptors close on exec, and a failure ends the command. */
    AUTO(freep) int *sealed = c.sealed = calloc(count + 1, sizeof *sealed);
    if (!sealed)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++)
        TRY(memory_file_create(files[i].contents, &sealed[i], err));
    return publish(&c, variables, err);
}
