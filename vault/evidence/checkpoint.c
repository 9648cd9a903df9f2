#include "evidence/checkpoint.h"

#include "base/clock.h"
#include "base/text.h"
#include "wire/statement.h"

#include <inttypes.h>
#include <string.h>

#define PURPOSE "checkpoint"

static void add_digest(buffer *text, const char *label, const digest *value)
{
    BUFFER(hex);
    buffer_add_hex(&hex, SPAN_OF(value->bytes));
    text->failed |= hex.failed;
    statement_add(text, label, "%s", buffer_text(&hex));
}

void checkpoint_write(const checkpoint *point, buffer *text)
{
    signed_text(text, PURPOSE, point->vault, (span){0});
    statement_add(text, "Signed at", "%s", time_text(point->time).text);
    statement_add(text, "Part", "%" PRId64, point->part);
    statement_add(text, "After", "%" PRId64, point->after);
    add_digest(text, "After link", &point->after_link);
    statement_add(text, "Through", "%" PRId64, point->through);
    add_digest(text, "Link", &point->link);
    statement_add(text, "Failing", "%" PRId64, point->failing);
    add_digest(text, "SHA-256", &point->lines);
    statement_add(text, "Final", "%s", point->is_final ? "yes" : "no");
}

static bool read_number(span text, const char *label, int64_t *number)
{
    BUFFER(value);
    return statement_get(text, label, &value) &&
           text_to_number(buffer_text(&value), INT64_MAX, number);
}

static bool read_digest(span text, const char *label, digest *value)
{
    BUFFER(hex);
    BUFFER(bytes);
    if (!statement_get(text, label, &hex) || !buffer_add_unhex(&bytes, buffer_span(&hex)) ||
        bytes.size != DIGEST_SIZE)
        return false;
    memcpy(value->bytes, bytes.data, DIGEST_SIZE);
    return true;
}

bool checkpoint_read(span text, checkpoint *point)
{
    BUFFER(value);
    error ignored;
    if (!span_starts_with(text, span_of_text("Bursar: " PURPOSE "\n")) ||
        !statement_get(text, "Vault", &value))
        return false;
    TEXT_COPY(point->vault, buffer_text(&value));
    if (!statement_get(text, "Final", &value))
        return false;
    point->is_final = text_equal(buffer_text(&value), "yes");
    return statement_get(text, "Signed at", &value) &&
           time_parse(buffer_text(&value), &point->time, &ignored) == STATUS_OK &&
           read_number(text, "Part", &point->part) && read_number(text, "After", &point->after) &&
           read_digest(text, "After link", &point->after_link) &&
           read_number(text, "Through", &point->through) &&
           read_digest(text, "Link", &point->link) &&
           read_number(text, "Failing", &point->failing) &&
           read_digest(text, "SHA-256", &point->lines);
}
