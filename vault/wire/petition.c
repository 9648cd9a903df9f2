#include "wire/petition.h"

#include "base/text.h"
#include "wire/statement.h"

const petition_part petition_parts[PETITION_PARTS] = {
    {"background", "Background", "What is the system, and how did this come about?"},
    {"area", "Area of non-compliance", "Where will the standard not be met?"},
    {"risk", "Risk", "What could go wrong because of that?"},
    {"justification", "Justification", "Why is the exception essential?"},
    {"controls", "Compensating controls", "What limits the risk meanwhile?"},
};

status petition_check(record petition, error *err)
{
    for (size_t i = 0; i < PETITION_PARTS; i++) {
        BUFFER(what);
        buffer_printf(&what, "the petition's part \"%s\"", petition_parts[i].label);
        TRY(free_text_check(record_text(petition, petition_parts[i].field), buffer_text(&what),
                            err));
    }
    return STATUS_OK;
}

status petition_add_lines(record petition, buffer *statement, error *err)
{
    TRY(petition_check(petition, err));
    for (size_t i = 0; i < PETITION_PARTS; i++)
        statement_add(statement, petition_parts[i].label, "%s",
                      record_text(petition, petition_parts[i].field));
    return STATUS_OK;
}

status petition_add_if_given(record arguments, buffer *statement, error *err)
{
    if (!record_has(arguments, "petition"))
        return STATUS_OK;
    return petition_add_lines(record_inner(arguments, "petition"), statement, err);
}

void petition_carry_over(record arguments, span statement, buffer *to)
{
    BUFFER(parts);
    BUFFER(text);
    buffer_add(&parts, record_inner(arguments, "petition").fields);
    for (size_t i = 0; i < PETITION_PARTS && !record_has(arguments, "petition"); i++)
        if (statement_get(statement, petition_parts[i].label, &text))
            put_text(&parts, petition_parts[i].field, buffer_text(&text));
    to->failed |= parts.failed || text.failed;
    if (parts.size > 0)
        put_record(to, "petition", record_of(&parts));
}
