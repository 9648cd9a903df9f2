#include "audit/line_reader.h"

#include "base/bounds.h"
#include "base/text.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>

#define CHUNK (256 * KIB)
#define LONGEST_LINE (4 * MIB)

static status read_chunk(line_reader *reader, error *err)
{
    uint8_t *room = buffer_reserve(&reader->raw, CHUNK);
    TRY(allocated(room, err));
    ssize_t size = TEMP_FAILURE_RETRY(read(reader->fd, room, CHUNK));
    if (size < 0)
        return fail_errno(err, STATUS_USAGE, "cannot read %s", reader->path);
    buffer_grew(&reader->raw, (size_t)size);
    reader->read += size;
    reader->has_ended = size == 0;
    return STATUS_OK;
}

status line_reader_open(line_reader *reader, const char *path, error *err)
{
    struct stat facts;
    reader->path = path;
    reader->fd = text_equal(path, "-") ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                       : open(path, O_RDONLY | O_CLOEXEC);
    if (reader->fd < 0 || fstat(reader->fd, &facts) != 0)
        return fail_errno(err, STATUS_USAGE, "cannot read %s", path);
    reader->size = facts.st_size;
    while (reader->raw.size < KIB && !reader->has_ended)
        TRY(read_chunk(reader, err));
    reader->saved_as =
        encoding_detect((span){reader->raw.data, reader->raw.size < KIB ? reader->raw.size : KIB});
    /* The start is enough to tell UTF-16. It may end within a character, so it rules out no UTF-8.
     */
    if (reader->saved_as.set == CHARSET_LATIN1)
        reader->saved_as.set = CHARSET_UTF8;
    return STATUS_OK;
}

void line_reader_close(line_reader *reader)
{
    closep(&reader->fd);
    buffer_free(&reader->raw);
    buffer_free(&reader->text);
}

/* The size of the whole lines among the raw bytes. */
static size_t whole_lines(const line_reader *reader)
{
    charset set = reader->saved_as.set;
    span feed = set == CHARSET_UTF16LE   ? (span){(const uint8_t *)"\n\0", 2}
                : set == CHARSET_UTF16BE ? (span){(const uint8_t *)"\0\n", 2}
                                         : span_of_text("\n");
    if (reader->has_ended)
        return reader->raw.size;
    size_t end = reader->raw.size - reader->raw.size % feed.size;
    while (end > 0 && !span_equal((span){&reader->raw.data[end - feed.size], feed.size}, feed))
        end -= feed.size;
    return end;
}

static status decode_more(line_reader *reader, error *err)
{
    size_t size;
    while ((size = whole_lines(reader)) == 0 && !reader->has_ended) {
        if (reader->raw.size > LONGEST_LINE)
            return fail(err, STATUS_USAGE, "%s:%" PRId64 ": the line is longer than %zu MiB",
                        reader->path, reader->number + 1, LONGEST_LINE / MIB);
        TRY(read_chunk(reader, err));
    }
    buffer_truncate(&reader->text, 0);
    TRY(encoding_decode((span){reader->raw.data, size}, reader->saved_as, &reader->text, err));
    reader->saved_as.marked = false;
    buffer_drop(&reader->raw, size);
    reader->unread = buffer_span(&reader->text);
    return STATUS_OK;
}

status line_reader_next(line_reader *reader, span *line, bool *found, error *err)
{
    if (reader->unread.size == 0)
        TRY(decode_more(reader, err));
    *found = span_take_line(&reader->unread, line);
    reader->number += *found;
    return STATUS_OK;
}
