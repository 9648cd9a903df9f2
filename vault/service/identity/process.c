#include "service/identity/process.h"

#include "base/bounds.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>

/* Fields of /proc/PID/stat as proc(5) numbers them, and the kernel's PF_FORKNOEXEC. */
enum { STAT_STATE = 3, STAT_PARENT = 4, STAT_FLAGS = 9, STAT_STACK = 28, FORKED_NO_EXEC = 0x40 };

#define READ_LIMIT (64 * KIB)
#define READ_STEP (2 * KIB)

status process_failure(const process *p, const char *entry, error *err)
{
    if (errno == EACCES || errno == EPERM)
        return fail(err, STATUS_DENIED,
                    "the service may not read /proc/%d/%s; it needs CAP_SYS_PTRACE and "
                    "CAP_DAC_READ_SEARCH",
                    p->pid, entry);
    if (errno == ENOENT || errno == ESRCH)
        return fail(err, STATUS_DENIED, "process %d has ended, or /proc hides it", p->pid);
    return fail_errno(err, STATUS_DENIED, "cannot read /proc/%d/%s", p->pid, entry);
}

status process_open(pid_t pid, process *opened, error *err)
{
    char path[32];
    if (pid <= 0)
        return fail(err, STATUS_DENIED, "the process is outside the service's pid namespace");
    snprintf(path, sizeof path, "/proc/%d", pid);
    *opened = (process){pid, open(path, O_PATH | O_DIRECTORY | O_CLOEXEC)};
    return opened->folder < 0 ? process_failure(opened, "", err) : STATUS_OK;
}

void process_close(process *p)
{
    closep(&p->folder);
}

status process_read(const process *p, const char *entry, buffer *contents, error *err)
{
    AUTO(closep) int fd = openat(p->folder, entry, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return process_failure(p, entry, err);
    /* These entries fill a read unless they end, which saves asking again. */
    ssize_t got = READ_STEP;
    while (got == READ_STEP && contents->size < READ_LIMIT) {
        uint8_t *room = buffer_reserve(contents, READ_STEP);
        if (!room)
            return buffer_check(contents, err);
        got = read(fd, room, READ_STEP);
        if (got < 0)
            return process_failure(p, entry, err);
        buffer_grew(contents, (size_t)got);
    }
    return STATUS_OK;
}

const char *process_next_string(span *strings)
{
    span taken;
    size_t length = strings->size ? strnlen((const char *)strings->data, strings->size) : 0;
    return span_take(strings, length + 1, &taken) ? (const char *)taken.data : NULL;
}

status process_facts_of(const process *p, process_facts *facts, error *err)
{
    BUFFER(line);
    TRY(process_read(p, "stat", &line, err));
    /* The process chooses its own name, brackets and spaces included: count from the last. */
    char *rest = strrchr(buffer_text(&line), ')');
    uint64_t fields[STAT_STACK + 1] = {0};
    strsep(&rest, " ");
    for (int at = STAT_STATE; at <= STAT_STACK; at++) {
        const char *word = strsep(&rest, " ");
        if (!word)
            return fail(err, STATUS_DENIED, "/proc/%d/stat is cut short", p->pid);
        fields[at] = strtoull(word, NULL, 10);
    }
    *facts = (process_facts){.parent = (pid_t)fields[STAT_PARENT],
                             .only_forked = fields[STAT_FLAGS] & FORKED_NO_EXEC,
                             .stack = fields[STAT_STACK]};
    return STATUS_OK;
}

status process_climb(process *p, error *err)
{
    PROCESS(parent);
    process_facts before;
    process_facts after;
    TRY(process_facts_of(p, &before, err));
    TRY(process_open(before.parent, &parent, err));
    /* A child is handed on before its parent's pid is freed, so this rules out a reused pid. */
    TRY(process_facts_of(p, &after, err));
    if (after.parent != before.parent)
        return fail(err, STATUS_DENIED, "the parent of process %d has ended", p->pid);
    process_close(p);
    *p = (process){parent.pid, take_fd(&parent.folder)};
    return STATUS_OK;
}

status process_descriptors(const process *p, int first, size_t most, buffer *fds, error *err)
{
    AUTO(closep) int folder = openat(p->folder, "fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *entries = folder < 0 ? NULL : fdopendir(folder);
    if (!entries)
        return process_failure(p, "fd", err);
    take_fd(&folder);
    for (const struct dirent *e; fds->size < most * sizeof(int) && (e = readdir(entries));) {
        int fd = (int)strtol(e->d_name, NULL, 10);
        if (fd >= first)
            buffer_add(fds, (span){(const uint8_t *)&fd, sizeof fd});
    }
    closedir(entries);
    return buffer_check(fds, err);
}

bool process_closes_on_exec(const process *p, int fd)
{
    static const char label[] = "\nflags:";
    BUFFER(about);
    char entry[32];
    error ignored;
    snprintf(entry, sizeof entry, "fdinfo/%d", fd);
    if (process_read(p, entry, &about, &ignored) != STATUS_OK)
        return false;
    const char *flags = strstr(buffer_text(&about), label);
    return flags && (strtoul(flags + strlen(label), NULL, 8) & O_CLOEXEC);
}

/* An open pagemap belongs to one address space, and exec makes a new one. */
status process_image(const process *p, int *image, error *err)
{
    *image = openat(p->folder, "pagemap", O_RDONLY | O_CLOEXEC);
    return *image < 0 ? process_failure(p, "pagemap", err) : STATUS_OK;
}

/* The kernel reports the end of the file if that address space is gone. Otherwise it rejects a
 * read of less than one entry, before it takes any lock that the process could hold. */
bool process_image_lasts(int image)
{
    char byte;
    return pread(image, &byte, 1, 0) < 0 && errno == EINVAL;
}
