/* The stores that restores have set aside in the state folder. */
#include "base/file.h"
#include "base/text.h"
#include "store/copies.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/stat.h>

DEFINE_AUTO(DIR, closedir)

replaced_stores store_find_replaced(const char *folder)
{
    replaced_stores found = {0};
    AUTO(closedirp) DIR *listing = opendir(folder);
    for (const struct dirent *each; listing && (each = readdir(listing));) {
        struct stat facts;
        if (fnmatch(ASIDE_PREFIX "*.db", each->d_name, 0) != 0 ||
            fstatat(dirfd(listing), each->d_name, &facts, AT_SYMLINK_NOFOLLOW) != 0 ||
            !S_ISREG(facts.st_mode))
            continue;
        if (found.count++ == 0 || strverscmp(each->d_name, found.oldest) < 0)
            TEXT_COPY(found.oldest, each->d_name);
        found.bytes += facts.st_size;
    }
    return found;
}

status store_remove_replaced(const char *folder, const char *name, int *last, error *err)
{
    BUFFER(path);
    buffer_printf(&path, "%s/%s", folder, name);
    TRY(buffer_check(&path, err));
    closep(last);
    *last = open(buffer_text(&path), O_PATH | O_CLOEXEC);
    if (unlink(buffer_text(&path)) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot remove %s", buffer_text(&path));
    return file_sync_folder(buffer_text(&path), err);
}
