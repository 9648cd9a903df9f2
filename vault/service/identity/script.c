#include "service/identity/script.h"

#include "base/text.h"

#include <fcntl.h>
#include <stdio.h>

enum { SHEBANG_LIMIT = 256, DESCRIPTORS_TRIED = 246 };

/* Opens `name` as the process would from `folder`, or from its working directory if NULL. */
static bool open_from(const process *p, const char *folder, const char *name, held_file *file)
{
    static const char own_fds[] = "/dev/fd/"; /* through /proc/self, which is the service here */
    BUFFER(entry);
    if (span_starts_with(span_of_text(name), span_of_text(own_fds)))
        buffer_printf(&entry, "fd/%s", name + strlen(own_fds));
    else if (name[0] == '/')
        buffer_printf(&entry, "root%s", name);
    else if (folder)
        buffer_printf(&entry, "root%s/%s", folder, name);
    else
        buffer_printf(&entry, "cwd/%s", name);
    return !entry.failed && held_file_open(p, buffer_text(&entry), file);
}

/* The kernel does not remember where a process started, but the shell that started it left PWD. */
static bool open_from_start(const process *p, const char *name, held_file *file)
{
    static const char label[] = "PWD=/";
    BUFFER(environment);
    error ignored;
    if (name[0] == '/' || process_read(p, "environ", &environment, &ignored) != STATUS_OK)
        return false;
    span rest = buffer_span(&environment);
    for (const char *variable; (variable = process_next_string(&rest));)
        if (span_starts_with(span_of_text(variable), span_of_text(label)))
            return open_from(p, strchr(variable, '/'), name, file);
    return false;
}

/* An absolute link on the way was followed from the service's root, not from the process's. */
static status check_seen_alike(const process *p, const held_file *script, error *err)
{
    HELD_FILE(theirs);
    char path[PATH_MAX];
    TRY(held_file_path(script, path, err));
    if (!open_from(p, NULL, path, &theirs) || !same_file(&theirs.about, &script->about))
        return fail(err, STATUS_DENIED, "%s is another file in its mount namespace", path);
    return STATUS_OK;
}

status script_at(const process *p, const char *name, held_file *script, error *err)
{
    if (!open_from(p, NULL, name, script))
        return fail_errno(err, STATUS_DENIED, "cannot find %s", name);
    return check_seen_alike(p, script, err);
}

/* Python and Perl close their script once they have read it, so only its name is left. */
static status find_by_name(const process *p, const char *name, held_file *script, error *err)
{
    HELD_FILE(at_start);
    if (!open_from_start(p, name, &at_start))
        return script_at(p, name, script, err);
    if (open_from(p, NULL, name, script) && !same_file(&script->about, &at_start.about))
        return fail(err, STATUS_DENIED,
                    "%s names one file in PWD and another in the working directory; start the "
                    "script by its full path",
                    name);
    held_file_close(script);
    *script = held_file_move(&at_start);
    return check_seen_alike(p, script, err);
}

static bool could_be_named(const process *p, const held_file *script, const char *name)
{
    HELD_FILE(named);
    char label[PATH_MAX];
    if (held_file_label(script, label) &&
        (name[0] == '/' ? text_equal(label, name) : text_equal(basename(label), basename(name))))
        return true;
    return (open_from(p, NULL, name, &named) && same_file(&named.about, &script->about)) ||
           (open_from_start(p, name, &named) && same_file(&named.about, &script->about));
}

/* A shell reads as it goes, from a descriptor that it marks close-on-exec. One that it inherited
 * cannot have that mark. */
static status find_by_descriptor(const process *p, const interpreter *shell, const char *name,
                                 held_file *script, error *err)
{
    char entry[32];
    for (int tried = 0; tried < DESCRIPTORS_TRIED; tried++) {
        int fd = shell->script_fd + tried * shell->fd_step;
        if (!process_closes_on_exec(p, fd))
            continue;
        snprintf(entry, sizeof entry, "fd/%d", fd);
        if (!held_file_open(p, entry, script))
            return process_failure(p, entry, err);
        /* A removed file has no name to compare, and held_file_path() will say so. */
        if (script->about.st_nlink == 0 || could_be_named(p, script, name))
            return STATUS_OK;
        break;
    }
    return fail(err, STATUS_DENIED, "the shell names %s but is not reading from it", name);
}

status script_of_running(const process *p, const interpreter *which, const char *name,
                         held_file *script, error *err)
{
    return interpreter_is_shell(which) ? find_by_descriptor(p, which, name, script, err)
                                       : find_by_name(p, name, script, err);
}

bool script_shebang(const held_file *file, char program[PATH_MAX])
{
    char start[SHEBANG_LIMIT + 1] = "";
    if (!(file->about.st_mode & (S_IXUSR | S_IXGRP | S_IXOTH)))
        return false;
    AUTO(closep) int fd = held_file_reader(file);
    if (fd < 0 || read(fd, start, SHEBANG_LIMIT) < 2 || start[0] != '#' || start[1] != '!')
        return false;
    char *word = start + 2 + strspn(start + 2, " \t");
    text_copy(program, PATH_MAX, strsep(&word, " \t\n"));
    return true;
}
