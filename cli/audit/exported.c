#include "audit/exported.h"

#include "audit/line_reader.h"
#include "audit/progress.h"

#include <inttypes.h>
#include <jansson.h>

#define LARGEST_PART (16 * MIB)

typedef struct {
    line_reader lines;
    span key;
    buffer part;        /* as it was hashed */
    int64_t part_start; /* its first line */
    checkpoint latest;
} examination;

static void examination_free(examination *x)
{
    line_reader_close(&x->lines);
    buffer_free(&x->part);
}

static status fail_at_line(const examination *x, const char *what, error *err)
{
    return fail(err, STATUS_FAILED, "%s:%" PRId64 ": %s", x->lines.path, x->lines.number, what);
}

static span text_in(const json_t *object, const char *name)
{
    const json_t *value = json_object_get(object, name);
    return (span){(const uint8_t *)json_string_value(value), json_string_length(value)};
}

static status read_checkpoint(const examination *x, span line, checkpoint *point, error *err)
{
    BUFFER(signature);
    AUTO(json_decrefp)
    json_t *object = json_loadb((const char *)line.data, line.size, JSON_REJECT_DUPLICATES, NULL);
    span text = text_in(object, "checkpoint");
    /* No later checkpoint covers the last one's line, so it may hold nothing that is not signed. */
    if (json_object_size(object) != 2 ||
        !buffer_add_unhex(&signature, text_in(object, "signature")))
        return fail_at_line(x, "the checkpoint is damaged or cut short", err);
    if (signature_verify(x->key, text, buffer_span(&signature), err) != STATUS_OK ||
        !checkpoint_read(text, point))
        return fail_at_line(x,
                            "the checkpoint is not signed with this key\n"
                            "it was edited, or the key is another vault's",
                            err);
    return STATUS_OK;
}

static status take_checkpoint(examination *x, span line, error *err)
{
    checkpoint point;
    digest hash;
    TRY(read_checkpoint(x, line, &point, err));
    if (point.part != x->latest.part + 1)
        return fail(err, STATUS_FAILED,
                    "%s:%" PRId64 ": part %" PRId64 " ends here, where part %" PRId64
                    " should: parts were removed, repeated or reordered",
                    x->lines.path, x->lines.number, point.part, x->latest.part + 1);
    TRY(sha256(buffer_span(&x->part), &hash, err));
    if (!crypto_equal(SPAN_OF(hash.bytes), SPAN_OF(point.lines.bytes)))
        return fail(err, STATUS_FAILED,
                    "%s: lines %" PRId64 " to %" PRId64 " are not those that were signed\n"
                    "among records %" PRId64 " to %" PRId64
                    ", one was edited, removed, inserted or moved",
                    x->lines.path, x->part_start, x->lines.number - 1,
                    (x->latest.part ? x->latest.through : point.after) + 1, point.through);
    x->latest = point;
    x->part_start = x->lines.number;
    buffer_truncate(&x->part, 0);
    return STATUS_OK;
}

static status take_line(examination *x, span line, error *err)
{
    bool is_checkpoint = span_starts_with(line, span_of_text(CHECKPOINT_LINE_START));
    if (x->latest.is_final)
        return fail_at_line(x, "this was added after the final checkpoint", err);
    if (x->lines.number == 1 && !span_starts_with(line, span_of_text("{")))
        return fail(err, STATUS_USAGE, "%s is not from bursar audit export", x->lines.path);
    if (is_checkpoint)
        TRY(take_checkpoint(x, line, err));
    if (x->part.size > LARGEST_PART)
        return fail_at_line(x, "a checkpoint should have come before this line", err);
    buffer_add(&x->part, line);
    buffer_add_byte(&x->part, '\n');
    return buffer_check(&x->part, err);
}

static status check_end(const examination *x, error *err)
{
    if (x->latest.is_final)
        return STATUS_OK;
    if (x->latest.part == 0)
        return fail(err, STATUS_FAILED,
                    "%s has no checkpoint: it was cut short, or is not from bursar audit export",
                    x->lines.path);
    return fail(err, STATUS_FAILED,
                "%s is cut short: nothing after line %" PRId64 ", record %" PRId64 ", is signed",
                x->lines.path, x->part_start, x->latest.through);
}

status exported_check(const char *path, span public_key, checkpoint *final, error *err)
{
    AUTO(examination_free) examination x = {.lines.fd = -1, .key = public_key, .part_start = 1};
    PROGRESS(p, "checking the file");
    TRY(line_reader_open(&x.lines, path, err));
    for (;;) {
        span line;
        bool found;
        TRY(line_reader_next(&x.lines, &line, &found, err));
        if (!found)
            break;
        if (line.size > 0)
            TRY(take_line(&x, line, err));
        progress_show(&p, x.lines.read, x.lines.size);
    }
    *final = x.latest;
    return check_end(&x, err);
}

status exported_check_join(const checkpoint *earlier, const char *path, const checkpoint *later,
                           error *err)
{
    if (later->after > earlier->through)
        return fail(err, STATUS_FAILED, "records %" PRId64 " to %" PRId64 " are missing before %s",
                    earlier->through + 1, later->after, path);
    if (later->after < earlier->through)
        return fail(err, STATUS_FAILED,
                    "%s starts at record %" PRId64 ", and the file before it runs to %" PRId64
                    "\nname files in their order; check those that overlap one at a time",
                    path, later->after + 1, earlier->through);
    if (!crypto_equal(SPAN_OF(later->after_link.bytes), SPAN_OF(earlier->link.bytes)))
        return fail(err, STATUS_FAILED,
                    "%s goes on from another record %" PRId64 " than the file before it has\n"
                    "between the two, the vault was returned to an older copy",
                    path, later->after);
    return STATUS_OK;
}
