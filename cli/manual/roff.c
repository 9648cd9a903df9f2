#include "frame/help.h"
#include "frame/options.h"
#include "manual/sections.h"

/* Text that is to be typed must not get typographic hyphens and quotes. */
static void add_escaped(buffer *out, span text)
{
    static const char *const escapes[128] = {
        ['\\'] = "\\e",  ['-'] = "\\-",   ['\''] = "\\(aq", ['`'] = "\\(ga",
        ['"'] = "\\(dq", ['~'] = "\\(ti", ['^'] = "\\(ha"};
    for (size_t i = 0; i < text.size; i++) {
        uint8_t c = text.data[i];
        if (c < 128 && escapes[c])
            buffer_add_text(out, escapes[c]);
        else
            buffer_add_byte(out, c);
    }
}

static void add_lines(buffer *out, const char *text)
{
    for (span rest = span_of_text(text), line; span_take_line(&rest, &line);) {
        buffer_add_text(out, line.size ? "\\&" : ".sp");
        add_escaped(out, line);
        buffer_add_text(out, "\n");
    }
}

static void add_term(buffer *out, const char *lead, const char *name, const char *rest)
{
    buffer_printf(out, ".TP\n\\fB%s", lead);
    add_escaped(out, span_of_text(name));
    buffer_add_text(out, rest ? "\\fR " : "\\fR");
    add_escaped(out, span_of_text(rest));
    buffer_add_text(out, "\n");
}

static void add_option(buffer *out, const option *o)
{
    add_term(out, "\\-\\-", o->name, o->value);
    add_lines(out, o->help);
}

void roff_common_options(buffer *out)
{
    for (const common_option *common = common_options; common->spec.name; common++) {
        add_option(out, &common->spec);
        if (common->variable)
            buffer_printf(out, "(or set \\fB%s\\fR)\n", common->variable);
    }
}

static void add_command(buffer *out, const command *c)
{
    add_term(out, "bursar ", c->name, c->usage);
    add_lines(out, c->summary);
    buffer_add_text(out, ".RS\n");
    if (c->details) {
        buffer_add_text(out, ".PP\n");
        add_lines(out, c->details);
    }
    for (const option *own = c->options; own && own->name; own++)
        add_option(out, own);
    buffer_add_text(out, ".PP\n.EX\n");
    add_lines(out, c->example);
    buffer_add_text(out, ".EE\n.RE\n");
}

void roff_commands(buffer *out)
{
    for (command_group group = 0; group < GROUP_COUNT; group++) {
        buffer_printf(out, ".SS %s\n", help_group_title(group));
        for (const command *c = command_after(NULL); c; c = command_after(c))
            if (c->group == group)
                add_command(out, c);
    }
}

void roff_events(buffer *out)
{
#define EVENT(id, name, meaning) add_term(out, "", name, NULL), add_lines(out, meaning);
#include "evidence/events.def"
}
