#include "import/edits.h"

#include "scan/words.h"

#include <stdio.h>

enum {
    SETTINGS = SYNTAX_ENV | SYNTAX_INI | SYNTAX_PROPERTIES | SYNTAX_TOML | SYNTAX_YAML |
               SYNTAX_JSON | SYNTAX_XML | SYNTAX_NETRC | SYNTAX_PGPASS,
};

static const struct {
    unsigned kinds;
    const char *advice;
} advice_by_kind[] = {
    {SYNTAX_RECIPE, "start the command with: bursar run --env VAR=NAME --"},
    {SYNTAX_PROSE | SYNTAX_TRANSLATION, "delete it from the text"},
    {SYNTAX_SQL | SYNTAX_JCL | SYNTAX_CONF,
     "write {{ bursar:NAME }} there, and pass the file through bursar inject"},
    {SYNTAX_BATCH | SYNTAX_POWERSHELL,
     "read it from a variable that bursar run --env VAR=NAME sets"},
    {SYNTAXES_ALL, "call bursar_get(), or read a variable that bursar run --env VAR=NAME sets"},
};

void rewriting_free(rewriting *r)
{
    free(TAKE(r->edits));
    buffer_free(&r->preamble);
}

bool edit_applies(const edit *e)
{
    return e->name && !e->by_hand;
}

span finding_spelling(const embedded_file *file, size_t index, const char **quote)
{
    const finding *one = findings_at(&file->found, index);
    span source = slice(buffer_span(&file->text), one->start, one->end);
    uint8_t first = byte_at(source, 0);
    bool is_quoted = source.size > 2 && is_one_of(first, "'\"") &&
                     byte_at(source, source.size - 1) == first &&
                     (one->inner.quote || one->inner.style == QUOTING_SHELL);
    *quote = !is_quoted ? "" : first == '"' ? "\"" : "'";
    return slice(source, is_quoted, source.size - is_quoted);
}

void edit_as_remark(edit *e)
{
    e->is_remark = true;
    snprintf(e->text, sizeof e->text, "<bursar:%s>", e->name);
}

void rewriting_give_up(const embedded_file *file, rewriting *r, const char *advice)
{
    for (size_t i = 0; i < findings_count(&file->found); i++)
        if (edit_applies(&r->edits[i]))
            r->edits[i].by_hand = advice;
    buffer_truncate(&r->preamble, 0);
    r->is_template = false;
}

static bool has_settings_name(const char *path)
{
    const char *ending = strrchr(path, '.');
    return ending && word_in(ending + 1, "conf config cf ");
}

status rewriting_plan(const embedded_file *file, finder *f, const char *program, rewriting *r,
                      error *err)
{
    if (file->kind == SYNTAX_SHELL)
        return script_plan(file, program, r, err);
    if ((file->kind & SETTINGS) || (file->kind == SYNTAX_CONF && has_settings_name(file->path))) {
        template_plan(file, f, r);
        return STATUS_OK;
    }
    size_t i = 0;
    while (!(advice_by_kind[i].kinds & file->kind))
        i++;
    rewriting_give_up(file, r, advice_by_kind[i].advice);
    return STATUS_OK;
}

status rewriting_apply(const embedded_file *file, const rewriting *r, buffer *text, error *err)
{
    span old = buffer_span(&file->text);
    size_t copied = r->preamble.size > 0 ? r->preamble_at : 0;
    buffer_add(text, slice(old, 0, copied));
    buffer_add(text, buffer_span(&r->preamble));
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        if (!edit_applies(&r->edits[i]))
            continue;
        buffer_add(text, slice(old, copied, findings_at(&file->found, i)->start));
        buffer_add_text(text, r->edits[i].text);
        copied = findings_at(&file->found, i)->end;
    }
    buffer_add(text, slice(old, copied, old.size));
    return buffer_check(text, err);
}
