#include "wire/petition.h"

#include "base/text.h"

// clang-format off
#define PARTS(X) \
    X(0, "background", "Background", "What is the system, and how did this come about?") \
    X(1, "area", "Area of non-compliance", "Where will the standard not be met?") \
    X(2, "risk", "Risk", "What could go wrong because of that?") \
    X(3, "justification", "Justification", "Why is the exception essential?") \
    X(4, "controls", "Compensating controls", "What limits the risk meanwhile?")
#define AS_PART(i, field, label, question) {field, label, question},
#define AS_LINE(i, field, label, question) {label, "{}", {MEMBER_OF(petition_terms, parts[i])}, true},
const petition_part petition_parts[PETITION_PARTS] = {PARTS(AS_PART)};
const term_line petition_form[] = {PARTS(AS_LINE) {0}};
// clang-format on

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

status petition_take(record petition, petition_terms *to, error *err)
{
    for (size_t i = 0; i < PETITION_PARTS; i++)
        to->parts[i] = record_text(petition, petition_parts[i].field);
    return petition_check(petition, err);
}
