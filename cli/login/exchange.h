/* The shapes that most commands for people have. Each takes a request begun with
 * frame_begin_request(), and logs in by itself if `l` is NULL. */
#pragma once

#include "frame/output.h"
#include "login/login.h"

/* Sends it. If the reply names a "request" that now waits for an officer, writes that id alone to
 * stdout, or as JSON under --json. */
status exchange(const invocation *in, login *l, buffer *request, error *err);

/* Sends it once for each page of "rows", and prints them. `none` is said if there are no rows. */
status exchange_list(const invocation *in, login *l, buffer *request, const column *columns,
                     const char *none, error *err);

/* For a command that is no more than one of those two: it names its operation, the fields that take
 * its arguments, the options that are fields too (a reason first), and for a listing the columns.
 */
struct plain_exchange {
    const char *operation, *arguments[2], *options[4];
    const char *first_is; /* if set, the first argument is checked as a name before the PIN */
    const column *columns;
    const char *none;
};
#define EXCHANGE(...)                                                                              \
    .run = exchange_plain, .exchange = &(const struct plain_exchange)                              \
    {                                                                                              \
        __VA_ARGS__                                                                                \
    }
status exchange_plain(const invocation *in, error *err);

/* Appends every value of an option that repeats, as a list with this name. */
void put_option_list(buffer *request, const char *list, const invocation *in, const char *name);

/* The parts of those two. */
status print_filed_request(const invocation *in, record reply, error *err);
typedef status (*page_taker)(record rows, void *state, error *err);
status exchange_pages(login *l, const buffer *request, page_taker take, void *state, error *err);
