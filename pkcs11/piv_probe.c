/* The command is GENERAL AUTHENTICATE, of NIST SP 800-73-4, part 2, 3.2.4. */
#include "pkcs11/piv_probe.h"

enum { TAG_TEMPLATE = 0x7c, TAG_CHALLENGE = 0x81, TAG_RESPONSE = 0x82, TAG_POINT = 0x85 };
enum { LONGEST_PART = 255 };

uint8_t piv_reference(const card *c, const card_key *key)
{
    return c->family->piv_key && key->id.size == 1 ? c->family->piv_key(key->id.data[0]) : 0;
}

static uint8_t algorithm_of(const card_key *key)
{
    static const struct {
        int bits;
        uint8_t algorithm;
    } algorithms[] = {{256, 0x11}, {384, 0x14}, {2048, 0x07}, {3072, 0x05}, {4096, 0x16}};
    for (size_t i = 0; i < COUNT_OF(algorithms); i++)
        if (algorithms[i].bits == key->bits)
            return algorithms[i].algorithm;
    return 0;
}

static void add_tagged(buffer *b, uint8_t tag, span value)
{
    size_t width = value.size > UINT8_MAX ? 2 : 1;
    buffer_add_byte(b, tag);
    if (value.size > INT8_MAX)
        buffer_add_byte(b, (uint8_t)(0x80 | width));
    buffer_add_number(b, width, value.size);
    buffer_add(b, value);
}

/* An agreement with the key's own point, which ends its DER; or a signature of the number 1. */
static void add_request(buffer *data, const card_key *key, uint8_t reference)
{
    BUFFER(template);
    BUFFER(one);
    size_t size = (size_t)key->bits / 8;
    span point = buffer_span(&key->public_key);
    span header;
    add_tagged(&template, TAG_RESPONSE, (span){0});
    while (one.size < size && !one.failed)
        buffer_add_byte(&one, one.size == size - 1);
    if (!key->is_rsa && (reference == PIV_KEY_MANAGEMENT || reference < PIV_AUTHENTICATION) &&
        span_take(&point, point.size - (1 + 2 * size), &header))
        add_tagged(&template, TAG_POINT, point);
    else
        add_tagged(&template, TAG_CHALLENGE, buffer_span(&one));
    add_tagged(data, TAG_TEMPLATE, buffer_span(&template));
}

bool piv_key_answers(const card *c, const card_key *key)
{
    static const uint8_t select_piv[] = {0x00, 0xa4, 0x04, 0x00, 0x09, 0xa0, 0x00, 0x00,
                                         0x03, 0x08, 0x00, 0x00, 0x10, 0x00, 0x00};
    const insertion *in = &c->insertion;
    uint8_t reference = piv_reference(c, key);
    if (!reference || !algorithm_of(key))
        return false;
    BUFFER(data);
    BUFFER(ignored);
    add_request(&data, key, reference);
    insertion_ask(in, SPAN_OF(select_piv), &ignored);

    unsigned word = 0;
    span part;
    for (span rest = buffer_span(&data); rest.size > 0;) {
        BUFFER(apdu);
        span_take(&rest, rest.size < LONGEST_PART ? rest.size : LONGEST_PART, &part);
        const uint8_t header[] = {rest.size > 0 ? 0x10 : 0x00, 0x87, algorithm_of(key), reference,
                                  (uint8_t)part.size};
        buffer_add(&apdu, SPAN_OF(header));
        buffer_add(&apdu, part);
        word = insertion_ask(in, buffer_span(&apdu), &ignored);
    }
    return word == 0x9000 || word >> 8 == 0x61; /* done, or done with an answer to fetch */
}
