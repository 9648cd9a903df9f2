#include "policy/spelling.h"

#include "base/text.h"

enum { FIRST_ACCENTED = 0xc0, PAST_ACCENTED = 0x180 };

/* The base letters of U+00C0 to U+017F. A star marks a ligature. */
static const char base_letters[PAST_ACCENTED - FIRST_ACCENTED + 1] =
    "AAAAAA*CEEEEIIIIDNOOOOOxOUUUUY**aaaaaa*ceeeeiiiidnooooo/ouuuuy*y"
    "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIi**JjKkkLlLlLlL"
    "lLlNnNnNnnNnOoOoOo**RrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";

static const struct {
    uint32_t character;
    const char *letters;
} ligatures[] = {
    {0xc6, "Ae"},  {0xde, "Th"},  {0xdf, "ss"},  {0xe6, "ae"},  {0xfe, "th"},
    {0x132, "IJ"}, {0x133, "ij"}, {0x152, "Oe"}, {0x153, "oe"},
};

bool character_take(span *from, uint32_t *character)
{
    uint64_t byte;
    if (utf8_take(from, character))
        return true;
    if (!span_take_number(from, 1, &byte))
        return false;
    *character = (uint32_t)byte;
    return true;
}

bool character_is_accent(uint32_t character)
{
    return character >= 0x300 && character <= 0x36f;
}

static void add_accented(buffer *plain, uint32_t character)
{
    char base = base_letters[character - FIRST_ACCENTED];
    if (base != '*')
        buffer_add_byte(plain, (uint8_t)base);
    for (size_t i = 0; i < COUNT_OF(ligatures); i++)
        if (ligatures[i].character == character)
            buffer_add_text(plain, ligatures[i].letters);
}

/* An alphabet fits in 128 code points, so its letters stay distinct. */
static uint8_t stand_in(uint32_t character)
{
    bool greek_capital = character >= 0x391 && character <= 0x3a9;
    bool cyrillic_capital = character >= 0x410 && character <= 0x42f;
    return (uint8_t)(0x80 | (greek_capital || cyrillic_capital ? character + 0x20 : character));
}

void spelling_add(buffer *plain, span text, size_t most)
{
    uint32_t character;
    while (plain->size < most && character_take(&text, &character)) {
        if (character > 0 && character < 0x80)
            buffer_add_byte(plain, (uint8_t)character);
        else if (character >= FIRST_ACCENTED && character < PAST_ACCENTED)
            add_accented(plain, character);
        else if (!character_is_accent(character))
            buffer_add_byte(plain, stand_in(character));
    }
}

uint8_t spelling_lower(uint8_t byte)
{
    return byte >= 'A' && byte <= 'Z' ? (uint8_t)(byte - 'A' + 'a') : byte;
}

bool spelling_is_letter(uint8_t byte)
{
    return spelling_lower(byte) >= 'a' && spelling_lower(byte) <= 'z';
}

bool spelling_is_digit(uint8_t byte)
{
    return byte >= '0' && byte <= '9';
}

const char *spelling_disguises(uint8_t byte)
{
    static const char *const letters[256] = {
        ['0'] = "o",  ['1'] = "il", ['2'] = "z", ['3'] = "e", ['4'] = "a", ['5'] = "s",
        ['6'] = "g",  ['7'] = "t",  ['8'] = "b", ['9'] = "g", ['@'] = "a", ['$'] = "s",
        ['!'] = "il", ['|'] = "il", ['+'] = "t", ['('] = "c",
    };
    return letters[byte] ? letters[byte] : "";
}
