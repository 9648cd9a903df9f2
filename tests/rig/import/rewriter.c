/* Imports and rewrites files without a vault, so that a test can try thousands of values.
 *
 * Each line of input has, with tabs between: a file's name, a dialect or -, the file's bytes, and
 * any later values, all bytes in hex. The answer is "declined" and a cause, or "rewritten" with the
 * new file, the passwords with commas between, and the template filled with those and then with
 * each later value (- if refused). */
#include "base/text.h"
#include "import/edits.h"
#include "jobs/template.h"

#include <stdio.h>

enum { MOST_PASSWORDS = 8 };

static const char *const names[MOST_PASSWORDS] = {"a", "b", "c", "d", "e", "f", "g", "h"};

static void add_filled(buffer *answer, span template_bytes, const embedded_file *file,
                       const span *later)
{
    BUFFER(filled);
    SECRET_SET(secrets);
    TEMPLATE(form);
    error unused;
    bool is_filled = template_parse(template_bytes, &form, &secrets, &unused) == STATUS_OK;
    for (size_t i = 0; i < secrets.count; i++) {
        const reading *one = readings_at(&file->read, (size_t)(secrets.names[i][0] - 'a'));
        secrets.values[i] = later ? *later : readings_text(&file->read, one->value);
    }
    is_filled = is_filled && template_render(&form, &secrets, &filled, NULL, &unused) == STATUS_OK;
    buffer_add_text(answer, is_filled ? "\t" : "\t-");
    buffer_add_hex(answer, buffer_span(&filled));
}

static status rewrite(finder *f, embedded_file *file, char *line, buffer *answer, error *err)
{
    BUFFER(bytes);
    BUFFER(text);
    AUTO(rewriting_free) rewriting r = {calloc(MOST_PASSWORDS, sizeof(edit))};
    file->path = strdup(strsep(&line, "\t"));
    const char *dialect_name = strsep(&line, "\t");
    if (!text_equal(dialect_name, "-"))
        TRY(dialect_find(dialect_name, &file->dialects, err));
    buffer_add_unhex(&bytes, span_of_text(strsep(&line, "\t\n")));
    file->saved_as = encoding_detect(buffer_span(&bytes));
    TRY(encoding_decode(buffer_span(&bytes), file->saved_as, &file->text, err));
    TRY(embedded_file_read(file, f, err));
    size_t count = findings_count(&file->found);
    if (count == 0 || count > MOST_PASSWORDS || !r.edits)
        return fail(err, STATUS_FAILED, "%zu findings", count);
    for (size_t i = 0; i < count; i++) {
        const reading *one = readings_at(&file->read, i);
        r.edits[i].name = names[i];
        if (one->verdict == READ_DOUBT)
            reading_add_doubt(&text, one, buffer_span(&file->text));
        if (one->verdict != READ_VALUE && !finding_is_remark(file, i))
            return fail(err, STATUS_FAILED, "unread: %s", buffer_text(&text));
    }
    TRY(rewriting_plan(file, "bursar", &r, err));
    for (size_t i = 0; i < count; i++)
        if (r.edits[i].by_hand)
            return fail(err, STATUS_FAILED, "by hand: %s", r.edits[i].by_hand);
    TRY(rewriting_apply(file, &r, buffer_span(&file->text), &text, err));
    buffer_truncate(&bytes, 0);
    TRY(encoding_encode(buffer_span(&text), file->saved_as, &bytes, err));

    buffer_add_text(answer, "rewritten\t");
    buffer_add_hex(answer, buffer_span(&bytes));
    for (size_t i = 0; i < count; i++) {
        buffer_add_text(answer, i == 0 ? "\t" : ",");
        buffer_add_hex(answer, readings_text(&file->read, readings_at(&file->read, i)->value));
    }
    add_filled(answer, buffer_span(&bytes), file, NULL);
    for (const char *hex; (hex = strsep(&line, "\t\n")) && hex[0];) {
        BUFFER(later);
        buffer_add_unhex(&later, span_of_text(hex));
        span value = buffer_span(&later);
        add_filled(answer, buffer_span(&bytes), file, &value);
    }
    return STATUS_OK;
}

int main(void)
{
    error err;
    AUTO(rulebook_freep) rulebook *book = NULL;
    AUTO(finder_freep) finder *f = NULL;
    AUTO(freep) char *line = NULL;
    if (rulebook_new(&book, &err) != STATUS_OK || finder_new(book, &f, &err) != STATUS_OK)
        return 1;
    for (size_t size; getline(&line, &size, stdin) > 0; fflush(stdout)) {
        BUFFER(answer);
        AUTO(embedded_file_free) embedded_file file = {0};
        if (rewrite(f, &file, line, &answer, &err) == STATUS_OK)
            puts(buffer_text(&answer));
        else
            printf("declined\t%s\n", err.text);
    }
    return 0;
}
