#include "scan/tree.h"

#include "base/text.h"
#include "scan/words.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <fts.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

struct tree {
    const invocation *in;
    size_t next_argument;
    FTS *walk; /* of one argument */
};

status tree_open(const invocation *in, tree **made, error *err)
{
    *made = calloc(1, sizeof **made);
    if (!*made)
        return fail_memory(err);
    (*made)->in = in;
    return STATUS_OK;
}

void tree_close(tree *t)
{
    if (t->walk)
        fts_close(t->walk);
    free(t);
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static const char *without_dot(const char *path)
{
    while (path[0] == '.' && path[1] == '/' && path[2])
        path += 1 + strspn(path + 1, "/");
    return path;
}

static bool is_excluded(const tree *t, const FTSENT *entry)
{
    const char *path = without_dot(entry->fts_path);
    const char *slash = strrchr(path, '/');
    for (size_t i = 0; i < t->in->option_count; i++) {
        const given_option *given = &t->in->options[i];
        if (text_equal(given->which->name, "exclude") &&
            (fnmatch(given->value, slash ? slash + 1 : path, 0) == 0 ||
             fnmatch(without_dot(given->value), path, 0) == 0))
            return true;
    }
    return false;
}

/* A repository's own store is compressed, and the kernel's files can be endless. */
static bool is_passed_over(const FTSENT *folder)
{
    struct statfs about;
    if (folder->fts_level == FTS_ROOTLEVEL)
        return false;
    if (word_in(folder->fts_name, ".git .hg .svn "))
        return true;
    return folder->fts_dev != folder->fts_parent->fts_dev &&
           statfs(folder->fts_path, &about) == 0 &&
           (about.f_type == PROC_SUPER_MAGIC || about.f_type == SYSFS_MAGIC);
}

static bool give(tree_entry *entry, const char *path, bool named, int cause)
{
    buffer_truncate(&entry->path, 0);
    buffer_add_text(&entry->path, without_dot(path));
    entry->named = named;
    entry->cause = entry->path.failed ? ENOMEM : cause;
    return true;
}

static bool next_in_walk(tree *t, tree_entry *entry)
{
    FTSENT *met;
    while ((errno = 0, met = fts_read(t->walk))) {
        int info = met->fts_info;
        if (is_excluded(t, met) || (info == FTS_D && is_passed_over(met)))
            fts_set(t->walk, met, FTS_SKIP);
        else if (info == FTS_DNR || info == FTS_ERR || info == FTS_NS)
            return give(entry, met->fts_path, false, met->fts_errno);
        else if (info != FTS_D && info != FTS_DP && info != FTS_DC)
            return give(entry, met->fts_path, met->fts_level == FTS_ROOTLEVEL, 0);
    }
    int cause = errno;
    fts_close(TAKE(t->walk));
    return cause != 0 && give(entry, t->in->arguments[t->next_argument - 1], true, cause);
}

bool tree_next(tree *t, tree_entry *entry)
{
    while (!t->walk || !next_in_walk(t, entry)) {
        if (t->next_argument == t->in->argument_count)
            return false;
        char *roots[] = {t->in->arguments[t->next_argument++], NULL};
        if (text_equal(roots[0], "-"))
            return give(entry, "-", true, 0);
        t->walk = fts_open(roots, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR | FTS_NOSTAT, by_name);
        if (!t->walk)
            return give(entry, roots[0], true, errno);
    }
    return true;
}

status tree_entry_open(const tree_entry *entry, int *fd, error *err)
{
    const char *path = buffer_text(&entry->path);
    struct stat about;
    errno = entry->cause;
    if (entry->cause == 0 && entry->named && text_equal(path, "-")) {
        *fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
        return *fd < 0 ? fail_errno(err, STATUS_USAGE, "cannot read it") : STATUS_OK;
    }
    if (entry->cause ||
        fstatat(AT_FDCWD, path, &about, entry->named ? 0 : AT_SYMLINK_NOFOLLOW) != 0)
        return fail_errno(err, STATUS_USAGE, "cannot read it");
    if (!S_ISREG(about.st_mode))
        return entry->named ? fail(err, STATUS_USAGE, "it is not a regular file or a folder")
                            : STATUS_OK;
    /* Without blocking, in case it was replaced by a FIFO a moment ago. */
    *fd =
        open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK | (entry->named ? 0 : O_NOFOLLOW));
    return *fd < 0 ? fail_errno(err, STATUS_USAGE, "cannot read it") : STATUS_OK;
}
