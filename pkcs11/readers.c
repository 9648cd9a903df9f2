#include "pkcs11/readers.h"

#include "base/clock.h"
#include "base/text.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <winscard.h>

enum { MOST_READERS = 16, LONGEST_ANSWER = 258 };

typedef struct {
    SCARDCONTEXT context;
    bool connected;
    LONG result; /* of opening it, or of listing its readers */
    char names[MOST_READERS * READER_NAME_SIZE + 1];
    SCARD_READERSTATE readers[MOST_READERS];
    DWORD count;
} pcsc;

static void pcsc_close(pcsc *p)
{
    if (p->connected)
        SCardReleaseContext(p->context);
}

#define PCSC(name) AUTO(pcsc_close) pcsc name = {0}

static bool pcsc_open(pcsc *p)
{
    p->result = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &p->context);
    p->connected = p->result == SCARD_S_SUCCESS;
    return p->connected;
}

static void read_all_readers(pcsc *p)
{
    DWORD size = sizeof p->names;
    if (pcsc_open(p))
        p->result = SCardListReaders(p->context, NULL, p->names, &size);
    if (p->result != SCARD_S_SUCCESS)
        return;
    for (const char *name = p->names; *name && p->count < MOST_READERS; name += strlen(name) + 1)
        p->readers[p->count++].szReader = name;
    p->result = SCardGetStatusChange(p->context, 0, p->readers, p->count);
    if (p->result != SCARD_S_SUCCESS)
        p->count = 0;
}

static bool holds_card(const SCARD_READERSTATE *reader)
{
    return reader->dwEventState & SCARD_STATE_PRESENT;
}

static unsigned long event_count(const SCARD_READERSTATE *reader)
{
    return reader->dwEventState >> 16;
}

static const struct {
    LONG result;
    const char *words;
} troubles[] = {
    {SCARD_E_NO_SERVICE,
     "pcscd is not running\n"
     "install pcscd (on RHEL, pcsc-lite), and run: sudo systemctl start pcscd.socket"},
    {SCARD_E_NO_READERS_AVAILABLE, "pcscd sees no reader\nplug one in; most need the driver in the "
                                   "package libccid or pcsc-lite-ccid"},
    {SCARD_W_SECURITY_VIOLATION,
     "polkit keeps this user from pcscd, as it does without a local login, such as over ssh\n"
     "run bursar at your own desk with --via HOST, or have root allow you\n"
     "org.debian.pcsc-lite.access_pcsc and access_card in a polkit rule"},
    {SCARD_E_SHARING_VIOLATION, "another program holds the card exclusively\n"
                                "close that program; if it is GnuPG, run: gpgconf --kill scdaemon"},
};

static const char *trouble_of(LONG result)
{
    for (size_t i = 0; i < COUNT_OF(troubles); i++)
        if (troubles[i].result == result)
            return troubles[i].words;
    return NULL;
}

/* polkit has a second rule for cards, and only a connection puts it to the test. */
static const char *trouble_with_card(const pcsc *p, const SCARD_READERSTATE *reader)
{
    SCARDHANDLE handle;
    DWORD protocol;
    if (!holds_card(reader))
        return NULL;
    LONG result = SCardConnect(p->context, reader->szReader, SCARD_SHARE_SHARED, SCARD_PROTOCOL_ANY,
                               &handle, &protocol);
    if (result == SCARD_S_SUCCESS)
        SCardDisconnect(handle, SCARD_LEAVE_CARD);
    return trouble_of(result);
}

/* pcscd refuses by hanging up. If it is quick, its library reports that it is not there. */
static bool has_hung_up(LONG result)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const char *named = getenv("PCSCLITE_CSOCK_NAME");
    if (result != SCARD_E_NO_SERVICE && result != SCARD_F_COMM_ERROR)
        return false;
    TEXT_COPY(address.sun_path, named ? named : "/run/pcscd/pcscd.comm");
    AUTO(closep) int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    return fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) == 0;
}

status readers_list(buffer *readers, error *err)
{
    PCSC(p);
    read_all_readers(&p);
    if (!p.connected && has_hung_up(p.result))
        p.result = SCARD_W_SECURITY_VIOLATION;
    if (trouble_of(p.result))
        return fail(err, STATUS_FAILED, "%s", trouble_of(p.result));
    if (p.result != SCARD_S_SUCCESS)
        return fail(err, STATUS_FAILED, "pcscd does not work: %s\nsudo systemctl restart pcscd",
                    pcsc_stringify_error(p.result));
    for (DWORD i = 0; i < p.count; i++) {
        size_t row = put_open(readers, "", FIELD_RECORD);
        put_text(readers, "name", p.readers[i].szReader);
        put_flag(readers, "card", holds_card(&p.readers[i]));
        put_text(readers, "trouble", trouble_with_card(&p, &p.readers[i]));
        put_close(readers, row);
    }
    return buffer_check(readers, err);
}

status readers_check(error *err)
{
    BUFFER(readers);
    field reader;
    TRY(readers_list(&readers, err));
    for (record rest = record_of(&readers); record_next(&rest, &reader);)
        if (record_has(reader.inner, "trouble"))
            return fail(err, STATUS_FAILED, "%s: %s", record_text(reader.inner, "name"),
                        record_text(reader.inner, "trouble"));
    return STATUS_OK;
}

void readers_await_change(int wait_ms)
{
    PCSC(p);
    read_all_readers(&p);
    for (DWORD i = 0; i < p.count; i++)
        p.readers[i].dwCurrentState = p.readers[i].dwEventState;
    if (p.count > 0)
        SCardGetStatusChange(p.context, (DWORD)wait_ms, p.readers, p.count);
    else
        usleep((useconds_t)wait_ms * 1000);
}

/* A description holds 64 bytes, and OpenSC ends one that it has cut with three dots. */
static bool describes(const char *description, const char *reader)
{
    enum { SURELY_KEPT = 60 };
    return strlen(description) > SURELY_KEPT ? strncmp(description, reader, SURELY_KEPT) == 0
                                             : text_equal(description, reader);
}

size_t insertion_find(const char *slot_description, insertion *found)
{
    PCSC(p);
    size_t matches = 0;
    read_all_readers(&p);
    for (DWORD i = 0; i < p.count; i++) {
        if (!holds_card(&p.readers[i]) || !describes(slot_description, p.readers[i].szReader))
            continue;
        TEXT_COPY(found->reader, p.readers[i].szReader);
        found->events = event_count(&p.readers[i]);
        matches++;
    }
    return matches;
}

static bool has_ended(pcsc *p, const insertion *in, int wait_ms)
{
    SCARD_READERSTATE reader = {.szReader = in->reader};
    int64_t deadline = clock_monotonic_ms() + wait_ms;
    for (int64_t left = wait_ms; left >= 0; left = deadline - clock_monotonic_ms() - 1) {
        LONG result = SCardGetStatusChange(p->context, (DWORD)left, &reader, 1);
        if (result == SCARD_E_TIMEOUT)
            return false;
        if (result != SCARD_S_SUCCESS || !holds_card(&reader) || event_count(&reader) != in->events)
            return true;
        reader.dwCurrentState = reader.dwEventState;
    }
    return false;
}

bool insertion_ended(const insertion *in, int wait_ms)
{
    PCSC(p);
    return !pcsc_open(&p) || has_ended(&p, in, wait_ms);
}

static bool connect_to(pcsc *p, const insertion *in, SCARDHANDLE *handle, DWORD *protocol)
{
    return pcsc_open(p) && !has_ended(p, in, 0) &&
           SCardConnect(p->context, in->reader, SCARD_SHARE_SHARED, SCARD_PROTOCOL_ANY, handle,
                        protocol) == SCARD_S_SUCCESS;
}

unsigned insertion_ask(const insertion *in, span apdu, buffer *answer)
{
    PCSC(p);
    SCARDHANDLE handle;
    DWORD protocol;
    uint8_t bytes[LONGEST_ANSWER];
    DWORD size = sizeof bytes;
    if (!connect_to(&p, in, &handle, &protocol))
        return 0;
    LONG result = SCardTransmit(handle, protocol == SCARD_PROTOCOL_T0 ? SCARD_PCI_T0 : SCARD_PCI_T1,
                                apdu.data, apdu.size, NULL, bytes, &size);
    SCardDisconnect(handle, SCARD_LEAVE_CARD);
    if (result != SCARD_S_SUCCESS || size < 2)
        return 0;
    buffer_add(answer, (span){bytes, size - 2});
    return (unsigned)bytes[size - 2] << 8 | bytes[size - 1];
}

void insertion_reset(const insertion *in)
{
    PCSC(p);
    SCARDHANDLE handle;
    DWORD protocol;
    if (connect_to(&p, in, &handle, &protocol))
        SCardDisconnect(handle, SCARD_RESET_CARD);
}
