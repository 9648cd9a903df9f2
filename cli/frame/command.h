/* Commands. Each is defined beside its code with COMMAND(), and listed in cli/commands.def. That
 * one table drives dispatch, option parsing and help. */
#pragma once

#include "base/cleanup.h"
#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *name;  /* without the dashes */
    const char *value; /* its placeholder in help; NULL for a flag */
    const char *help;
    bool repeats;
} option;

#define OPTIONS(...) ((const option[]){__VA_ARGS__, {0}})

/* Sections of `bursar --help`, in order. */
typedef enum {
    GROUP_JOBS,
    GROUP_OWNERS,
    GROUP_OFFICERS,
    GROUP_HOLDERS,
    GROUP_ADMINS,
    GROUP_OVERSIGHT,
    GROUP_FLEET,
    GROUP_NO_VAULT,
    GROUP_COUNT,
} command_group;

/* Every command accepts all the common options. These say which ones its help lists. But one that
 * uses the service without USES_VIA works on this host alone: it refuses --via, and ignores
 * BURSAR_VIA. */
enum {
    USES_SERVICE = 1,
    USES_CARD = 2,
    USES_JSON = 4,
    USES_YES = 8,
    FILES_REQUESTS = 16,
    USES_VIA = 32
};
#define USES_LOGIN (USES_SERVICE | USES_VIA | USES_CARD)

#define ARGUMENTS(least, most) .least_arguments = (least), .most_arguments = (most)
#define ANY_NUMBER ((size_t)-1)

typedef struct invocation invocation;

typedef struct {
    const char *name; /* one word or two: "put", "user add" */
    command_group group;
    const char *usage;   /* what follows the name */
    const char *summary; /* one short line, no full stop */
    const char *details; /* optional; lines of at most 80 columns */
    const char *example; /* one or more lines */
    const option *options;
    unsigned uses;
    size_t least_arguments;
    size_t most_arguments;
    bool options_end_at_argument; /* what follows belongs to another program */
    int failure_exit;             /* replaces every failure's exit status, if set */
    /* A failure with an empty error text exits without a message. */
    status (*run)(const invocation *in, error *err);
    /* The operation whose roles are checked before the PIN, if that is not its name with a dot. */
    const char *needs;
    const struct plain_exchange *exchange; /* see login/exchange.h */
} command;

#define COMMAND(id) const command command_##id

typedef struct {
    const option *which;
    const char *value;
} given_option;

struct invocation {
    const command *which;
    char **arguments; /* NULL-terminated */
    size_t argument_count;
    given_option *options; /* in the order given */
    size_t option_count;
};

/* The value of an option, else of the variable that stands for it, else NULL. */
const char *option_value(const invocation *in, const char *name);
bool option_given(const invocation *in, const char *name);

/* Names this program's commands, in any order and ended by NULL. Call it first. */
void commands_use(const command *const *list);

/* The next by name, from NULL to NULL. */
const command *command_after(const command *previous);

/* The command that the words after the program's name begin with, or NULL. */
const command *command_find(char **words);

/* Parses, runs, prints any error, and returns the exit status. */
int command_execute(const command *which, char **words);
