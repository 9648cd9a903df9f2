#include "import/embedded.h"

#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "scan/baseline.h"
#include "scan/mask.h"
#include "scan/sweep.h"
#include "scan/words.h"

#include <ctype.h>
#include <sys/stat.h>

enum { LONGEST_PART = 48 };

typedef struct {
    embedded_files *files;
    embedded_file *last;
    batch *batch;
    baseline *accepted;
    size_t unreadable;
} gathering;

void embedded_files_free(embedded_files *files)
{
    for (embedded_file *file; (file = files->first); free(file)) {
        files->first = file->next;
        free(file->path);
        free(file->item_of);
        buffer_free(&file->text);
        findings_free(&file->found);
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

static void note_file(void *context, const char *path, record rows)
{
    gathering *g = context;
    field first;
    if (record_next(&(record){rows.fields}, &first) && record_has(first.inner, "offset")) {
        leave_executable(g, path, rows);
        return;
    }
    if (g->last && text_equal(g->last->path, path))
        return;
    embedded_file *file = calloc(1, sizeof *file);
    if (file) {
        *file =
            (embedded_file){.path = strdup(path), .text.locked = true, .found.values.locked = true};
        *(g->last ? &g->last->next : &g->files->first) = file;
        g->last = file;
    }
    g->batch->items.failed |= !file || !file->path;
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
    span text = buffer_span(&file->text);
    file->kind = syntax_of(file->path, text);
    TRY(finder_search(f, text, file->kind, 0, text.size, &file->found, err));
    file->item_of = calloc(findings_count(&file->found) + 1, sizeof *file->item_of);
    return file->item_of ? STATUS_OK : fail_memory(err);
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
    span value = finding_value(&file->found, one);
    /* A shell passes on bytes, whereas the readers of settings decode them. */
    if ((file->kind & SYNTAXES_SHELL) && file->saved_as.set == CHARSET_LATIN1) {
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
    batch_at(b, added)->is_needed = !one->commented;
    if (one->unsure)
        batch_note(
            b, line,
            "check this value: it is taken as written, but the program may read it otherwise");
    return STATUS_OK;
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
static status add_items(gathering *g, embedded_file *file, error *err)
{
    g->batch->path = file->path;
    for (int pass = 1; pass <= 2; pass++) {
        position at = POSITION_START;
        for (size_t i = 0; i < findings_count(&file->found); i++) {
            BUFFER(row);
            describe(file, i, &at, &row);
            TRY(buffer_check(&row, err));
            if (file->item_of[i] == NO_ITEM ||
                is_accepted(g, file->path, record_of(&row), pass == 1))
                file->item_of[i] = NO_ITEM;
            else if (pass == 2)
                TRY(add_item(g->batch, file, i, at.line,
                             span_of_text(record_text(record_of(&row), "key")), err));
        }
    }
    return STATUS_OK;
}

static status find_files(const invocation *in, gathering *g, error *err)
{
    AUTO(tree_closep) tree *walk = NULL;
    size_t searched;
    for (size_t i = 0; i < in->argument_count; i++)
        if (text_equal(in->arguments[i], "-"))
            return fail(err, STATUS_USAGE, "standard input can be imported only with --from");
    TRY(tree_open(in, &walk, err));
    TRY(sweep_tree(walk, &(sweep_listener){g, note_file, note_unreadable}, &searched, err));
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
    for (embedded_file *file = files->first; file; file = file->next) {
        TRY(read_file(files->finder, file, err));
        TRY(add_items(&g, file, err));
    }
    return STATUS_OK;
}
