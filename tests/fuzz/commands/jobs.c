/* What `run` and `inject` read: templates, maps, and the output that they mask. */
#include "base/text.h"
#include "jobs/mask_shells.h"
#include "jobs/plan.h"
#include "target.h"

#include <jansson.h>

static status fill(span form_bytes, span value, buffer *out, size_t *names)
{
    SECRET_SET(secrets);
    TEMPLATE(form);
    BUFFER(spellings);
    TRY(template_parse(form_bytes, &form, &secrets, &problem));
    for (*names = 0; *names < secrets.count; ++*names) {
        REQUIRE_OK(reference_check(secrets.names[*names], &problem));
        secrets.values[*names] = value;
    }
    return template_render(&form, &secrets, out, &spellings, &problem);
}

static void check_json_filter(const char *form, span value)
{
    BUFFER(out);
    size_t names;
    if (fill(span_of_text(form), value, &out, &names) != STATUS_OK) {
        REQUIRE(!utf8_is_valid(value));
        return;
    }
    json_auto_t *parsed = json_loads(buffer_text(&out), JSON_ALLOW_NUL, NULL);
    const json_t *text = json_array_get(parsed, 0);
    REQUIRE(text);
    REQUIRE(span_equal((span){(const uint8_t *)json_string_value(text), json_string_length(text)},
                       value));
}

/* The first line is the value, and the rest the template. One without names passes through, a
 * failure writes nothing, and a JSON parser reads back what the json filter wrote. */
void fuzz_templates(span input)
{
    BUFFER(out);
    size_t names;
    span value = take_until(&input, '\n');
    if (fill(input, value, &out, &names) == STATUS_OK)
        REQUIRE(names > 0 || span_equal(buffer_span(&out), input));
    else
        REQUIRE(out.size == 0);
    check_json_filter("[{{ bursar:a | json }}]", value);
    check_json_filter("[\"{{ bursar:a | json }}\"]", value);
}

/* A map that is accepted, written out plainly, gives the same plan. */
void fuzz_maps(span input)
{
    PLAN(first);
    PLAN(second);
    BUFFER(plain);
    if (plan_add_map(&first, input, &problem) != STATUS_OK || first.count == 0)
        return;
    for (const delivery *d = first.deliveries; d < first.deliveries + first.count; d++) {
        REQUIRE(d->kind == AS_VARIABLE && d->secret < first.secrets.count);
        buffer_printf(&plain, "%s=%s\n", d->variable, first.secrets.names[d->secret]);
    }
    REQUIRE_OK(plan_add_map(&second, buffer_span(&plain), &problem));
    REQUIRE(second.count == first.count);
    for (size_t i = 0; i < first.count; i++)
        REQUIRE(text_equal(first.deliveries[i].variable, second.deliveries[i].variable) &&
                first.deliveries[i].secret == second.deliveries[i].secret);
}

static void filter_in_reads(const mask *m, span stream, size_t read_size, buffer *shown)
{
    AUTO(mask_stream_free) mask_stream s = MASK_STREAM_START;
    for (span piece; span_take(&stream, read_size, &piece);)
        REQUIRE_OK(mask_filter(m, &s, piece, false, shown, &problem));
    REQUIRE_OK(mask_filter(m, &s, stream, true, shown, &problem));
}

/* Two lines are values, and the rest is output. Neither value shows, however the reads fall. */
void fuzz_masks(span input)
{
    MASK(m);
    BUFFER(at_once);
    BUFFER(in_pieces);
    size_t read_size = 1 + take_choice(&input, 8);
    span values[2];
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        values[i] = take_until(&input, '\n');
        mask_add_quoted(&m, values[i]);
    }
    REQUIRE_OK(mask_finish(&m, &problem));
    filter_in_reads(&m, input, input.size + 1, &at_once);
    filter_in_reads(&m, input, read_size, &in_pieces);
    REQUIRE(span_equal(buffer_span(&at_once), buffer_span(&in_pieces)));
    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (values[i].size > 0 && values[i].data[0] != '\r' &&
            !span_holds(values[i], span_of_text("*")))
            REQUIRE(!span_holds(buffer_span(&at_once), values[i]));
}
