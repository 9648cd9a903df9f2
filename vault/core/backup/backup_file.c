#include "core/backup/backup_file.h"

#define MAGIC "BURSARBK"
/* Release 1 reads only the first, so the second is used only where it is needed. */
enum { FORMAT = 1, FORMAT_WITH_ARCHIVES = 2, ID_DIGITS = 2 * VAULT_ID_SIZE };

status backup_header_write(const backup_header *header, buffer *bytes, error *err)
{
    BUFFER(fields);
    digest sum;
    buffer_add_text(&fields, MAGIC);
    buffer_add_number(&fields, 4, header->has_archives ? FORMAT_WITH_ARCHIVES : FORMAT);
    buffer_add_number(&fields, 8, (uint64_t)header->made);
    buffer_add(&fields, (span){(const uint8_t *)header->vault_id, ID_DIGITS});
    buffer_add_number(&fields, 8, (uint64_t)header->size);
    buffer_add(&fields, SPAN_OF(header->sha256.bytes));
    TRY(buffer_check(&fields, err));
    TRY(sha256(buffer_span(&fields), &sum, err));
    buffer_add(bytes, buffer_span(&fields));
    buffer_add(bytes, SPAN_OF(sum.bytes));
    return buffer_check(bytes, err);
}

status backup_header_take(span *file, backup_header *header, error *err)
{
    span rest = *file, magic, id, body_sum, own_sum;
    uint64_t format, made, size;
    digest sum;
    if (!span_take(&rest, strlen(MAGIC), &magic) || !span_equal(magic, span_of_text(MAGIC)))
        return fail(err, STATUS_USAGE, "this is not a file that bursar backup wrote");
    if (!span_take_number(&rest, 4, &format) || !span_take_number(&rest, 8, &made) ||
        !span_take(&rest, ID_DIGITS, &id) || !span_take_number(&rest, 8, &size) ||
        !span_take(&rest, DIGEST_SIZE, &body_sum) || !span_take(&rest, DIGEST_SIZE, &own_sum))
        return fail(err, STATUS_FAILED, "the backup is damaged: it is cut short");
    if (format != FORMAT && format != FORMAT_WITH_ARCHIVES)
        return fail(err, STATUS_FAILED,
                    "the backup is damaged, or a later release wrote it: its format is %" PRIu64,
                    format);
    TRY(sha256((span){file->data, BACKUP_HEADER_SIZE - DIGEST_SIZE}, &sum, err));
    if (!span_equal(own_sum, SPAN_OF(sum.bytes)) || size > INT64_MAX || made > INT64_MAX)
        return fail(err, STATUS_FAILED, "the backup is damaged: its header fails its checksum");

    *header = (backup_header){.made = (int64_t)made,
                              .size = (int64_t)size,
                              .has_archives = format == FORMAT_WITH_ARCHIVES};
    memcpy(header->vault_id, id.data, id.size);
    memcpy(header->sha256.bytes, body_sum.data, body_sum.size);
    *file = rest;
    return STATUS_OK;
}
