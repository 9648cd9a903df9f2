/* Asks as a drop-in does. `field-fetcher NAME[:KEY]...` prints a line for each, which is empty for
 * an absent field, and `field-fetcher --rotating NAME` prints yes or no. */
#include "base/text.h"
#include "client/fetch.h"

#include <stdio.h>

static status ask(char **words, size_t count, error *err)
{
    CONNECTION(service);
    record reply;
    bool is_rotating;
    TRY(connection_open(&service, NULL, err));
    if (text_equal(words[0], "--rotating")) {
        TRY(fetch_is_rotating(&service, &(fetch){(const char *const *)words + 1, 1}, &is_rotating,
                              err));
        puts(is_rotating ? "yes" : "no");
        return STATUS_OK;
    }
    fetch wanted = {(const char *const *)words, count, .fields_optional = true};
    TRY(fetch_values(&service, &wanted, &reply, err));
    field each;
    for (record rest = record_inner(reply, "values"); record_next(&rest, &each);)
        printf("%.*s\n", (int)each.bytes.size, (const char *)each.bytes.data);
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    error err;
    status result = ask(argv + 1, (size_t)argc - 1, &err);
    if (result != STATUS_OK)
        fprintf(stderr, "%s\n", err.text);
    return (int)result;
}
