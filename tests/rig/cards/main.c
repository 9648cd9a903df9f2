/* Emulated smartcards for the virtual readers of tests/support/pcsc.sh, which shows their use. */
#include "base/text.h"
#include "memory.h"
#include "reader.h"

#include <err.h>
#include <string.h>

static const card_family *open_card(const char *folder)
{
    static const card_family *const FAMILIES[] = {&PIV_CARD, &OPENPGP_CARD, &CAC_CARD};
    BUFFER(name);
    if (chdir(folder) != 0)
        err(1, "%s", folder);
    memory_read("family", &name);
    for (size_t i = 0; i < COUNT_OF(FAMILIES); i++)
        if (text_equal(FAMILIES[i]->name, buffer_text(&name)))
            return FAMILIES[i];
    errx(2, "no family of cards is called '%s'", buffer_text(&name));
}

static int reader_number(const char *text)
{
    int64_t number = 0;
    if (!text_to_number(text, 1, &number))
        errx(2, "the readers are 0 and 1");
    return (int)number;
}

static void issue(const card_family *family, char **orders)
{
    for (; *orders; orders++) {
        char *rest = *orders;
        const char *slot = strsep(&rest, "=");
        const key_kind *kind = key_kind_named(rest);
        if (!kind || !family->issue_key || !family->issue_key(slot, kind))
            errx(2, "a %s card cannot take that key in slot %s", family->name, slot);
    }
}

int main(int argc, char **argv)
{
    if (argc >= 3 && text_equal(argv[1], "issue"))
        issue(open_card(argv[2]), argv + 3);
    else if (argc == 4 && text_equal(argv[1], "insert"))
        reader_serve(reader_number(argv[3]), open_card(argv[2]));
    else if (argc == 4 && text_equal(argv[1], "await"))
        reader_await(reader_number(argv[2]), text_equal(argv[3], "present"));
    else if (argc == 3 && text_equal(argv[1], "monopolise"))
        reader_monopolise(reader_number(argv[2]));
    else
        errx(2, "usage: issue FOLDER SLOT=KIND... | insert FOLDER READER | await READER "
                "present|absent | monopolise READER");
    return 0;
}
