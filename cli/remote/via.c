#include "remote/via.h"

#include "remote/ssh.h"

#include <fcntl.h>

/* The longest that the relay works by itself is to hash a large file. */
enum { RELAY_PATIENCE_MS = 10 * 60 * 1000 };

const char *via_host(const invocation *in)
{
    return (in->which->uses & USES_VIA) || option_given(in, "via") ? option_value(in, "via") : NULL;
}

static status join(const char *host, int64_t channel, connection *c, error *err)
{
    static int stream = -1;
    static status started;
    static error trouble;
    if (stream < 0 && started == STATUS_OK)
        started = ssh_start(host, &stream, &trouble);
    if (started != STATUS_OK)
        return fail(err, started, "%s", trouble.text);
    *c = (connection){.fd = fcntl(stream, F_DUPFD_CLOEXEC, 0),
                      .timeout_ms = CONNECTION_TIMEOUT_MS,
                      .reply.locked = true,
                      .via = host,
                      .channel = channel};
    return c->fd >= 0 ? STATUS_OK : fail_errno(err, STATUS_FAILED, "cannot reach %s", host);
}

static status ask(const char *host, int timeout_ms, buffer *request, buffer *answer, error *err)
{
    CONNECTION(relay);
    record reply;
    TRY(join(host, RELAY_ITSELF, &relay, err));
    relay.timeout_ms = timeout_ms;
    status result = connection_call(&relay, request, &reply, err);
    if (result != STATUS_OK && reply.fields.size > 0)
        error_prefix(err, "on %s", host);
    TRY(result);
    buffer_add(answer, reply.fields);
    return buffer_check(answer, err);
}

status via_ask(const invocation *in, buffer *request, buffer *answer, error *err)
{
    return ask(via_host(in), RELAY_PATIENCE_MS, request, answer, err);
}

status service_open(const invocation *in, connection *c, error *err)
{
    static int64_t latest = RELAY_ITSELF;
    BUFFER(answer);
    const char *host = via_host(in);
    if (!host)
        return connection_open(c, option_value(in, "socket"), err);

    /* Opening a channel anew closes what it led to. */
    int64_t channel = c->channel ? c->channel : ++latest;
    FRAME(request, "open");
    put_int(&request, "channel", channel);
    put_text(&request, "socket", option_value(in, "socket"));
    TRY(ask(host, 2 * CONNECTION_TIMEOUT_MS, &request, &answer, err));
    return join(host, channel, c, err);
}
