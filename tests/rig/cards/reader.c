#include "reader.h"

#include "apdu.h"
#include "base/file.h"
#include "base/text.h"
#include "memory.h"

#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <winscard.h>

enum { FIRST_PORT = 35963, PATIENCE_MS = 60000, HOLD_STEP_US = 10000 };
enum { POWER_OFF = 0, POWER_ON = 1, RESET = 2, SEND_ATR = 4 };

static int connect_to_reader(int reader)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)(FIRST_PORT + reader)),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int link = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (link < 0 || connect(link, (struct sockaddr *)&address, sizeof address) != 0)
        err(1, "cannot reach reader %d", reader);
    return link;
}

static bool receive_exactly(int link, size_t size, buffer *bytes)
{
    /* vpcd writes length and body apart, and would wait for a delayed acknowledgement. */
    setsockopt(link, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
    uint8_t *room = buffer_reserve(bytes, size);
    if (!room || recv(link, room, size, MSG_WAITALL) != (ssize_t)size)
        return false;
    buffer_grew(bytes, size);
    return true;
}

static bool receive_message(int link, buffer *message)
{
    BUFFER(length);
    return receive_exactly(link, 2, &length) &&
           receive_exactly(link, (size_t)length.data[0] << 8 | length.data[1], message);
}

static bool send_message(int link, span message)
{
    BUFFER(framed);
    error ignored;
    buffer_add_number(&framed, 2, message.size);
    buffer_add(&framed, message);
    return fd_write_all(link, buffer_span(&framed), "the reader", &ignored) == STATUS_OK;
}

/* NULL for a command that no trap can name, such as a VERIFY that only asks for the tries left. */
static const char *command_name(span bytes)
{
    static const char *const NAMES[UINT8_MAX + 1] = {
        [INS_VERIFY] = "verify",
        [INS_CHANGE_REFERENCE_DATA] = "change",
        [INS_RESET_RETRY_COUNTER] = "unblock",
        [INS_GENERAL_AUTHENTICATE] = "use-key",
        [INS_INTERNAL_AUTHENTICATE] = "use-key",
        [INS_SECURITY_OPERATION] = "use-key",
    };
    apdu command;
    if (!apdu_parse(bytes, &command) || command.data.size == 0 || (command.cla & CLA_CHAINED))
        return NULL;
    return NAMES[command.ins];
}

static void hold(void)
{
    memory_log("held");
    memory_write("held", (span){0});
    while (access("held", F_OK) == 0)
        usleep(HOLD_STEP_US);
}

/* False if the trap pulls the card. */
static bool pass_trap(const char *now, span command)
{
    BUFFER(trap);
    const char *name = command_name(command);
    if (!name || !memory_read("trap", &trap))
        return true;
    char action[8], moment[8], target[16], digits[8];
    int64_t count = 0;
    if (sscanf(buffer_text(&trap), "%7s %7s %15s %7s", action, moment, target, digits) != 4 ||
        !text_to_number(digits, INT16_MAX, &count))
        errx(1, "cannot read the trap");
    if (!text_equal(moment, now) || !text_equal(target, name))
        return true;

    if (count > 1) {
        buffer_truncate(&trap, 0);
        buffer_printf(&trap, "%s %s %s %d", action, moment, target, (int)count - 1);
        memory_write("trap", buffer_span(&trap));
        return true;
    }
    unlink("trap");
    if (text_equal(action, "pull"))
        return false;
    hold();
    return true;
}

static bool obey_control(int link, const card_family *family, uint8_t control)
{
    if (control == SEND_ATR) {
        BUFFER(atr);
        buffer_add_unhex(&atr, span_of_text(family->atr));
        return send_message(link, buffer_span(&atr));
    }
    family->reset();
    memory_log("%s", control == RESET ? "reset" : control == POWER_ON ? "power on" : "power off");
    return true;
}

static bool serve_message(int link, const card_family *family)
{
    BUFFER(message);
    BUFFER(reply);
    if (!receive_message(link, &message))
        return false;
    if (message.size == 1)
        return obey_control(link, family, message.data[0]);

    span command = buffer_span(&message);
    if (!pass_trap("before", command))
        return false;
    family->exchange(command, &reply);
    return pass_trap("after", command) && send_message(link, buffer_span(&reply));
}

void reader_serve(int reader, const card_family *family)
{
    family->reset();
    AUTO(closep) int link = connect_to_reader(reader);
    while (serve_message(link, family))
        continue;
    family->reset();
    memory_log("pulled");
}

static const char *reader_name(int reader)
{
    static char name[128];
    const char *maker = getenv("READER_NAME");
    snprintf(name, sizeof name, "%s 00 %02d", maker ? maker : "Virtual PCD", reader);
    return name;
}

void reader_monopolise(int reader)
{
    SCARDCONTEXT context;
    SCARDHANDLE card;
    DWORD protocol;
    if (SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context) != SCARD_S_SUCCESS ||
        SCardConnect(context, reader_name(reader), SCARD_SHARE_EXCLUSIVE, SCARD_PROTOCOL_ANY, &card,
                     &protocol) != SCARD_S_SUCCESS)
        errx(1, "cannot have reader %d exclusively", reader);
    puts("held");
    fflush(stdout);
    pause();
}

void reader_await(int reader, bool present)
{
    const char *name = reader_name(reader);
    SCARD_READERSTATE state = {.szReader = name};
    DWORD wanted = present ? SCARD_STATE_PRESENT : SCARD_STATE_EMPTY;

    SCARDCONTEXT context = 0;
    LONG result = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context);
    while (result == SCARD_S_SUCCESS && !(state.dwEventState & wanted)) {
        state.dwCurrentState = state.dwEventState;
        result = SCardGetStatusChange(context, PATIENCE_MS, &state, 1);
    }
    if (result != SCARD_S_SUCCESS)
        errx(1, "%s: %s", name, pcsc_stringify_error(result));
    SCardReleaseContext(context);
}
