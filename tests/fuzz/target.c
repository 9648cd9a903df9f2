#include "target.h"

#include "base/file.h"
#include "base/text.h"
#include "support/folders.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

error problem;

void property_broken(const char *file, int line, const char *property)
{
    dprintf(STDERR_FILENO, "%s:%d: does not hold: %s\nlatest failure: %s\n", file, line, property,
            problem.text);
    abort();
}

size_t take_choice(span *input, size_t count)
{
    uint64_t byte = 0;
    span_take_number(input, 1, &byte);
    return byte % count;
}

span take_until(span *input, uint8_t separator)
{
    span taken;
    size_t size = 0;
    while (size < input->size && input->data[size] != separator)
        size++;
    span_take(input, size, &taken);
    span_take(input, 1, &(span){0});
    return taken;
}

bool span_holds(span whole, span part)
{
    return whole.size > 0 && memmem(whole.data, whole.size, part.data, part.size) != NULL;
}

bool is_safe_to_show(span text)
{
    for (uint32_t character; utf8_take(&text, &character);)
        if (character != '\n' && !character_is_visible(character))
            return false;
    return text.size == 0;
}

static void remove_scratch_folder(void)
{
    remove_folder(scratch_folder());
}

const char *scratch_folder(void)
{
    static char path[PATH_MAX];
    if (!path[0]) {
        const char *parent = getenv("TMPDIR");
        snprintf(path, sizeof path, "%s/bursar-fuzz.XXXXXX", parent ? parent : "/tmp");
        REQUIRE(mkdtemp(path) && atexit(remove_scratch_folder) == 0);
    }
    return path;
}

const char *scratch_file(span contents)
{
    static char path[32];
    static int fd = -1;
    if (fd < 0) {
        fd = memfd_create("input", MFD_CLOEXEC);
        snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    }
    REQUIRE(fchmod(fd, 0600) == 0 && ftruncate(fd, 0) == 0 && lseek(fd, 0, SEEK_SET) == 0);
    REQUIRE_OK(fd_write_all(fd, contents, path, &problem));
    return path;
}

const char *scratch_file_named(const char *name, span contents)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%.4000s/%.64s", scratch_folder(), name);
    AUTO(closep) int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0700);
    REQUIRE_OK(fd_write_all(fd, contents, path, &problem));
    return path;
}

const char *take_text(span *input, uint8_t separator, buffer *text)
{
    buffer_add(text, take_until(input, separator));
    return buffer_text(text);
}
