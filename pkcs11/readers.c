#include "pkcs11/readers.h"

#include "base/clock.h"
#include "base/text.h"

#include <winscard.h>

enum { MOST_READERS = 16, LONGEST_ANSWER = 258 };

typedef struct {
    SCARDCONTEXT context;
    bool connected;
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
    p->connected =
        SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &p->context) == SCARD_S_SUCCESS;
    return p->connected;
}

static void read_all_readers(pcsc *p)
{
    DWORD size = sizeof p->names;
    if (!pcsc_open(p) || SCardListReaders(p->context, NULL, p->names, &size) != SCARD_S_SUCCESS)
        return;
    for (const char *name = p->names; *name && p->count < MOST_READERS; name += strlen(name) + 1)
        p->readers[p->count++].szReader = name;
    if (SCardGetStatusChange(p->context, 0, p->readers, p->count) != SCARD_S_SUCCESS)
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

status readers_list(buffer *readers, error *err)
{
    PCSC(p);
    read_all_readers(&p);
    for (DWORD i = 0; i < p.count; i++) {
        size_t row = put_open(readers, "", FIELD_RECORD);
        put_text(readers, "name", p.readers[i].szReader);
        put_flag(readers, "card", holds_card(&p.readers[i]));
        put_close(readers, row);
    }
    return buffer_check(readers, err);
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
