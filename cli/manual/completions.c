#include "frame/options.h"
#include "manual/sections.h"

#include <ctype.h>

/* By the placeholder that help shows. */
static const char *completer(const char *placeholder)
{
    static const struct {
        const char *word;
        const char *completer;
    } known[] = {{"FILE", "files"},    {"PATH", "files"}, {"DIR", "files"}, {"TEMPLATE", "files"},
                 {"PROGRAM", "files"}, {"HOOK", "files"}, {"USER", "users"}};
    if (islower((unsigned char)placeholder[0]) && strchr(placeholder, '|'))
        return placeholder;
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (strstr(placeholder, known[i].word))
            return known[i].completer;
    return "text";
}

/* In a usage line, the arguments come before the first option. */
static void add_command(buffer *out, const command *c)
{
    BUFFER(arguments);
    const char *usage = c->usage ? c->usage : "";
    buffer_printf(&arguments, "%.*s", (int)strcspn(usage, "-"), usage);
    const char *completed = c->options_end_at_argument ? "files"
                            : c->most_arguments        ? completer(buffer_text(&arguments))
                                                       : "";
    buffer_printf(out, "%s;;%s;%s\n", c->name, completed, c->summary);
}

/* The usage line may spell out the choices, as in [--kind password|key]. */
static void add_placeholder(buffer *value, const command *c, const option *o)
{
    BUFFER(word);
    buffer_printf(&word, "--%s ", o->name);
    const char *used = c->usage ? strstr(c->usage, buffer_text(&word)) : NULL;
    if (used && islower((unsigned char)used[word.size]))
        buffer_printf(value, "%.*s", (int)strcspn(used + word.size, " ]"), used + word.size);
    else
        buffer_printf(value, "%s", o->value ? o->value : "");
}

static void add_option(buffer *out, const command *c, const option *o)
{
    BUFFER(value);
    add_placeholder(&value, c, o);
    buffer_printf(out, "%s;--%s;%s;%s\n", c->name, o->name,
                  o->value ? completer(buffer_text(&value)) : "", o->help);
}

void completion_rows(buffer *out)
{
    for (const command *c = command_after(NULL); c; c = command_after(c)) {
        add_command(out, c);
        for (const option *own = c->options; own && own->name; own++)
            add_option(out, c, own);
        for (const common_option *common = common_options; common->spec.name; common++)
            if (!common->listed_for || (common->listed_for & c->uses))
                add_option(out, c, &common->spec);
    }
}
