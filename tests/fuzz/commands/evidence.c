/* Exported trails, and the checkpoints in them. */
#include "audit/exported.h"
#include "base/encoding.h"
#include "base/text.h"
#include "crypto/public_key.h"
#include "target.h"

#include <inttypes.h>

static buffer private_key, public_key, genuine, signed_lines;

static void add_checkpoint_line(buffer *line, const checkpoint *point)
{
    BUFFER(text);
    BUFFER(signature);
    checkpoint_write(point, &text);
    REQUIRE_OK(
        signing_key_sign(buffer_span(&private_key), buffer_span(&text), &signature, &problem));
    buffer_add_text(line, CHECKPOINT_LINE_START);
    text_json(line, buffer_span(&text));
    buffer_add_text(line, ",\"signature\":\"");
    buffer_add_hex(line, buffer_span(&signature));
    buffer_add_text(line, "\"}\n");
}

static void make_genuine(void)
{
    BUFFER(part);
    REQUIRE_OK(signing_key_generate(&private_key, &public_key, &problem));
    for (int64_t n = 1; n <= 2; n++) {
        checkpoint point = {.vault = "0123", .part = n, .through = n, .is_final = n == 2};
        buffer_printf(&part, "{\"number\":%" PRId64 ",\"event\":\"get\"}\n", n);
        REQUIRE_OK(sha256(buffer_span(&part), &point.lines, &problem));
        buffer_add(&signed_lines, buffer_span(&part));
        buffer_truncate(&part, 0);
        add_checkpoint_line(&part, &point);
    }
    buffer_add(&genuine, buffer_span(&signed_lines));
    buffer_add(&genuine, buffer_span(&part));
}

static void add_plain_lines(buffer *lines, span file)
{
    BUFFER(text);
    span line;
    REQUIRE_OK(encoding_decode(file, encoding_detect(file), &text, &problem));
    for (span rest = buffer_span(&text); span_take_line(&rest, &line);) {
        buffer_add(lines, line);
        buffer_add_text(lines, line.size > 0 ? "\n" : "");
    }
}

/* The input is "AT COUNT TEXT", and puts TEXT in the place of COUNT bytes of a genuine export.
 * A file passes only if all its lines before the last checkpoint are those that were signed. */
void fuzz_exports(span input)
{
    BUFFER(words);
    BUFFER(file);
    BUFFER(lines);
    if (genuine.size == 0)
        make_genuine();
    span rest = buffer_span(&genuine), before, removed;
    char *end;
    buffer_add(&words, input);
    span_take(&rest, strtoul(buffer_text(&words), &end, 10) % (rest.size + 1), &before);
    if (!span_take(&rest, strtoul(end, NULL, 10), &removed))
        rest = (span){0};
    take_until(&input, ' ');
    take_until(&input, ' ');
    buffer_add(&file, before);
    buffer_add(&file, input);
    buffer_add(&file, rest);

    checkpoint last;
    const char *path = scratch_file(buffer_span(&file));
    if (exported_check(path, buffer_span(&public_key), &last, &problem) != STATUS_OK) {
        REQUIRE(!span_equal(buffer_span(&file), buffer_span(&genuine)));
        return;
    }
    add_plain_lines(&lines, buffer_span(&file));
    REQUIRE(span_starts_with(buffer_span(&lines), buffer_span(&signed_lines)));
    REQUIRE(last.is_final && last.through == 2);
}

/* What was read can be written, and then reads the same. */
void fuzz_checkpoints(span input)
{
    BUFFER(first);
    BUFFER(second);
    checkpoint point;
    if (!checkpoint_read(input, &point))
        return;
    checkpoint_write(&point, &first);
    REQUIRE(checkpoint_read(buffer_span(&first), &point));
    checkpoint_write(&point, &second);
    REQUIRE(span_equal(buffer_span(&first), buffer_span(&second)));
}
