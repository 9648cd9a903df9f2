#include "import/embedded.h"

#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "scan/baseline.h"
#include "scan/mask.h"
#include "scan/sweep.h"
#include "scan/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <sys/stat.h>

enum { LONGEST_PART = 48 };

typedef struct {
    embedded_files *files;
    embedded_file *last;
    batch *batch;
    baseline *accepted;
    size_t unreadable;
    size_t found; /* roughly how many values there will be */
} gathering;

void embedded_files_free(embedded_files *files)
{
    for (embedded_file *file; (file = files->first); free(file)) {
        files->first = file->next;
        embedded_file_free(file);
    }
    finder_freep(&files->finder);
    rulebook_freep(&files->book);
}

static bool is_accepted(gathering *g, const char *path, record row, bool same_line)
{
    return record_flag(row, "allowed") ||
           (g->accepted && baseline_excuses(g->accepted, path, row, same_line));
}

/* Where a string of an executable begins and ends is a guess, and so would its value be. */
static void leave_executable(gathering *g, const char *path, record rows)
{
    field row;
    g->batch->path = path;
    while (record_next(&rows, &row)) {
        if (is_accepted(g, path, row.inner, false))
            continue;
        batch_note(g->batch, 1, "by hand: import this program's source, and rebuild it");
        g->files->left_alone++;
    }
    g->batch->path = "";
}

static void add_file(gathering *g, const char *path)
{
    if (g->last && text_equal(g->last->path, path))
        return;
    embedded_file *file = calloc(1, sizeof *file);
    if (file) {
        *file = (embedded_file){
            .path = strdup(path), .text.locked = true, .dialects = g->batch->dialects};
        *(g->last ? &g->last->next : &g->files->first) = file;
        g->last = file;
    }
    g->batch->items.failed |= !file || !file->path;
}

static void note_file(void *context, const char *path, record rows)
{
    gathering *g = context;
    field row;
    if (record_next(&(record){rows.fields}, &row) && record_has(row.inner, "offset")) {
        leave_executable(g, path, rows);
        return;
    }
    add_file(g, path);
    while (!g->accepted && !batch_is_full(g->batch) && record_next(&rows, &row)) {
        g->found += !record_flag(row.inner, "allowed");
        g->batch->path = g->last && g->last->path ? g->last->path : "";
        if (g->found > SURELY_TOO_MANY)
            batch_overflow(g->batch, record_int(row.inner, "line", 1));
    }
}

static bool has_enough(void *context)
{
    return batch_is_full(((gathering *)context)->batch);
}

static void note_unreadable(void *context, const char *path, const char *cause)
{
    BUFFER(shown);
    text_display(&shown, span_of_text(path), false);
    say("%s: %s", buffer_text(&shown), cause);
    ((gathering *)context)->unreadable++;
}

static status read_file(finder *f, embedded_file *file, error *err)
{
    SECRET(bytes);
    struct stat about;
    if (stat(file->path, &about) != 0)
        return fail_errno(err, STATUS_USAGE, "cannot read %s", file->path);
    file->owner = about.st_uid;
    TRY(file_read(file->path, LIMIT_INPUT_FILE, &bytes, err));
    TRY(sha256(buffer_span(&bytes), &file->as_read, err));
    file->saved_as = encoding_detect(buffer_span(&bytes));
    TRY(encoding_decode(buffer_span(&bytes), file->saved_as, &file->text, err));
    return embedded_file_read(file, f, err);
}

/* "nightly.sh" and PGPASSWORD give nightly/pgpassword. The key's part never holds a dash or a dot,
 * which are kept for the numbers that tell equal names apart. */
static void add_name(buffer *name, const embedded_file *file, size_t index, span key)
{
    const char *slash = strrchr(file->path, '/');
    const char *base = slash ? slash + 1 : file->path;
    const char *ending = strrchr(base, '.');
    size_t length = ending && ending > base ? (size_t)(ending - base) : strlen(base);
    name_add_cleaned(name,
                     slice(span_of_text(base), 0, length < LONGEST_PART ? length : LONGEST_PART),
                     "._-", '-');
    buffer_add_text(name, name->size > 0 ? "/" : "file/");

    size_t start = name->size;
    name_add_cleaned(name, slice(key, back_by(key.size, LONGEST_PART), key.size), "", '_');
    if (name->size == start)
        name_add_cleaned(name,
                         span_of_text(rule_labels[findings_at(&file->found, index)->family].name),
                         "", '_');
    for (size_t i = start; i < name->size; i++)
        name->data[i] = (uint8_t)tolower(name->data[i]);
}

static status add_item(batch *b, embedded_file *file, size_t index, int64_t line, span key,
                       error *err)
{
    BUFFER(name);
    SECRET(bytes);
    const finding *one = findings_at(&file->found, index);
    const reading *read = readings_at(&file->read, index);
    bool is_remark = finding_is_remark(file, index);
    /* No program reads a comment, so there scan's guess is as good as any. */
    span value =
        is_remark ? finding_value(&file->found, one) : readings_text(&file->read, read->value);
    /* A shell passes on bytes, whereas the readers of settings decode them. */
    if (file->kind == SYNTAX_SHELL && file->saved_as.set == CHARSET_LATIN1) {
        TRY(encoding_encode(value, file->saved_as, &bytes, err));
        value = buffer_span(&bytes);
    }
    add_name(&name, file, index, key);
    TRY(buffer_check(&name, err));

    size_t added = batch_count(b);
    batch_add(b, line, buffer_span(&name), value, false);
    if (batch_count(b) == added)
        return STATUS_OK;
    file->item_of[index] = added;
    batch_at(b, added)->is_needed =
        !is_remark && !(one->commented && file->dialects == ONLY(LITERAL));
    BUFFER(place);
    buffer_printf(&place, "%s%s", is_remark ? "#" : "", reading_key(&file->read, read));
    if (place.size == is_remark)
        buffer_add(&place, key);
    item_set_key(b, batch_at(b, added), buffer_span(&place));
    return buffer_check(&place, err);
}

/* Gives a finding as `scan` would report it. Call in order, with one position. */
static void describe(const embedded_file *file, size_t index, position *at, buffer *row)
{
    BUFFER(key);
    const finding *one = findings_at(&file->found, index);
    position_move(at, buffer_span(&file->text), one->start);
    mask_key(&key, &file->found, index);
    put_int(row, "line", at->line);
    put_text(row, "rule", rule_labels[one->family].name);
    put_text(row, "key", buffer_text(&key));
    put_flag(row, "allowed", one->allowed);
}

/* The first pass leaves out what is accepted on its very line, as baseline.h asks. */
static status leave_accepted(gathering *g, embedded_file *file, error *err)
{
    for (int pass = 1; pass <= 2; pass++) {
        position at = POSITION_START;
        for (size_t i = 0; i < findings_count(&file->found); i++) {
            BUFFER(row);
            describe(file, i, &at, &row);
            TRY(buffer_check(&row, err));
            if (file->item_of[i] != NO_ITEM &&
                is_accepted(g, file->path, record_of(&row), pass == 1))
                file->item_of[i] = NO_ITEM;
        }
    }
    return STATUS_OK;
}

static void note_doubt(batch *b, const embedded_file *file, const reading *one, position at)
{
    BUFFER(cause);
    span text = buffer_span(&file->text);
    size_t place = file->read.is_broken         ? file->read.broken_at
                   : one->verdict == READ_DOUBT ? one->doubt_at
                                                : one->at;
    at = place < at.at ? POSITION_START : at;
    position_move(&at, text, place < text.size ? place : text.size);
    if (file->read.is_broken)
        buffer_printf(&cause, "this is not valid %s", dialect_first(file->dialects)->name);
    else if (one->verdict == READ_DOUBT)
        reading_add_doubt(&cause, one, text);
    else
        buffer_add_text(&cause, "it is unclear where this password ends, or how it is read");
    batch_note(b, at.line, "character %" PRId64 ": %s", at.column, buffer_text(&cause));
}

/* A finding inside the password before it is part of that one. */
static size_t leave_unread(gathering *g, embedded_file *file)
{
    size_t unread = 0;
    size_t covered = 0;
    position at = POSITION_START;
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        const reading *one = readings_at(&file->read, i);
        position_move(&at, buffer_span(&file->text), findings_at(&file->found, i)->start);
        if (file->item_of[i] == NO_ITEM || finding_is_remark(file, i))
            continue;
        if (one->at < covered) {
            file->item_of[i] = NO_ITEM;
        } else if (one->verdict == READ_VALUE) {
            covered = one->content.end;
        } else {
            file->item_of[i] = NO_ITEM;
            if (unread++ == 0 || !file->read.is_broken)
                note_doubt(g->batch, file, one, at);
        }
    }
    return unread;
}

/* A doubt about a file's reader is a doubt about all its values. */
static status add_items(gathering *g, embedded_file *file, error *err)
{
    g->batch->path = file->path;
    TRY(leave_accepted(g, file, err));
    size_t unread = leave_unread(g, file);
    bool is_declined = unread > 0 && embedded_file_has_settings(file);
    position at = POSITION_START;
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        BUFFER(row);
        if (file->item_of[i] == NO_ITEM)
            continue;
        file->item_of[i] = NO_ITEM;
        describe(file, i, &at, &row);
        TRY(buffer_check(&row, err));
        if (is_declined)
            unread++;
        else
            TRY(add_item(g->batch, file, i, at.line,
                         span_of_text(record_text(record_of(&row), "key")), err));
    }
    g->files->unread += unread;
    return STATUS_OK;
}

/* Scan might not search such a file as what it is. */
static status take_named_files(const invocation *in, gathering *g, error *err)
{
    for (size_t i = 0; i < in->argument_count; i++) {
        struct stat about;
        if (stat(in->arguments[i], &about) == 0 && !S_ISREG(about.st_mode))
            return fail(err, STATUS_USAGE, "with --dialect, name files: %s is not one",
                        in->arguments[i]);
        add_file(g, in->arguments[i]);
    }
    return buffer_check(&g->batch->items, err);
}

static status find_files(const invocation *in, gathering *g, error *err)
{
    AUTO(tree_closep) tree *walk = NULL;
    size_t searched;
    for (size_t i = 0; i < in->argument_count; i++) {
        struct stat about;
        if (text_equal(in->arguments[i], "-"))
            return fail(err, STATUS_USAGE, "standard input can be imported only with --from");
        if (stat(in->arguments[i], &about) == 0 && S_ISREG(about.st_mode) &&
            (size_t)about.st_size > LIMIT_INPUT_FILE)
            return fail(err, STATUS_USAGE, "%s is larger than the limit of %zu MiB",
                        in->arguments[i], LIMIT_INPUT_FILE / MIB);
    }
    if (g->batch->dialects)
        return take_named_files(in, g, err);
    TRY(tree_open(in, &walk, err));
    TRY(sweep_tree(walk, &(sweep_listener){g, note_file, note_unreadable, has_enough}, &searched,
                   err));
    if (g->unreadable > 0)
        return fail(err, STATUS_USAGE,
                    "nothing was changed, since a file could not be read\n"
                    "leave it out with --exclude");
    return buffer_check(&g->batch->items, err);
}

status embedded_files_gather(const invocation *in, embedded_files *files, batch *b, error *err)
{
    AUTO(baseline_freep) baseline *accepted = NULL;
    if (option_given(in, "baseline"))
        TRY(baseline_load(option_value(in, "baseline"), &accepted, err));
    gathering g = {files, .batch = b, .accepted = accepted};
    TRY(find_files(in, &g, err));
    TRY(rulebook_new(&files->book, err));
    TRY(finder_new(files->book, &files->finder, err));
    for (embedded_file *file = files->first; file && !batch_is_full(b); file = file->next) {
        TRY(read_file(files->finder, file, err));
        TRY(add_items(&g, file, err));
    }
    return STATUS_OK;
}
