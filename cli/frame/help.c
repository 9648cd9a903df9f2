#include "frame/help.h"

#include "base/text.h"
#include "frame/guess.h"
#include "frame/options.h"
#include "frame/output.h"
#include "frame/style.h"

#define SCREEN_WIDTH 80

static const struct {
    const char *title;
    const char *role;  /* as in: bursar help ROLE */
    const char *alias; /* the guide's or an account's word for it */
} groups[GROUP_COUNT] = {
    [GROUP_JOBS] = {"For jobs (no card)", "job"},
    [GROUP_OWNERS] = {"For owners of secrets", "owner"},
    [GROUP_OFFICERS] = {"For security officers", "officer", "isp"},
    [GROUP_HOLDERS] = {"For every card holder", "holder", "custodian"},
    [GROUP_ADMINS] = {"For administrators", "admin", "administrator"},
    [GROUP_OVERSIGHT] = {"For oversight", "auditor", "ism"},
    [GROUP_FLEET] = {"For a fleet of hosts", "fleet"},
    [GROUP_NO_VAULT] = {"Without a vault"},
};

/* What `bursar` alone shows, in the order of a password's life. It must fit 80 by 24. */
static const char *const everyday[] = {"scan",   "import",     "put",    "request",
                                       "review", "get",        "run",    "rotate",
                                       "status", "pin change", "report", "doctor"};

#define INTRODUCTION                                                                               \
    "Bursar releases sealed passwords to the jobs that an officer approved.\n\n"                   \
    "Usage: bursar COMMAND [OPTION]... [ARGUMENT]...\n"

const char *help_group_title(command_group group)
{
    return groups[group].title;
}

static void print_heading(FILE *to, const char *title)
{
    fprintf(to, "\n%s%s:%s\n", style_code(to, STYLE_BOLD), title, style_code(to, STYLE_PLAIN));
}

/* Ends a line that has reached the column `at`. What the screen cannot hold goes on below, at
 * `indent`. */
static void print_wrapped(FILE *to, const char *text, int at, int indent)
{
    for (bool first = true; *text; first = false) {
        int length = (int)strcspn(text, " ");
        if (!first && at + 1 + length > SCREEN_WIDTH)
            at = fprintf(to, "\n%*s", indent, "") - 1;
        else if (!first)
            at += fprintf(to, " ");
        at += fprintf(to, "%.*s", length, text);
        text += length + (text[length] == ' ');
    }
    fputc('\n', to);
}

static void print_option(const option *o, const char *variable)
{
    int width = printf("  --%s %s", o->name, o->value ? o->value : "");
    width += printf("%*s", width < 22 ? 22 - width : 1, "");
    print_wrapped(stdout, o->help, width, 22);
    if (variable)
        printf("%22s(or set %s)\n", "", variable);
}

void help_command(const command *which)
{
    printf("bursar %s: %s\n\nUsage: bursar %s%s%s\n", which->name, which->summary, which->name,
           which->usage ? " " : "", which->usage ? which->usage : "");
    if (which->details)
        printf("\n%s\n", which->details);
    if (which->options || which->uses)
        print_heading(stdout, "Options");
    for (const option *own = which->options; own && own->name; own++)
        print_option(own, NULL);
    for (const common_option *common = common_options; common->spec.name; common++)
        if (common->listed_for & which->uses)
            print_option(&common->spec, common->variable);

    print_heading(stdout, "Example");
    span line;
    for (span rest = span_of_text(which->example); span_take_line(&rest, &line);)
        printf("  %.*s\n", (int)line.size, (const char *)line.data);
}

static void print_summary(FILE *to, const command *c)
{
    int width = fprintf(to, "  %-18s ", c->name);
    print_wrapped(to, c->summary, width, width);
}

static void print_group(FILE *to, command_group group)
{
    for (const command *c = command_after(NULL); c; c = command_after(c))
        if (c->group == group)
            print_summary(to, c);
}

static void print_overview(FILE *to)
{
    fputs(INTRODUCTION, to);
    for (command_group group = 0; group < GROUP_COUNT; group++) {
        print_heading(to, groups[group].title);
        print_group(to, group);
    }
    fprintf(to, "\nEach command explains itself: bursar COMMAND --help\n"
                "To see it all at work, on simulated devices: bursar demo\n");
}

static void print_everyday(FILE *to)
{
    fputs(INTRODUCTION "\n", to);
    for (size_t i = 0; i < COUNT_OF(everyday); i++)
        for (const command *c = command_after(NULL); c; c = command_after(c))
            if (text_equal(c->name, everyday[i]))
                fprintf(to, "  %-11s %s\n", c->name, c->summary);
    fputs("\nA role's commands:  bursar help ", to);
    for (command_group group = 0; groups[group].role; group++)
        fprintf(to, "%s%s", group ? "|" : "", groups[group].role);
    fputs("\nOne command:        bursar COMMAND --help\n"
          "Every command:      bursar --help, or man bursar\n"
          "See it all at work: bursar demo\n",
          to);
}

static bool print_role(const char *role)
{
    for (command_group group = 0; groups[group].role; group++) {
        if (text_equal(groups[group].role, role) || text_equal(groups[group].alias, role)) {
            printf("%s:\n", groups[group].title);
            print_group(stdout, group);
            return true;
        }
    }
    return false;
}

static bool is_of_family(const command *c, const char *family)
{
    size_t length = strlen(family);
    return strncmp(c->name, family, length) == 0 && c->name[length] == ' ';
}

static bool print_family(FILE *to, const char *family)
{
    bool found = false;
    for (const command *c = command_after(NULL); c; c = command_after(c)) {
        if (!is_of_family(c, family))
            continue;
        if (!found)
            fprintf(to, "Usage: bursar %s COMMAND\n\n", family);
        print_summary(to, c);
        found = true;
    }
    return found;
}

/* The first word of the command that `typed` is closest to, or nothing. */
static void guess_first_word(const char *typed, buffer *meant)
{
    guess closest = {0};
    for (const command *c = command_after(NULL); c; c = command_after(c))
        guess_consider(&closest, span_of_text(typed),
                       (span){(const uint8_t *)c->name, strcspn(c->name, " ")});
    buffer_add(meant, closest.best);
}

static void guess_second_word(const char *typed, buffer *meant)
{
    guess closest = {0};
    for (const command *c = command_after(NULL); c; c = command_after(c))
        if (is_of_family(c, buffer_text(meant)))
            guess_consider(&closest, span_of_text(typed), span_of_text(strchr(c->name, ' ') + 1));
    buffer_add_text(meant, closest.best.size ? " " : "");
    buffer_add(meant, closest.best);
}

static void suggest(char **words)
{
    BUFFER(meant);
    guess_first_word(words[0], &meant);
    guess_second_word(words[1], &meant);
    if (meant.size == 0)
        say("there is no command \"%.40s\"\nsee: bursar --help", words[0]);
    else if (!text_equal(words[0], buffer_text(&meant)) || !print_family(stderr, words[0]))
        say("there is no such command\ndid you mean: bursar %s", buffer_text(&meant));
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
        print_everyday(stderr);
        return STATUS_USAGE;
    }
    if (asks_for_help(words[0])) {
        if (command_find(words + 1))
            help_command(command_find(words + 1));
        else if (!words[1] || (!print_family(stdout, words[1]) && !print_role(words[1])))
            print_overview(stdout);
        return STATUS_OK;
    }
    if (asks_for_help(words[1]) && print_family(stdout, words[0]))
        return STATUS_OK;

    if (words[0][0] == '-')
        say("options come after the command's name\nsee: bursar --help");
    else
        suggest(words);
    return STATUS_USAGE;
}
