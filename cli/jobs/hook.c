#include "jobs/hook.h"

#include "base/pidfd.h"
#include "base/text.h"
#include "jobs/memory_file.h"
#include "jobs/supervisor.h"

#include <ctype.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define FIELD_VARIABLE "BURSAR_FIELD_"

enum { FIRST_PASSWORD_FD = 3, MOST_PASSWORDS = 2 };

typedef struct {
    const char *name;
    span passwords[MOST_PASSWORDS];
    int count;
} action;

static status move_out_of_the_way(int *fd, error *err)
{
    AUTO(closep) int before = *fd;
    *fd = fcntl(before, F_DUPFD_CLOEXEC, FIRST_PASSWORD_FD + MOST_PASSWORDS);
    return *fd >= 0 ? STATUS_OK : fail_errno(err, STATUS_FAILED, "cannot prepare the hook");
}

static status place_descriptors(const action *a, error *err)
{
    for (int i = 0; i < a->count; i++) {
        int file;
        TRY(memory_file_create(a->passwords[i], &file, err));
        memory_file_lock(file);
        TRY(move_out_of_the_way(&file, err));
        if (dup2(file, FIRST_PASSWORD_FD + i) < 0)
            return fail_errno(err, STATUS_FAILED, "cannot hand the hook a password");
    }
    AUTO(closep) int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (dup2(nothing, STDIN_FILENO) < 0 || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot prepare the hook's input and output");
    return STATUS_OK;
}

status hook_take_fields(hook *h, record reply, error *err)
{
    keyed_text each;
    h->fields.size = 0;
    for (record rest = record_inner(reply, "fields"); keyed_text_next(&rest, &each);)
        TRY(field_set_put(&h->fields, each.key, each.text, err));
    return STATUS_OK;
}

/* An inherited variable would pass for a field that an officer has signed. */
static status place_fields(const hook *h, error *err)
{
    keyed_text each;
    char **kept = environ;
    for (char **variable = environ; variable && *variable; variable++)
        if (!text_has_at(span_of_text(*variable), 0, FIELD_VARIABLE))
            *kept++ = *variable;
    if (kept)
        *kept = NULL;
    for (record rest = field_set_view(&h->fields); keyed_text_next(&rest, &each);) {
        for (char *letter = each.key; *letter; letter++)
            *letter = (char)toupper((unsigned char)*letter);
        if (setenv(phrase_of(FIELD_VARIABLE "%s", each.key).text, each.text, 1) != 0)
            return fail_memory(err);
    }
    return STATUS_OK;
}

/* In a process group of its own, so that a time-out ends all that the hook started. */
static status become_hook(const hook *h, const action *a, pid_t parent, error *err)
{
    MASK(hidden);
    sigset_t none;
    program file = *h->file;
    closep(&h->service->fd);
    if (setpgid(0, 0) != 0 || prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
        return fail_errno(err, STATUS_FAILED, "cannot start the hook");
    signal(SIGTTOU, SIG_IGN); /* it may write to the terminal, though not in the foreground */
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    TRY(move_out_of_the_way(&file.fd, err));
    TRY(place_descriptors(a, err));
    TRY(place_fields(h, err));
    for (int i = 0; i < a->count; i++)
        mask_add(&hidden, a->passwords[i]);
    TRY(mask_finish(&hidden, err));
    TRY(supervisor_start(&hidden, err));
    const char *arguments[] = {buffer_text(&file.path), a->name, h->secret, NULL};
    return program_execute(&file, (char *const *)arguments, err);
}

static bool ends_in_time(const hook *h, pid_t child)
{
    AUTO(closep) int watched = pidfd_of(child);
    return watched >= 0 && poll(&(struct pollfd){.fd = watched, .events = POLLIN}, 1,
                                (int)h->timeout_seconds * 1000) > 0;
}

static status perform(const hook *h, const action *a, int *exited_with, error *err)
{
    int ending;
    signal(SIGCHLD, SIG_DFL);
    pid_t parent = getpid();
    pid_t child = fork();
    if (child < 0)
        return fail_errno(err, STATUS_FAILED, "cannot start the hook");
    if (child == 0) {
        become_hook(h, a, parent, err);
        program_give_up(err);
    }
    setpgid(child, child);
    bool in_time = ends_in_time(h, child);
    if (!in_time)
        kill(-child, SIGKILL);
    if (waitpid(child, &ending, 0) != child)
        return fail_errno(err, STATUS_FAILED, "cannot wait for the hook");
    if (!in_time)
        return fail(err, STATUS_FAILED, "the hook's %s did not end in time (see --timeout)",
                    a->name);
    if (WIFSIGNALED(ending))
        return fail(err, STATUS_FAILED, "the hook's %s was ended by signal %d", a->name,
                    WTERMSIG(ending));
    *exited_with = WEXITSTATUS(ending);
    if (WEXITSTATUS(ending) != 0)
        return fail(err, STATUS_FAILED, "the hook's %s exited with %d", a->name,
                    WEXITSTATUS(ending));
    return STATUS_OK;
}

status hook_verify(const hook *h, span password, error *err)
{
    return perform(h, &(action){"verify", {password}, 1}, &(int){0}, err);
}

status hook_judge(const hook *h, span password, error *err)
{
    int exited_with = 0;
    if (perform(h, &(action){"verify", {password}, 1}, &exited_with, err) == STATUS_OK)
        return STATUS_OK;
    return exited_with == STATUS_FAILED || exited_with == STATUS_LOGIN ? STATUS_FAILED
                                                                       : STATUS_UNAVAILABLE;
}

status hook_change(const hook *h, span from, span to, error *err)
{
    return perform(h, &(action){"change", {from, to}, 2}, &(int){0}, err);
}
