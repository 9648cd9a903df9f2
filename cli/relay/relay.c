/* The host's end of --via. It does for the ssh user only what their shell there could do. */
#include "base/file.h"
#include "base/text.h"
#include "fleet/database.h"
#include "remote/via.h"
#include "secrets/pinning.h"

/* The workstation has the time-outs. This one only ends a relay that it has left behind. */
enum { SERVICE_PATIENCE_MS = 60 * 60 * 1000, CHANNELS = 8 };

typedef struct {
    const invocation *in;
    struct {
        int64_t number;
        connection service;
    } channels[CHANNELS]; /* a new one takes the place of the oldest */
} relay;

static void relay_close(relay *r)
{
    for (size_t i = 0; i < CHANNELS; i++)
        if (r->channels[i].number)
            connection_close(&r->channels[i].service);
}

static status open_channel(relay *r, record asked, error *err)
{
    int64_t number = record_int(asked, "channel", 0);
    if (number <= RELAY_ITSELF)
        return fail(err, STATUS_USAGE, "there is no such channel");
    connection *service = &r->channels[number % CHANNELS].service;
    if (r->channels[number % CHANNELS].number)
        connection_close(service);
    r->channels[number % CHANNELS].number = 0;
    TRY(connection_open(service, record_text_or(asked, "socket", option_value(r->in, "socket")),
                        err));
    service->timeout_ms = SERVICE_PATIENCE_MS;
    r->channels[number % CHANNELS].number = number;
    return STATUS_OK;
}

static status do_itself(relay *r, record asked, buffer *fields, error *err)
{
    SECRET(question);
    const char *operation = record_text(asked, "op");
    if (text_equal(operation, "open"))
        return open_channel(r, asked, err);
    if (text_equal(operation, "file"))
        return pinned_file_describe(asked, fields, err);
    if (!text_equal(operation, "database"))
        return fail(err, STATUS_USAGE,
                    "this relay, version " BURSAR_VERSION ", has no such operation");
    buffer_add(&question, record_inner(asked, "question").fields);
    return database_probe(r->in, &question, fields, err);
}

/* Only a frame with the field "relayed" gets here, and by that the service knows it is no job's. */
static status pass_on(relay *r, int64_t number, buffer *request, record *reply, error *err)
{
    if (number <= RELAY_ITSELF || r->channels[number % CHANNELS].number != number)
        return fail(err, STATUS_USAGE, "the request names no open channel");
    return connection_call(&r->channels[number % CHANNELS].service, request, reply, err);
}

static status answer(relay *r, buffer *request, error *err)
{
    SECRET(fields);
    SECRET(reply);
    record asked;
    record passed = {0};
    error cause;
    TRY(frame_parse(buffer_span(request), &asked, err));
    int64_t channel = record_int(asked, "relayed", 0);
    status result = channel == RELAY_ITSELF ? do_itself(r, asked, &fields, &cause)
                                            : pass_on(r, channel, request, &passed, &cause);
    frame_begin(&reply);
    if (passed.fields.size > 0) {
        buffer_add(&reply, passed.fields);
    } else {
        put_int(&reply, "status", result);
        put_text(&reply, "message", result == STATUS_OK ? NULL : cause.text);
        buffer_add(&reply, buffer_span(&fields));
    }
    TRY(frame_finish(&reply, FRAME_LIMIT_REPLY, err));
    return fd_write_all(STDOUT_FILENO, buffer_span(&reply), "the reply", err);
}

/* Leaves *frame empty at the end of input. */
static status read_frame(buffer *frame, error *err)
{
    for (size_t size = FRAME_HEADER_SIZE; frame->size < size;) {
        uint8_t *room = buffer_reserve(frame, size - frame->size);
        TRY(allocated(room, err));
        ssize_t got = TEMP_FAILURE_RETRY(read(STDIN_FILENO, room, size - frame->size));
        if (got <= 0)
            return frame->size ? fail(err, STATUS_USAGE, "the request was cut short") : STATUS_OK;
        buffer_grew(frame, (size_t)got);
        TRY(frame_measure(buffer_span(frame), FRAME_LIMIT_LOGGED_IN, &size, err));
    }
    return STATUS_OK;
}

static status run_relay(const invocation *in, error *err)
{
    AUTO(relay_close) relay r = {.in = in};
    if (isatty(STDIN_FILENO) || isatty(STDOUT_FILENO) || option_given(in, "via"))
        return fail(err, STATUS_FAILED,
                    "this is the far end of --via, and is not run by hand\n"
                    "at your workstation, try: bursar status --via HOST");
    TRY(fd_write_all(STDOUT_FILENO, span_of_text(RELAY_GREETING), "the greeting", err));
    for (;;) {
        SECRET(request);
        TRY(read_frame(&request, err));
        if (request.size == 0)
            return STATUS_OK;
        TRY(answer(&r, &request, err));
    }
}

COMMAND(relay) = {
    .name = "relay",
    .group = GROUP_NO_VAULT,
    .summary = "the host's end of --via, which ssh starts",
    .details = "Passes a person's requests to this host's service, and reads the files that they\n"
               "pin, as the ssh user. No job can fetch through it.",
    .example = "bursar requests --via pay01    # runs: ssh pay01 bursar relay",
    .run = run_relay,
};
