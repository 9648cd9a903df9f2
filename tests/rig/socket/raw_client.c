/* raw-client [--hold]: sends stdin as it is to the service in BURSAR_SOCKET, prints the reply's
 * message and exits with its status. --hold keeps the connection open instead of ending the input,
 * and says "sent" first. */
#include "base/file.h"
#include "client/connection.h"

#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>

static status exchange_raw(bool hold, error *err)
{
    CONNECTION(service);
    BUFFER(bytes);
    BUFFER(received);
    record reply;
    size_t size = FRAME_HEADER_SIZE;
    if (!getenv("BURSAR_SOCKET"))
        return fail(err, STATUS_FAILED, "BURSAR_SOCKET is not set");
    TRY(fd_read_all(STDIN_FILENO, LIMIT_INPUT_FILE, "the input", &bytes, err));
    TRY(connection_open(&service, NULL, err));
    (void)fd_write_all(service.fd, buffer_span(&bytes), "the socket", err); /* it may hang up */
    if (hold)
        fputs("sent\n", stderr);
    else
        shutdown(service.fd, SHUT_WR);

    for (uint8_t byte; received.size < size && read(service.fd, &byte, 1) == 1;) {
        buffer_add_byte(&received, byte);
        TRY(frame_measure(buffer_span(&received), FRAME_LIMIT_REPLY, &size, err));
    }
    if (received.size < size)
        return fail(err, STATUS_FAILED, "closed without a reply");
    TRY(frame_parse(buffer_span(&received), &reply, err));
    return fail(err, record_int(reply, "status", STATUS_FAILED), "%s",
                record_text_or(reply, "message", "done"));
}

int main(int argc, char **argv)
{
    error err;
    (void)argv;
    signal(SIGPIPE, SIG_IGN);
    status result = exchange_raw(argc > 1, &err);
    puts(err.text);
    return (int)result;
}
