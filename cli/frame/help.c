#include "frame/help.h"

#include "base/text.h"
#include "frame/options.h"
#include "frame/output.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_WORDS = 40 };

static const char *const group_titles[GROUP_COUNT] = {
    [GROUP_JOBS] = "For jobs (no card)",        [GROUP_OWNERS] = "For owners of secrets",
    [GROUP_OFFICERS] = "For security officers", [GROUP_HOLDERS] = "For every card holder",
    [GROUP_ADMINS] = "For administrators",      [GROUP_OVERSIGHT] = "For oversight",
    [GROUP_FLEET] = "For a fleet of hosts",     [GROUP_NO_VAULT] = "Without a vault",
};

static void print_option(const option *o, const char *variable)
{
    int width = printf("  --%s %s", o->name, o->value ? o->value : "");
    printf("%*s%s\n", width < 22 ? 22 - width : 1, "", o->help);
    if (variable)
        printf("%22s(or set %s)\n", "", variable);
}

void help_command(const command *which)
{
    printf("bursar %s: %s\n\nUsage: bursar %s %s\n", which->name, which->summary, which->name,
           which->usage ? which->usage : "");
    if (which->details)
        printf("\n%s\n", which->details);
    if (which->options || which->uses)
        printf("\nOptions:\n");
    for (const option *own = which->options; own && own->name; own++)
        print_option(own, NULL);
    for (const common_option *common = common_options; common->spec.name; common++)
        if (common->listed_for & which->uses)
            print_option(&common->spec, common->variable);

    printf("\nExample:\n");
    span line;
    for (span rest = span_of_text(which->example); span_take_line(&rest, &line);)
        printf("  %.*s\n", (int)line.size, (const char *)line.data);
}

/* The command whose name comes next in the alphabet after `previous`, which may be NULL. */
static const command *next_by_name(const command *previous)
{
    const command *next = NULL;
    for (size_t i = 0; i < command_count(); i++) {
        const command *c = command_at(i);
        if ((!previous || strcmp(c->name, previous->name) > 0) &&
            (!next || strcmp(c->name, next->name) < 0))
            next = c;
    }
    return next;
}

static void print_summary(FILE *to, const command *c)
{
    fprintf(to, "  %-19s%s\n", c->name, c->summary);
}

static void print_overview(FILE *to)
{
    fprintf(to, "Bursar releases sealed passwords to the jobs that an officer approved.\n\n"
                "Usage: bursar COMMAND [OPTION]... [ARGUMENT]...\n");
    for (command_group group = 0; group < GROUP_COUNT; group++) {
        fprintf(to, "\n%s:\n", group_titles[group]);
        for (const command *c = next_by_name(NULL); c; c = next_by_name(c))
            if (c->group == group)
                print_summary(to, c);
    }
    fprintf(to, "\nEach command explains itself: bursar COMMAND --help\n"
                "To see it all at work, on simulated devices: bursar demo\n");
}

static bool print_family(FILE *to, const char *family)
{
    size_t length = strlen(family);
    bool found = false;
    for (const command *c = next_by_name(NULL); c; c = next_by_name(c)) {
        if (strncmp(c->name, family, length) != 0 || c->name[length] != ' ')
            continue;
        if (!found)
            fprintf(to, "Usage: bursar %s COMMAND\n\n", family);
        print_summary(to, c);
        found = true;
    }
    return found;
}

static size_t edit_distance(const char *a, const char *b)
{
    size_t row[LONGEST_WORDS + 1];
    size_t length = strnlen(b, LONGEST_WORDS);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *a; a++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (*a != b[j - 1]);
            diagonal = row[j];
            size_t shifted = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            row[j] = replaced < shifted ? replaced : shifted;
        }
    }
    return row[length];
}

static const command *closest_command(char **words)
{
    char two_words[LONGEST_WORDS];
    snprintf(two_words, sizeof two_words, "%s %s", words[0], words[1] ? words[1] : "");
    const command *closest = NULL;
    size_t least = 3;
    for (const command *c = next_by_name(NULL); c; c = next_by_name(c)) {
        size_t distance = edit_distance(strchr(c->name, ' ') ? two_words : words[0], c->name);
        if (distance < least) {
            least = distance;
            closest = c;
        }
    }
    return closest;
}

static bool asks_for_help(const char *word)
{
    return text_equal(word, "--help") || text_equal(word, "-h") || text_equal(word, "help");
}

int help_without_command(char **words)
{
    if (text_equal(words[0], "--version")) {
        printf("bursar %s\n", BURSAR_VERSION);
        return STATUS_OK;
    }
    if (!words[0]) {
        print_overview(stderr);
        return STATUS_USAGE;
    }
    if (asks_for_help(words[0])) {
        if (command_find(words + 1))
            help_command(command_find(words + 1));
        else if (!words[1] || !print_family(stdout, words[1]))
            print_overview(stdout);
        return STATUS_OK;
    }
    if (asks_for_help(words[1]) && print_family(stdout, words[0]))
        return STATUS_OK;

    const command *closest = closest_command(words);
    if (words[0][0] == '-')
        say("options come after the command's name\nsee: bursar --help");
    else if (closest)
        say("there is no such command\ndid you mean: bursar %s", closest->name);
    else if (!print_family(stderr, words[0]))
        say("there is no command \"%.40s\"\nsee: bursar --help", words[0]);
    return STATUS_USAGE;
}
