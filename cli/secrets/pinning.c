#include "secrets/pinning.h"

#include "base/record.h"
#include "crypto/symmetric.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>

static status hash_file(const char *kind, const char *path, digest *hash, error *err)
{
    struct stat about;
    AUTO(closep) int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (fd < 0 || fstat(fd, &about) != 0)
        return fail_errno(err, STATUS_USAGE, "cannot read the %s %s", kind, path);
    if (!S_ISREG(about.st_mode))
        return fail(err, STATUS_USAGE, "the %s %s is not a regular file", kind, path);
    return sha256_of_fd(fd, hash, err);
}

status put_pinned_file(buffer *request, const char *kind, const char *path, const char *contents,
                       error *err)
{
    char hash_field[32];
    digest hash;
    if (!path)
        return STATUS_OK;
    AUTO(freep) char *real = realpath(path, NULL);
    if (!real && errno == ENOENT && contents && path[0] == '/')
        real = strdup(path); /* it is on other hosts */
    if (!real)
        return fail_errno(err, STATUS_USAGE, "cannot find the %s %s", kind, path);
    TRY(hash_file(kind, contents ? contents : real, &hash, err));
    snprintf(hash_field, sizeof hash_field, "%s_sha256", kind);
    put_text(request, kind, real);
    put_bytes(request, hash_field, SPAN_OF(hash.bytes));
    return STATUS_OK;
}
