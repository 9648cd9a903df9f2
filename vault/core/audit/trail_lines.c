#include "core/audit/trail_lines.h"

#include "base/json.h"
#include "evidence/checkpoint.h"

enum { RECORDS_PER_PART = 1000 };
#define PART_BYTES (512 * KIB)

/* JSON cannot hold bytes that are not UTF-8, as a path may, so those are given in hex too. */
static void put_whole_text(buffer *fields, const char *name, const char *text)
{
    put_text(fields, name, text);
    if (text && !utf8_is_valid(span_of_text(text)))
        put_bytes(fields, phrase_of("%s_hex", name).text, span_of_text(text));
}

static const char *name_of(named_users *named, int64_t uid)
{
    size_t at = (size_t)uid % COUNT_OF(named->known);
    if (named->known[at].uid != uid || !named->known[at].name.text[0]) {
        named->known[at].uid = uid;
        named->known[at].name = user_database_by_uid((uid_t)uid, NULL).name;
    }
    return named->known[at].name.text;
}

void trail_describe(const trail_entry *e, bool is_intact, named_users *named, buffer *fields)
{
    put_int(fields, "sequence", e->sequence);
    put_time(fields, "time", e->time);
    put_text(fields, "event", e->event);
    put_text(fields, "outcome", outcome_name(e->outcome));
    put_text(fields, "host", e->host);
    if (e->host)
        put_int(fields, "host_record", e->host_record);
    if (e->uid != NO_UID) {
        put_int(fields, "uid", e->uid);
        put_text(fields, "user", e->host ? e->host_user : name_of(named, e->uid));
    }
    put_text(fields, "actor", e->actor);
    put_text(fields, "subject", e->subject);
    if (e->request)
        put_int(fields, "request", e->request);
    put_whole_text(fields, "program", e->program);
    put_whole_text(fields, "detail", e->detail);
    if (!is_intact)
        put_flag(fields, "intact", false);
}

static status add_line(buffer *lines, const buffer *fields, error *err)
{
    TRY(buffer_check(fields, err));
    json_add_record(lines, record_of(fields));
    buffer_add_byte(lines, '\n');
    return buffer_check(lines, err);
}

status trail_lines_add(trail_lines *file, trail_scan *scan, const trail_entry *entry, error *err)
{
    BUFFER(fields);
    bool is_intact = trail_scan_is_intact(scan, entry);
    if (file->records++ == 0)
        file->start = scan->before;
    file->failing += !is_intact;
    file->last = (trail_link){entry->sequence, entry->mac};
    trail_describe(entry, is_intact, &file->named, &fields);
    put_bytes(&fields, "link", SPAN_OF(entry->mac.bytes));
    TRY(add_line(&file->part, &fields, err));
    scan->stop = file->records % RECORDS_PER_PART == 0 || file->part.size > PART_BYTES;
    return STATUS_OK;
}

status trail_lines_checkpoint(trail_lines *file, vault *v, bool is_final, buffer *lines, error *err)
{
    BUFFER(text);
    BUFFER(signature);
    BUFFER(fields);
    checkpoint point = {.time = v->now,
                        .part = ++file->parts,
                        .after = file->start.sequence,
                        .after_link = file->start.mac,
                        .through = file->last.sequence,
                        .link = file->last.mac,
                        .failing = file->failing,
                        .is_final = is_final};
    TEXT_COPY(point.vault, v->id);
    TRY(sha256(buffer_span(&file->part), &point.lines, err));
    checkpoint_write(&point, &text);
    TRY(buffer_check(&text, err));
    TRY(vault_sign(v, buffer_span(&text), &signature, err));
    put_text(&fields, "checkpoint", buffer_text(&text));
    put_bytes(&fields, "signature", buffer_span(&signature));

    buffer_drop(&file->part, file->carried);
    buffer_add(lines, buffer_span(&file->part));
    buffer_truncate(&file->part, 0);
    TRY(add_line(&file->part, &fields, err));
    file->carried = file->part.size;
    buffer_add(lines, buffer_span(&file->part));
    return buffer_check(lines, err);
}

void trail_lines_free(trail_lines *file)
{
    buffer_free(&file->part);
}
