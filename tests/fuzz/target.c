#include "target.h"

#include "base/file.h"
#include "base/text.h"
#include "support/folders.h"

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

static void put_spelled(buffer *fields, uint8_t type, const char *name, span spelling)
{
    BUFFER(value);
    if (!text_unescape(&value, spelling)) {
        buffer_truncate(&value, 0);
        buffer_add(&value, spelling);
    }
    int64_t number = strtoll(buffer_text(&value), NULL, 10);
    if (type == FIELD_INT)
        put_int(fields, name, number);
    else if (type == FIELD_TIME)
        put_time(fields, name, number);
    else if (type == FIELD_FLAG)
        put_flag(fields, name, number != 0);
    else if (type == FIELD_BYTES)
        put_bytes(fields, name, buffer_span(&value));
    else
        put_text(fields, name, buffer_text(&value));
}

void take_spelled_fields(span *input, buffer *fields)
{
    size_t opened[6];
    size_t depth = 0;
    while (input->size > 0 && input->data[0] != '>') {
        span line = take_until(input, '\n');
        span type_word = take_until(&line, ' ');
        span name_word = take_until(&line, ' ');
        uint8_t type = (uint8_t)take_choice(&type_word, 256);
        char name[64] = "";
        if (name_word.size > 0)
            memcpy(name, name_word.data, name_word.size % sizeof name);
        if (type == '.' && depth > 0)
            put_close(fields, opened[--depth]);
        else if ((type == FIELD_RECORD || type == FIELD_LIST) && depth < COUNT_OF(opened))
            opened[depth++] = put_open(fields, name, (field_type)type);
        else
            put_spelled(fields, type, name, line);
    }
    while (depth > 0)
        put_close(fields, opened[--depth]);
}
