#include "secrets/value.h"

#include "base/encoding.h"
#include "base/text.h"

/* A password may be in a legacy code page. Bytes of a key that are not UTF-8 are binary. */
static bool is_text(span line, bool is_key)
{
    for (size_t i = 0; i < line.size; i++)
        if (line.data[i] < ' ' && line.data[i] != '\t')
            return false;
    return !is_key || utf8_is_valid(line);
}

status value_as_meant(span input, bool is_key, span *value, error *err)
{
    const span mark = span_of_text("\xef\xbb\xbf");
    span rest = input;
    span line = {0};
    if (encoding_is_utf16(encoding_detect(input)))
        return fail(err, STATUS_USAGE,
                    "the input is UTF-16 text, which few programs could use as a password\n"
                    "save it as UTF-8, or store it as it is with --raw");
    if (span_starts_with(rest, mark))
        span_take(&rest, mark.size, &(span){0});
    span_take_line(&rest, &line);
    *value = rest.size == 0 && is_text(line, is_key) ? line : input;
    if (value->size == 0)
        return fail(err, STATUS_USAGE, "the input is empty\nto store it all the same, add --raw");
    return STATUS_OK;
}
