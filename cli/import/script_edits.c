/* A script fetches each value once, at its top, and stops there if that fails. A fetch in the
 * password's own place could not stop it: the failure of "$(...)" in an argument goes unnoticed. */
#include "import/edits.h"

#include "base/text.h"
#include "jobs/shell.h"
#include "scan/words.h"

#include <stdio.h>

enum { MOST_VARIABLES = 200 };

typedef struct {
    const char *secret;
    const char *filter; /* or NULL */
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

static const variable *variable_for(script *s, const char *secret, const char *filter)
{
    for (size_t i = 0; i < s->count; i++)
        if (text_equal(s->variables[i].secret, secret) && s->variables[i].filter == filter)
            return &s->variables[i];
    if (s->count == MOST_VARIABLES)
        return NULL;
    variable *v = &s->variables[s->count++];
    *v = (variable){secret, filter};
    name_variable(s, v);
    buffer *lines = &s->rewriting->preamble;
    if (filter)
        buffer_printf(lines, "%s=$(echo '{{ bursar:%s | %s }}' | %s inject -)", v->name, secret,
                      filter, s->program);
    else
        buffer_printf(lines, "%s=$(%s get %s)", v->name, s->program, secret);
    buffer_printf(lines, " || exit%s", s->line_ending);
    return v;
}

/* What must stand on each side of a variable there, or NULL if none can. */
static const char *opening_for(shell_context context, const finding *one, const char *quote,
                               bool ends_string)
{
    bool is_shell_word = one->inner.style == QUOTING_SHELL;
    /* As in ssh host 'PASSWORD=... job', where another shell would parse the value. */
    bool may_be_command =
        is_shell_word || one->inner.quote || (one->family == RULE_ASSIGNMENT && !ends_string);
    switch (context) {
    case IN_COMMAND:
        return one->outer.quote || (quote[0] && !is_shell_word && one->family != RULE_ASSIGNMENT)
                   ? NULL
                   : "\"";
    case IN_DOUBLE_QUOTES:
        return one->outer.quote == '"' && !may_be_command ? "" : NULL;
    case IN_SINGLE_QUOTES:
        return one->outer.quote == '\'' && !may_be_command ? "'\"" : NULL;
    case IN_DOCUMENT:
        /* Another shell or an SQL server would parse the value, whatever it is changed to. */
        return one->family == RULE_COMMAND_LINE || (one->family == RULE_SQL && quote[0]) ? NULL
                                                                                         : quote;
    default:
        return NULL;
    }
}

/* Whether the shell hands on exactly the sealed value from this source. */
static bool is_read_as_sealed(shell_context context, const finding *one, span spelling, span value)
{
    bool is_url = one->inner.style == QUOTING_URL || one->inner.style == QUOTING_QUERY;
    if (one->unsure)
        return false;
    if (context == IN_COMMAND && one->inner.style == QUOTING_SHELL)
        return true;
    if (context == IN_SINGLE_QUOTES || context == IN_DOUBLE_QUOTES)
        return !(context == IN_DOUBLE_QUOTES && text_has(spelling, "$"));
    for (size_t i = 0; i < spelling.size; i++)
        if (is_one_of(spelling.data[i], context == IN_COMMAND ? "\\$`'\";&|<>() " : "\\$`"))
            return false;
    return is_url || span_equal(spelling, value);
}

static void plan_edit(script *s, size_t index, shell_context context)
{
    static const char url[] = "url";
    static const char json[] = "json";
    edit *e = &s->rewriting->edits[index];
    const finding *one = findings_at(&s->file->found, index);
    const char *quote;
    span spelling = finding_spelling(s->file, index, &quote);
    const char *filter =
        one->inner.style == QUOTING_URL || one->inner.style == QUOTING_QUERY ? url : NULL;
    const char *opening = opening_for(
        context, one, quote, is_one_of(byte_at(buffer_span(&s->file->text), one->end), "'\"}&"));
    /* As in curl -d '{"password": "..."}'. The filter brings its own quotes. */
    if (context == IN_SINGLE_QUOTES && one->outer.quote == '\'' && one->inner.quote == '"' &&
        text_has(slice(buffer_span(&s->file->text), back_by(one->start, 3), one->start), "\":")) {
        filter = json;
        opening = "'\"";
    }

    const variable *v = NULL;
    if (opening && is_read_as_sealed(context, one, spelling, finding_value(&s->file->found, one)))
        v = variable_for(s, e->name, filter);
    if (v)
        snprintf(e->text, sizeof e->text, "%s${%s:?}%s", opening, v->name,
                 text_equal(opening, "'\"") ? "\"'" : opening);
    else
        e->by_hand = fetch_by_hand;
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
    shell_reader reader = {text};
    r->preamble_at = preamble_place(text);
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        const finding *one = findings_at(&file->found, i);
        shell_context context = shell_context_at(&reader, one->start);
        if (!r->edits[i].name)
            continue;
        if (context != IN_COMMENT) {
            plan_edit(&s, i, context);
            continue;
        }
        edit_as_remark(&r->edits[i]);
        if (one->start < r->preamble_at)
            r->preamble_at =
                text_has_at(text, 0, "#!") ? line_end(text, 0, text.size) + 1 + is_crlf : 0;
    }
    return buffer_check(&r->preamble, err);
}
