#include "import/edits.h"

#include "base/text.h"
#include "jobs/template.h"

#include <stdarg.h>
#include <stdio.h>

static const struct {
    unsigned kinds;
    const char *advice;
} advice_by_kind[] = {
    {SYNTAX_RECIPE, "start the command with: bursar run --env VAR=NAME --"},
    {SYNTAX_PROSE | SYNTAX_TRANSLATION, "delete it from the text"},
    {SYNTAX_CONF, "name the file's reader with --dialect, or write {{ bursar:NAME }} there"},
    {SYNTAX_SQL | SYNTAX_JCL,
     "write {{ bursar:NAME }} there, and pass the file through bursar inject"},
    {SYNTAX_BATCH | SYNTAX_POWERSHELL,
     "read it from a variable that bursar run --env VAR=NAME sets"},
    {SYNTAXES_ALL, "call bursar_get(), or read a variable that bursar run --env VAR=NAME sets"},
};

void rewriting_free(rewriting *r)
{
    free(TAKE(r->edits));
    buffer_free(&r->texts);
    buffer_free(&r->preamble);
}

bool edit_applies(const edit *e)
{
    return e->name && !e->by_hand;
}

void edit_set(rewriting *r, edit *e, range source, const char *format, ...)
{
    va_list rest;
    va_start(rest, format);
    vsnprintf(e->shown, sizeof e->shown, format, rest);
    va_end(rest);
    e->source = source;
    e->text.start = r->texts.size;
    buffer_add_text(&r->texts, e->shown);
    e->text.end = r->texts.size;
}

void edit_as_remark(rewriting *r, edit *e, const finding *one)
{
    e->is_remark = true;
    edit_set(r, e, (range){one->start, one->end}, "<bursar:%s>", e->name);
}

const char *shell_closing(uint8_t quote)
{
    return quote == '"' ? "\"" : is_one_of(quote, "'$") ? "'" : "";
}

const char *shell_opening(uint8_t quote)
{
    return quote == '$' ? "$'" : shell_closing(quote);
}

bool filters_can_write(const char *filters, span value)
{
    SECRET(filled);
    SECRET_SET(secrets);
    TEMPLATE(form);
    error unused;
    buffer_printf(&form.text, "{{ bursar:a%s }}", filters);
    secrets.values[0] = value;
    return template_render(&form, &secrets, &filled, NULL, &unused) == STATUS_OK && filled.size > 0;
}

void rewriting_give_up(const embedded_file *file, rewriting *r, const char *advice)
{
    for (size_t i = 0; i < findings_count(&file->found); i++)
        if (edit_applies(&r->edits[i]))
            r->edits[i].by_hand = advice;
    buffer_truncate(&r->preamble, 0);
    r->is_template = false;
}

status rewriting_plan(const embedded_file *file, const char *program, rewriting *r, error *err)
{
    r->texts.locked = true;
    if (file->kind == SYNTAX_SHELL)
        return script_plan(file, program, r, err);
    if (embedded_file_has_settings(file))
        return template_plan(file, r, err);
    size_t i = 0;
    while (!(advice_by_kind[i].kinds & file->kind))
        i++;
    rewriting_give_up(file, r, advice_by_kind[i].advice);
    return STATUS_OK;
}

status rewriting_apply(const embedded_file *file, const rewriting *r, span old, buffer *text,
                       error *err)
{
    size_t copied = r->preamble.size > 0 ? r->preamble_at : 0;
    buffer_add(text, slice(old, 0, copied));
    buffer_add(text, buffer_span(&r->preamble));
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        const edit *e = &r->edits[i];
        if (!edit_applies(e))
            continue;
        buffer_add(text, slice(old, copied, e->source.start));
        buffer_add(text, slice(buffer_span(&r->texts), e->text.start, e->text.end));
        copied = e->source.end;
    }
    buffer_add(text, slice(old, copied, old.size));
    TRY(buffer_check(&r->texts, err));
    return buffer_check(text, err);
}
