/* Scan says where a file's passwords are, and the file's dialects say what they are. */
#include "import/embedded.h"

#include "jobs/template.h"
#include "scan/words.h"

void embedded_file_free(embedded_file *file)
{
    free(file->path);
    free(file->item_of);
    buffer_free(&file->text);
    buffer_free(&file->blanked);
    findings_free(&file->found);
    readings_free(&file->read);
}

bool embedded_file_has_settings(const embedded_file *file)
{
    return file->kind != SYNTAX_SHELL && file->dialects != ONLY(LITERAL);
}

bool finding_is_remark(const embedded_file *file, size_t index)
{
    span text = buffer_span(&file->text);
    const finding *one = findings_at(&file->found, index);
    span before = trim_blanks(slice(text, line_start(text, one->start, FINDER_REACH), one->start));
    const reading *read = readings_at(&file->read, index);
    if (file->read.is_broken || read->verdict != READ_NOTHING || read->is_in_value)
        return false;
    return one->commented || (file->kind != SYNTAX_SHELL && is_one_of(byte_at(before, 0), "#;!"));
}

static bool declares(span text, const char *encoding_name)
{
    char head[100] = "";
    span declaration = slice(text, 0, sizeof head - 1);
    if (text_has_at(text, 0, "<?xml"))
        memcpy(head, declaration.data, declaration.size);
    head[strcspn(head, ">")] = '\0';
    return strcasestr(head, encoding_name) != NULL;
}

/* Whether a character beyond ASCII means to the file's program what it was decoded as. */
static bool is_sure_of(const embedded_file *file, uint32_t character)
{
    span text = buffer_span(&file->text);
    bool is_xml = file->dialects == ONLY(XML);
    bool is_properties = file->dialects == ONLY(PROPERTIES);
    if (file->saved_as.set != CHARSET_LATIN1)
        return is_xml ? !declares(text, "encoding") || declares(text, "utf")
                      : !is_properties || file->is_named;
    if (file->kind == SYNTAX_SHELL) /* it passes on bytes */
        return true;
    return character >= 0xa0 &&
           (is_properties || (is_xml && (declares(text, "8859-1\"") || declares(text, "8859-1'") ||
                                         declares(text, "1252"))));
}

static void check_encoding(const embedded_file *file, reading *one)
{
    span rest = slice(buffer_span(&file->text), one->content.start, one->content.end);
    for (uint32_t character; one->verdict == READ_VALUE && rest.size > 0;) {
        one->doubt_at = one->content.end - rest.size;
        if (utf8_take(&rest, &character) && (character < 0x80 || is_sure_of(file, character)))
            continue;
        one->verdict = READ_DOUBT;
        one->refusal =
            file->dialects == ONLY(PROPERTIES) && file->saved_as.set != CHARSET_LATIN1
                ? "this is not ASCII, and Java may take the file's encoding for Latin-1"
                : "this is not ASCII, and the file's encoding is unsure: save it as UTF-8";
    }
}

/* So that a diff masks what the reader took, where scan stopped short. */
static void correct_finding(embedded_file *file, size_t index)
{
    finding *one = (finding *)file->found.items.data + index;
    const reading *read = readings_at(&file->read, index);
    size_t limit = index + 1 < findings_count(&file->found) ? one[1].start : SIZE_MAX;
    range place = read->is_respelt ? read->content : read->source;
    if (read->verdict != READ_VALUE || place.end <= one->start)
        return;
    one->end = place.end < limit ? place.end : limit;
    if (index == 0 || place.start >= one[-1].end)
        one->start = place.start;
}

status embedded_file_read(embedded_file *file, finder *f, error *err)
{
    span text = buffer_span(&file->text);
    file->kind = syntax_of(file->path, text);
    file->is_named = file->dialects && file->kind != SYNTAX_SHELL;
    if (file->is_named)
        file->kind = dialect_first(file->dialects)->kind;
    else
        file->dialects = dialects_of(file->path, text, file->kind);
    file->found.values.locked = file->read.values.locked = file->blanked.locked = true;
    TRY(finder_search(f, text, file->kind, 0, text.size, &file->found, err));

    if (findings_count(&file->found) > SURELY_TOO_MANY)
        return fail(err, STATUS_USAGE, "%s has more than the limit of %zu values in one import",
                    file->path, LIMIT_IMPORT);
    buffer_add(&file->blanked, text);
    TRY(buffer_check(&file->blanked, err));
    template_blank_out(&file->blanked);
    size_t count = findings_count(&file->found);
    for (size_t i = 0; i < count; i++) {
        const finding *one = findings_at(&file->found, i);
        readings_want(&file->read, one->start, finding_value(&file->found, one));
    }
    TRY(readings_make(&file->read, buffer_span(&file->blanked), file->dialects, file->kind, err));
    for (size_t i = 0; i < count; i++) {
        check_encoding(file, readings_at(&file->read, i));
        correct_finding(file, i);
    }
    file->item_of = calloc(count + 1, sizeof *file->item_of);
    return file->item_of ? STATUS_OK : fail_memory(err);
}
