#include "service/identity/script.h"

#include "base/text.h"
#include "service/identity/linked_path.h"

#include <fcntl.h>
#include <stdio.h>

enum { SHEBANG_LIMIT = 256, DESCRIPTORS_TRIED = 246 };

/* Opens `name` as the process would now. */
static bool open_from(const process *p, const char *name, held_file *file)
{
    static const char own_fds[] = "/dev/fd/"; /* through /proc/self, which is the service here */
    BUFFER(entry);
    if (span_starts_with(span_of_text(name), span_of_text(own_fds)))
        buffer_printf(&entry, "fd/%s", name + strlen(own_fds));
    else if (name[0] == '/')
        buffer_printf(&entry, "root%s", name);
    else
        buffer_printf(&entry, "cwd/%s", name);
    return !entry.failed && held_file_open(p, buffer_text(&entry), file);
}

/* The kernel does not remember where a process started, but the shell that started it left PWD. */
bool script_full_name(const process *p, const char *name, char full[PATH_MAX])
{
    BUFFER(environment);
    error ignored;
    if (name[0] == '/')
        return snprintf(full, PATH_MAX, "%s", name) < PATH_MAX;
    if (process_read(p, "environ", &environment, &ignored) != STATUS_OK)
        return false;
    name += text_has_at(span_of_text(name), 0, "./") ? 2 : 0;
    span rest = buffer_span(&environment);
    for (const char *variable; (variable = process_next_string(&rest));)
        if (text_has_at(span_of_text(variable), 0, "PWD=/"))
            return snprintf(full, PATH_MAX, "%s/%s", strchr(variable, '/'), name) < PATH_MAX;
    return false;
}

static bool open_from_start(const process *p, const char *name, held_file *file)
{
    char full[PATH_MAX];
    return name[0] != '/' && script_full_name(p, name, full) && open_from(p, full, file);
}

/* An absolute link on the way was followed from the service's root, not from the process's. */
static status check_seen_alike(const process *p, const held_file *script, error *err)
{
    HELD_FILE(theirs);
    char path[PATH_MAX];
    TRY(held_file_path(script, path, err));
    if (!open_from(p, path, &theirs) || !same_file(&theirs.about, &script->about))
        return fail(err, STATUS_DENIED, "%s is another file in its mount namespace", path);
    return STATUS_OK;
}

status script_at(const process *p, const char *name, held_file *script, error *err)
{
    if (!open_from(p, name, script))
        return fail_errno(err, STATUS_DENIED, "cannot find %s", name);
    return check_seen_alike(p, script, err);
}

/* Python and Perl close their script once they have read it, so only its name is left. */
static status find_by_name(const process *p, const char *name, held_file *script, error *err)
{
    HELD_FILE(at_start);
    if (!open_from_start(p, name, &at_start))
        return script_at(p, name, script, err);
    if (open_from(p, name, script) && !same_file(&script->about, &at_start.about))
        return fail(err, STATUS_DENIED,
                    "%s names one file in PWD and another in the working directory; start the "
                    "script by its full path",
                    name);
    held_file_close(script);
    *script = held_file_move(&at_start);
    return check_seen_alike(p, script, err);
}

/* What is left of a relative name after any ./ and ../ at its start. */
static const char *without_dots(const char *name)
{
    for (size_t dots; (dots = strspn(name, ".")) <= 2 && name[dots] == '/';)
        name += dots + 1;
    return name;
}

/* The process may have changed its directory since, so a path that ends in `tail` will do. */
static bool could_be_named(const process *p, const held_file *script, const char *name,
                           const char *tail)
{
    HELD_FILE(named);
    char path[PATH_MAX];
    size_t from = held_file_label(script, path) ? strlen(path) - strlen(tail) : 0;
    if (name[0] == '/'
            ? text_equal(path, name)
            : byte_at(span_of_text(path), from - 1) == '/' && text_equal(path + from, tail))
        return true;
    return (open_from(p, name, &named) && same_file(&named.about, &script->about)) ||
           (open_from_start(p, name, &named) && same_file(&named.about, &script->about));
}

/* A deployment may have moved a link in the name while the script ran. */
static bool was_named(const process *p, const held_file *script, const char *name)
{
    char full[PATH_MAX];
    return script_full_name(p, name, full) && linked_path_led_to(full, script);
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
        if (script->about.st_nlink == 0 || could_be_named(p, script, name, basename(name)) ||
            was_named(p, script, name))
            return STATUS_OK;
        break;
    }
    return fail(err, STATUS_DENIED, "the shell names %s but is not reading from it", name);
}

/* These may have inherited any descriptor, so only one file may answer to the name. */
static status find_among(const process *p, span fds, const char *name, bool link_has_moved,
                         held_file *script, error *err)
{
    for (span number; span_take(&fds, sizeof(int), &number);) {
        HELD_FILE(file);
        int fd;
        memcpy(&fd, number.data, sizeof fd);
        if (!held_file_open(p, phrase_of("fd/%d", fd).text, &file) ||
            !S_ISREG(file.about.st_mode) ||
            !(link_has_moved ? was_named(p, &file, name)
                             : could_be_named(p, &file, name, without_dots(name))))
            continue;
        if (script->fd >= 0 && !same_file(&script->about, &file.about))
            return fail(err, STATUS_DENIED,
                        "it has two files open that could be %s; start it by its full path", name);
        held_file_close(script);
        *script = held_file_move(&file);
    }
    return STATUS_OK;
}

static status find_among_descriptors(const process *p, const interpreter *which, const char *name,
                                     held_file *script, error *err)
{
    BUFFER(fds);
    TRY(process_descriptors(p, which->script_fd, DESCRIPTORS_TRIED, &fds, err));
    TRY(find_among(p, buffer_span(&fds), name, false, script, err));
    if (script->fd < 0)
        TRY(find_among(p, buffer_span(&fds), name, true, script, err));
    if (script->fd < 0)
        return fail(err, STATUS_DENIED,
                    "%s names %s but is not reading from it; if the file was replaced while it "
                    "ran, start it again",
                    which->name, name);
    return STATUS_OK;
}

status script_of_running(const process *p, const interpreter *which, const char *name,
                         held_file *script, error *err)
{
    if (which->evidence == KEEPS_NAME_ONLY)
        return find_by_name(p, name, script, err);
    return which->evidence == KEEPS_FIRST_DESCRIPTOR
               ? find_by_descriptor(p, which, name, script, err)
               : find_among_descriptors(p, which, name, script, err);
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
