#include "oversight/petition.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "login/prompt.h"
#include "oversight/petition_text.h"
#include "wire/petition.h"

#include <iconv.h>
#include <stdio.h>

void petition_free(petition *p)
{
    buffer_free(&p->fields);
}

/* Prose that is not Unicode comes from Windows, with its own quotation marks and dashes. */
static bool decode_windows_text(buffer *bytes, buffer *utf8)
{
    iconv_t converter = iconv_open("UTF-8", "CP1252");
    if ((intptr_t)converter == -1)
        return false;
    char *from = (char *)bytes->data;
    size_t left = bytes->size;
    size_t room = 3 * left;
    char *to = (char *)buffer_reserve(utf8, room);
    bool decoded = to && iconv(converter, &from, &left, &to, &room) != (size_t)-1;
    if (decoded)
        buffer_grew(utf8, 3 * bytes->size - room);
    iconv_close(converter);
    return decoded;
}

static status read_file(const char *path, petition *p, error *err)
{
    BUFFER(bytes);
    BUFFER(text);
    TRY(file_read(path, LIMIT_STATEMENT, &bytes, err));
    encoding found = encoding_detect(buffer_span(&bytes));
    if (found.set == CHARSET_LATIN1)
        say("%s is not Unicode, so it is read as Windows-1252\n"
            "if it is anything else, save it as UTF-8 and ask again",
            path);
    status result = found.set == CHARSET_LATIN1 && decode_windows_text(&bytes, &text)
                        ? STATUS_OK
                        : encoding_decode(buffer_span(&bytes), found, &text, err);
    if (result == STATUS_OK)
        result = petition_parse(buffer_span(&text), &p->fields, err);
    if (result == STATUS_OK)
        return STATUS_OK;
    error_prefix(err, "%s", path);
    error_append(err, "\na petition is a text file with each of these headings, then its text:");
    for (size_t i = 0; i < PETITION_PARTS; i++)
        error_append(err, "\n  %s:", petition_parts[i].label);
    return result;
}

static status ask_for_part(const petition_part *part, petition *p, error *err)
{
    BUFFER(prompt);
    BUFFER(answer);
    buffer_printf(&prompt, "%s\n%s: ", part->question, part->label);
    do {
        buffer_truncate(&answer, 0);
        TRY(prompt_line(buffer_text(&prompt), &answer, err));
    } while (free_text_check(buffer_text(&answer), part->label, err) != STATUS_OK);
    put_text(&p->fields, part->field, buffer_text(&answer));
    return buffer_check(&p->fields, err);
}

static status ask_for_parts(petition *p, error *err)
{
    p->typed = true;
    for (size_t i = 0; i < PETITION_PARTS; i++) {
        status result = ask_for_part(&petition_parts[i], p, err);
        if (result != STATUS_OK) {
            error_append(err, "\nor write the petition in a file, and give --petition FILE");
            return petition_outcome(p, result);
        }
    }
    return STATUS_OK;
}

status petition_read(const char *path, petition *p, error *err)
{
    if (!path)
        return STATUS_OK;
    return text_equal(path, "-") ? ask_for_parts(p, err) : read_file(path, p, err);
}

void petition_put(buffer *request, const petition *p)
{
    if (p->fields.size > 0)
        put_record(request, "petition", record_of(&p->fields));
}

status petition_outcome(const petition *p, status result)
{
    if (result == STATUS_OK || !p->typed || p->fields.size == 0)
        return result;
    say("the petition was not filed; save these lines in a file for --petition FILE");
    for (size_t i = 0; i < PETITION_PARTS; i++) {
        BUFFER(shown);
        const char *text = record_text(record_of(&p->fields), petition_parts[i].field);
        text_display(&shown, span_of_text(text), false);
        fprintf(stderr, "%s: %s\n", petition_parts[i].label, buffer_text(&shown));
    }
    return result;
}
