/* Frames as bytes, and replies on their way through the client to the terminal. */
#include "base/file.h"
#include "client/fetch.h"
#include "frame/output.h"
#include "target.h"

#include <jansson.h>
#include <stdio.h>
#include <sys/socket.h>

static void check_json(record r)
{
    BUFFER(text);
    json_add_record(&text, r);
    json_auto_t *parsed = json_loads(buffer_text(&text), JSON_ALLOW_NUL, NULL);
    /* Jansson cannot hold a name with a NUL in it. */
    REQUIRE(json_is_object(parsed) || span_holds(buffer_span(&text), span_of_text("\\u0000")));
}

static void check_printing(record r)
{
    FILE *real_output = stdout, *real_errors = stderr;
    AUTO(freep) char *shown = NULL;
    size_t size = 0;
    invocation plain = {0};
    listing table = {.columns = COLUMNS({"NAME", "name"}, {"REASON", "reason"}, {"TO", "expires"})};
    stdout = stderr = open_memstream(&shown, &size);
    REQUIRE(stdout);
    say("%s", problem.text);
    say_notices(r);
    REQUIRE_OK(print_details(&plain, r, &problem));
    REQUIRE_OK(print_rows(&plain, &table, record_inner(r, "rows"), &problem));
    fclose(stdout);
    stdout = real_output;
    stderr = real_errors;
    REQUIRE(is_safe_to_show((span){(const uint8_t *)shown, size}));
    check_json(r);
}

static void add_again(buffer *again, record r)
{
    for (field f; record_next(&r, &f);) {
        buffer_add_number(again, 1, f.name.size);
        buffer_add(again, f.name);
        buffer_add_byte(again, (uint8_t)f.type);
        buffer_add_number(again, 4, f.bytes.size + (f.type == FIELD_TEXT));
        if (f.type == FIELD_RECORD || f.type == FIELD_LIST)
            add_again(again, f.inner);
        else
            buffer_add(again, f.bytes);
        if (f.type == FIELD_TEXT)
            buffer_add_byte(again, 0);
    }
}

/* The fields of a frame that is accepted account for every byte of it. */
void fuzz_frames(span input)
{
    BUFFER(again);
    size_t size;
    span frame;
    record message;
    if (frame_measure(input, FRAME_LIMIT_REQUEST, &size, &problem) != STATUS_OK ||
        !span_take(&input, size, &frame) || frame_parse(frame, &message, &problem) != STATUS_OK)
        return;
    frame_begin(&again);
    add_again(&again, message);
    REQUIRE_OK(frame_finish(&again, FRAME_LIMIT_REQUEST, &problem));
    REQUIRE(span_equal(buffer_span(&again), frame));
    check_printing(message);
}

static void check_answer(span sent, bool wants_values)
{
    int ends[2];
    record reply;
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) == 0);
    AUTO(closep) int service = ends[1];
    AUTO(connection_close) connection c = {.fd = ends[0], .timeout_ms = 60000};
    (void)fd_write_all(service, sent, "the reply", &problem);
    REQUIRE(shutdown(service, SHUT_WR) == 0);

    fetch wanted = {.names = (const char *const[]){"a", "b"}, .count = 2};
    status result = (wants_values ? fetch_values : fetch_verdicts)(&c, &wanted, &reply, &problem);
    REQUIRE(result <= STATUS_POLICY);
    check_printing(reply);
    if (result != STATUS_OK)
        return;
    field item;
    record items = record_inner(reply, wants_values ? "values" : "rows");
    REQUIRE(record_int(reply, "status", -1) == 0 && record_count(items) == wanted.count);
    while (record_next(&items, &item))
        REQUIRE(item.type == (wants_values ? FIELD_BYTES : FIELD_RECORD));
}

/* A fetch succeeds only with one answer for each name, and no reply can steer the terminal. */
void fuzz_replies(span input)
{
    BUFFER(sent);
    take_frames(input, &sent);
    check_answer(buffer_span(&sent), true);
    check_answer(buffer_span(&sent), false);
}
