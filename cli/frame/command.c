#include "frame/command.h"

#include "base/text.h"
#include "frame/help.h"
#include "frame/options.h"
#include "frame/output.h"

#include <stdio.h>

static const command *const *commands;

void commands_use(const command *const *list)
{
    commands = list;
}

const command *command_after(const command *previous)
{
    const command *next = NULL;
    for (size_t i = 0; commands[i]; i++) {
        const command *c = commands[i];
        if ((!previous || strcmp(c->name, previous->name) > 0) &&
            (!next || strcmp(c->name, next->name) < 0))
            next = c;
    }
    return next;
}

/* How many of the words spell the command's name: 0 if they do not. */
static size_t words_matched(const command *which, char **words)
{
    size_t first = strcspn(which->name, " ");
    if (!words[0] || strlen(words[0]) != first || strncmp(words[0], which->name, first) != 0)
        return 0;
    if (!which->name[first])
        return 1;
    return text_equal(words[1], which->name + first + 1) ? 2 : 0;
}

const command *command_find(char **words)
{
    const command *best = NULL;
    for (size_t i = 0; commands[i]; i++)
        if (words_matched(commands[i], words) > (best ? words_matched(best, words) : 0))
            best = commands[i];
    return best;
}

static status parse_and_run(const command *which, char **words, error *err)
{
    AUTO(invocation_free) invocation in = {0};
    status result = invocation_parse(which, words + words_matched(which, words), &in, err);
    if (result != STATUS_OK) {
        error_append(err, "\nusage: bursar %s %s\nsee: bursar %s --help", which->name,
                     which->usage ? which->usage : "", which->name);
        return result;
    }
    if (option_given(&in, "help"))
        help_command(which);
    else
        TRY(which->run(&in, err));
    if (fflush(stdout) != 0 || ferror(stdout))
        return fail_errno(err, STATUS_FAILED, "cannot write to standard output");
    return STATUS_OK;
}

int command_execute(const command *which, char **words)
{
    error err;
    err.text[0] = '\0';
    status result = parse_and_run(which, words, &err);
    if (result == STATUS_OK)
        return 0;
    if (err.text[0])
        say("%s", err.text);
    return which->failure_exit ? which->failure_exit : (int)result;
}
