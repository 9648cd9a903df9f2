/* A script fetches each value once, at its top, and stops there if that fails. A fetch in the
 * password's own place could not stop it: the failure of "$(...)" in an argument goes unnoticed. */
#include "import/edits.h"

#include "base/text.h"
#include "scan/words.h"

#include <stdio.h>

enum { MOST_VARIABLES = 200 };

typedef struct {
    const char *secret;
    char filters[128];
    char name[64];
} variable;

typedef struct {
    const embedded_file *file;
    const char *program;
    rewriting *rewriting;
    const char *line_ending;
    variable variables[MOST_VARIABLES];
    size_t count;
} script;

static const char fetch_by_hand[] =
    "set a variable with v=$(bursar get NAME) || exit, and use it here";

static const char login_scripts[] =
    ".bashrc .bash_profile .profile .zshrc .envrc bash.bashrc profile ";

/* After the opening comments if a blank line sets them apart, else straight after any #! line. */
static size_t preamble_place(span text)
{
    span rest = text;
    span line = {0};
    if (text_has_at(text, 0, "#!"))
        span_take_line(&rest, &line);
    size_t after_interpreter = text.size - rest.size;
    while (span_take_line(&rest, &line) && byte_at(line, 0) == '#')
        continue;
    return line.size == 0 ? text.size - rest.size : after_interpreter;
}

static void name_variable(const script *s, variable *v)
{
    BUFFER(stem);
    const char *slash = strrchr(v->secret, '/');
    name_add_cleaned(&stem, slice(span_of_text(slash ? slash + 1 : v->secret), 0, 32), "", '_');
    for (unsigned number = 1; number == 1 || text_has(buffer_span(&s->file->text), v->name) ||
                              text_has(buffer_span(&s->rewriting->preamble), v->name);
         number++)
        snprintf(v->name, sizeof v->name, "secret%.0u_%s", number > 1 ? number : 0,
                 buffer_text(&stem));
}

static const variable *variable_for(script *s, const char *secret, const char *filters)
{
    for (size_t i = 0; i < s->count; i++)
        if (text_equal(s->variables[i].secret, secret) &&
            text_equal(s->variables[i].filters, filters))
            return &s->variables[i];
    if (s->count == MOST_VARIABLES)
        return NULL;
    variable *v = &s->variables[s->count++];
    *v = (variable){secret};
    TEXT_COPY(v->filters, filters);
    name_variable(s, v);
    buffer *lines = &s->rewriting->preamble;
    if (filters[0])
        buffer_printf(lines, "%s=$(echo '{{ bursar:%s%s }}' | %s inject -)", v->name, secret,
                      filters, s->program);
    else
        buffer_printf(lines, "%s=$(%s get %s)", v->name, s->program, secret);
    buffer_printf(lines, " || exit%s", s->line_ending);
    return v;
}

/* A guess within quotes may be a command for another shell or for an SQL server, which would parse
 * the value anew. In a here-document, the word filter guards it. */
static bool can_hold_variable(const reading *one)
{
    return one->form != FORM_QUOTED_DOCUMENT && (!one->is_guessed || one->opens == '<');
}

static void plan_edit(script *s, size_t index)
{
    BUFFER(filters);
    edit *e = &s->rewriting->edits[index];
    const reading *one = readings_at(&s->file->read, index);
    span value = readings_text(&s->file->read, one->value);
    /* The shell itself reads ${NAME:-default}, and is not misled by what a variable holds. */
    if (!one->is_default || one->opens == '\'' || !text_equal(one->inner, " | word") ||
        one->guard[0])
        reading_add_filters(&filters, one, false);
    s->rewriting->texts.failed |= filters.failed;

    /* "$(...)" drops line feeds at the end, and the filters know no code page. */
    bool is_kept = byte_at(value, value.size - 1) != '\n' &&
                   (filters.size == 0 || s->file->saved_as.set != CHARSET_LATIN1 ||
                    utf8_length(value) == value.size);
    const variable *v = NULL;
    if (can_hold_variable(one) && is_kept && filters_can_write(buffer_text(&filters), value))
        v = variable_for(s, e->name, buffer_text(&filters));
    if (!v) {
        e->by_hand = fetch_by_hand;
        return;
    }
    bool opens = !is_one_of(one->opens, "\"<");
    bool closes = !is_one_of(one->closes, "\"<");
    edit_set(s->rewriting, e, one->source, "%s%s${%s:?}%s%s",
             opens ? shell_closing(one->opens) : "", opens ? "\"" : "", v->name, closes ? "\"" : "",
             closes ? shell_opening(one->closes) : "");
}

status script_plan(const embedded_file *file, const char *program, rewriting *r, error *err)
{
    span text = buffer_span(&file->text);
    const char *slash = strrchr(file->path, '/');
    if (word_in(slash ? slash + 1 : file->path, login_scripts) ||
        strstr(file->path, "profile.d/")) {
        rewriting_give_up(file, r,
                          "move it out of this start-up file: a failed fetch would end the login");
        return STATUS_OK;
    }

    /* A carriage return would become part of the word "exit", unless a comment takes it. */
    bool is_crlf = text_has_at(text, line_end(text, 0, text.size), "\r\n");
    script s = {file, program, r, is_crlf ? " #\r\n" : "\n"};
    r->preamble_at = preamble_place(text);
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        const finding *one = findings_at(&file->found, i);
        if (!r->edits[i].name)
            continue;
        if (!finding_is_remark(file, i)) {
            plan_edit(&s, i);
            continue;
        }
        edit_as_remark(r, &r->edits[i], one);
        if (one->start < r->preamble_at)
            r->preamble_at =
                text_has_at(text, 0, "#!") ? line_end(text, 0, text.size) + 1 + is_crlf : 0;
    }
    return buffer_check(&r->preamble, err);
}
