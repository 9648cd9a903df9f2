#include "base/json.h"

#include "base/clock.h"
#include "base/text.h"

#include <inttypes.h>

static void json_add_value(buffer *json, const field *f);

static void json_add_fields(buffer *json, record rest, bool named)
{
    field f;
    buffer_add_text(json, named ? "{" : "[");
    for (const char *comma = ""; record_next(&rest, &f); comma = ",") {
        buffer_add_text(json, comma);
        if (named) {
            text_json(json, f.name);
            buffer_add_text(json, ":");
        }
        json_add_value(json, &f);
    }
    buffer_add_text(json, named ? "}" : "]");
}

static void json_add_value(buffer *json, const field *f)
{
    switch (f->type) {
    case FIELD_INT:
        buffer_printf(json, "%" PRId64, f->number);
        break;
    case FIELD_TIME:
        buffer_printf(json, "\"%s\"", time_text(f->number).text);
        break;
    case FIELD_FLAG:
        buffer_add_text(json, f->number ? "true" : "false");
        break;
    case FIELD_TEXT:
        text_json(json, f->bytes);
        break;
    case FIELD_RECORD:
    case FIELD_LIST:
        json_add_fields(json, f->inner, f->type == FIELD_RECORD);
        break;
    default:
        buffer_add_text(json, "\"");
        buffer_add_hex(json, f->bytes);
        buffer_add_text(json, "\"");
    }
}

void json_add_record(buffer *json, record r)
{
    json_add_fields(json, r, true);
}
