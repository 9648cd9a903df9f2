/* The command line of every command. */
#include "frame/options.h"
#include "base/text.h"
#include "commands.h"
#include "target.h"

/* A line is a word. What is taken lies within the words, and is as much as the command allows. */
void fuzz_options(span input)
{
    BUFFER(held);
    char *words[32] = {0};
    AUTO(invocation_free) invocation in = {0};
    buffer_add(&held, input);
    char *rest = (char *)buffer_text(&held);
    for (size_t i = 0; held.size > 0 && rest && i + 1 < COUNT_OF(words); i++)
        words[i] = strsep(&rest, "\n");
    commands_use(all_commands);
    const command *which = command_find(words);
    if (!which || invocation_parse(which, words + (strchr(which->name, ' ') ? 2 : 1), &in,
                                   &problem) != STATUS_OK)
        return;
    for (size_t i = 0; i < in.argument_count; i++)
        REQUIRE(span_holds(input, span_of_text(in.arguments[i])));
    for (size_t i = 0; i < in.option_count; i++)
        REQUIRE(span_holds(input, span_of_text(in.options[i].which->name)) ||
                span_holds(input, span_of_text("-h")));
    REQUIRE(in.argument_count <= which->most_arguments || option_given(&in, "help"));
}
