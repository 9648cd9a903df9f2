#include "login/exchange.h"

#include "base/text.h"

#include <inttypes.h>

void put_option_list(buffer *request, const char *list, const invocation *in, const char *name)
{
    size_t opened = put_open(request, list, FIELD_LIST);
    for (size_t i = 0; i < in->option_count; i++)
        if (text_equal(in->options[i].which->name, name))
            put_text(request, "", in->options[i].value);
    put_close(request, opened);
}

status print_filed_request(const invocation *in, record reply, error *err)
{
    BUFFER(result);
    int64_t id = record_int(reply, "request", 0);
    if (id == 0)
        return STATUS_OK;
    say("request %" PRId64 " waits for an officer, who answers with: bursar approve %" PRId64, id,
        id);
    if (!option_given(in, "json")) {
        print_line("%" PRId64, id);
        return STATUS_OK;
    }
    put_int(&result, "request", id);
    return print_json(record_of(&result), err);
}

status exchange(const invocation *in, login *l, buffer *request, error *err)
{
    LOGIN(own);
    record reply;
    if (!l)
        TRY(login_open(in, &own, err));
    TRY(login_call(l ? l : own, request, &reply, err));
    return print_filed_request(in, reply, err);
}

status exchange_pages(login *l, const buffer *request, page_taker take, void *state, error *err)
{
    BUFFER(after);
    do {
        BUFFER(frame);
        record reply;
        TRY(buffer_check(request, err));
        buffer_add(&frame, buffer_span(request));
        put_text(&frame, "after", after.size ? buffer_text(&after) : NULL);
        TRY(login_call(l, &frame, &reply, err));
        buffer_truncate(&after, 0);
        buffer_add_text(&after, record_text_or(reply, "next", ""));
        TRY(buffer_check(&after, err));
        TRY(take(record_inner(reply, "rows"), state, err));
    } while (after.size > 0);
    return STATUS_OK;
}

typedef struct {
    const invocation *in;
    listing table;
} printer;

static status print_page(record rows, void *state, error *err)
{
    printer *p = state;
    return print_rows(p->in, &p->table, rows, err);
}

status exchange_list(const invocation *in, login *l, buffer *request, const column *columns,
                     const char *none, error *err)
{
    LOGIN(own);
    printer p = {in, {.columns = columns}};
    if (!l)
        TRY(login_open(in, &own, err));
    TRY(exchange_pages(l ? l : own, request, print_page, &p, err));
    if (p.table.rows_printed == 0 && none && !option_given(in, "json"))
        say("%s", none);
    return STATUS_OK;
}

status exchange_plain(const invocation *in, error *err)
{
    const struct plain_exchange *e = in->which->exchange;
    FRAME(request, e->operation);
    if (e->first_is)
        TRY(name_check(in->arguments[0], e->first_is, err));
    if (text_equal(e->options[0], "reason")) /* and so is needed */
        TRY(free_text_check(option_value(in, "reason"), "--reason", err));
    for (size_t i = 0; i < in->argument_count; i++)
        put_text(&request, e->arguments[i], in->arguments[i]);
    for (size_t i = 0; i < COUNT_OF(e->options) && e->options[i]; i++)
        put_text(&request, e->options[i], option_value(in, e->options[i]));
    return e->columns ? exchange_list(in, NULL, &request, e->columns, e->none, err)
                      : exchange(in, NULL, &request, err);
}
