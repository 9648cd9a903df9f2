#include "jobs/program.h"

#include "frame/output.h"

#include <fcntl.h>
#include <string.h>

#define DEFAULT_PATH "/bin:/usr/bin"

void program_close(program *p)
{
    closep(&p->fd);
    buffer_free(&p->path);
}

void program_give_up(const error *err)
{
    int code = errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_EXECUTE;
    say("%s", err->text);
    _exit(code);
}

void reserve_standard_descriptors(void)
{
    int fd;
    while ((fd = open("/", O_PATH | O_CLOEXEC)) >= 0 && fd <= STDERR_FILENO)
        continue;
    closep(&fd);
}

/* Opens p->path, and returns 0 or why it cannot be executed. */
static int open_candidate(program *p)
{
    const char *path = buffer_text(&p->path);
    if (faccessat(AT_FDCWD, path, X_OK, AT_EACCESS) != 0)
        return errno;
    /* O_PATH, since a program need not be readable, and opening a device can have effects. */
    AUTO(closep) int fd = open(path, O_PATH | O_CLOEXEC);
    if (fd < 0 || fstat(fd, &p->when_opened) != 0)
        return errno;
    if (!S_ISREG(p->when_opened.st_mode))
        return EACCES;
    p->fd = take_fd(&fd);
    return 0;
}

static int search_path(program *p, const char *name)
{
    const char *folders = getenv("PATH");
    int cause = ENOENT;
    for (const char *rest = folders ? folders : DEFAULT_PATH;; rest++) {
        int length = (int)strcspn(rest, ":");
        buffer_truncate(&p->path, 0);
        buffer_printf(&p->path, "%.*s/%s", length ? length : 1, length ? rest : ".", name);
        int found = open_candidate(p);
        if (found == 0 || found == EACCES)
            cause = found;
        rest += length;
        if (found == 0 || !*rest)
            return cause;
    }
}

status program_open(program *p, const char *name, error *err)
{
    buffer_add_text(&p->path, name);
    int cause = !name[0] || strchr(name, '/') ? open_candidate(p) : search_path(p, name);
    errno = cause;
    return cause == 0 ? STATUS_OK : fail_errno(err, STATUS_USAGE, "cannot run %s", name);
}

static bool is_unchanged(const struct stat *now, const struct stat *then)
{
    return now->st_dev == then->st_dev && now->st_ino == then->st_ino &&
           now->st_size == then->st_size && now->st_ctim.tv_sec == then->st_ctim.tv_sec &&
           now->st_ctim.tv_nsec == then->st_ctim.tv_nsec;
}

static status changed(const program *p, error *err)
{
    errno = ESTALE;
    return fail(err, STATUS_FAILED,
                "%s changed while its secrets were fetched, so it was not started\nrun it again",
                buffer_text(&p->path));
}

bool program_is_at(const program *p, const char *path)
{
    struct stat there;
    return stat(path, &there) == 0 && is_unchanged(&there, &p->when_opened);
}

static status check_unchanged(const program *p, error *err)
{
    return program_is_at(p, buffer_text(&p->path)) ? STATUS_OK : changed(p, err);
}

status program_open_again(program *p, bool is_replaced, error *err)
{
    struct stat judged = p->when_opened;
    closep(&p->fd);
    errno = open_candidate(p);
    if (errno != 0)
        return fail_errno(err, STATUS_FAILED, "cannot run %s", buffer_text(&p->path));
    return is_replaced || is_unchanged(&p->when_opened, &judged) ? STATUS_OK : changed(p, err);
}

status program_execute(const program *p, char *const *arguments, error *err)
{
    const char *path = buffer_text(&p->path);
    TRY(check_unchanged(p, err));
    fexecve(p->fd, arguments, environ);

    /* The kernel refuses a script here, since the descriptor closes on exec. Left open, it would
     * make $0 "/dev/fd/3" and break every `dirname "$0"`. So the interpreter gets the path, which
     * named this very file a moment ago. execvp() gives a script without #! to sh. */
    if (errno == ENOENT || errno == ENOEXEC) {
        TRY(check_unchanged(p, err));
        execvp(path, arguments);
    }
    if (errno == ENOENT)
        return fail(err, STATUS_FAILED,
                    "cannot run %s: its interpreter is missing\n"
                    "check its #! line, which must not end in a Windows line ending",
                    path);
    return fail_errno(err, STATUS_FAILED, "cannot run %s", path);
}
