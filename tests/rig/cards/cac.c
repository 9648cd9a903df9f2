/* A Common Access Card, played by libcacard from the NSS database in the card's folder. */
#include "apdu.h"
#include "family.h"
#include "memory.h"

#include <err.h>
#include <libcacard.h>

enum { LONGEST_REPLY = 4096 };

static VReader *library_reader(void)
{
    static VReader *reader;
    if (reader)
        return reader;
    const char *options = "db=\"sql:.\" use_hw=no soft=(,Rig,CAC,,identity,signature,encryption)";
    if (vcard_emul_init(vcard_emul_options(options)) == VCARD_EMUL_OK)
        reader = vreader_get_reader_by_name("Rig");
    if (!reader)
        errx(1, "libcacard cannot open the card's NSS database");
    return reader;
}

static void reset(void)
{
    vreader_power_off(library_reader());
    vreader_power_on(library_reader(), NULL, NULL);
}

static void exchange(span command, buffer *reply)
{
    uint8_t bytes[LONGEST_REPLY];
    int size = sizeof bytes;
    if (vreader_xfr_bytes(library_reader(), (uint8_t *)command.data, (int)command.size, bytes,
                          &size) != VREADER_OK ||
        size < 2)
        errx(1, "libcacard gave no answer");
    buffer_add(reply, (span){bytes, (size_t)size});

    apdu parsed;
    if (apdu_parse(command, &parsed) && parsed.ins == INS_VERIFY && parsed.data.size > 0)
        memory_log("pin %s", bytes[size - 2] == SW_OK >> 8 ? "right" : "wrong");
}

const card_family CAC_CARD = {"cac", "3b7a18000073667465206364313434", reset, exchange, NULL};
