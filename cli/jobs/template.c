#include "jobs/template.h"

#include "base/file.h"
#include "base/text.h"
#include "jobs/filters.h"

#include <string.h>

/* A few placeholders for a large value could otherwise fill the memory. */
#define LIMIT_FILLED (2 * LIMIT_INPUT_FILE)

typedef struct {
    size_t secret;
    bool is_field; /* which is not masked */
    filter_chain through;
    quotes open;
} placeholder;

typedef struct {
    span text;
    span rest;
    size_t at; /* where the latest placeholder starts */
    quote_reader readers[RULES_COUNT];
} walk;

void template_free(template_file *t)
{
    buffer_free(&t->text);
}

static bool take_literal(span *from, const char *literal)
{
    span wanted = span_of_text(literal);
    return span_starts_with(*from, wanted) && span_take(from, wanted.size, &(span){0});
}

/* A placeholder that was copied from a document may hold a no-break space. */
static bool take_blank(span *from)
{
    span rest = *from;
    uint32_t character;
    if (!utf8_take(&rest, &character) || !(character_is_blank(character) || character == 0x200b))
        return false;
    *from = rest;
    return true;
}

static void skip_blanks(span *from)
{
    while (take_blank(from))
        continue;
}

static span take_word(span *from)
{
    span word = {0};
    size_t size = 0;
    skip_blanks(from);
    for (span rest = *from;
         byte_at(rest, 0) > ' ' && !is_one_of(rest.data[0], "|}") && !take_blank(&rest);)
        rest = slice(*from, ++size, from->size);
    span_take(from, size, &word);
    skip_blanks(from);
    return word;
}

static bool take_opening(span *from)
{
    span rest = *from;
    if (!take_literal(&rest, "{{"))
        return false;
    skip_blanks(&rest);
    if (!take_literal(&rest, "bursar:"))
        return false;
    *from = rest;
    return true;
}

/* Takes the text up to the next placeholder, and its opening. False if the text ends instead. */
static bool take_plain_text(walk *w, span *plain)
{
    *plain = (span){w->rest.data, 0};
    for (; w->rest.size > 0; plain->size++) {
        w->at = w->text.size - w->rest.size;
        if (w->rest.data[0] == '{' && take_opening(&w->rest))
            return true;
        span_take(&w->rest, 1, &(span){0});
    }
    return false;
}

static status take_filters(walk *w, placeholder *found, error *err)
{
    span names = {0};
    while (take_literal(&w->rest, "|")) {
        names = take_word(&w->rest);
        TRY(filter_chain_add(&found->through, names, err));
    }
    quote_rules rules = filter_chain_rules(&found->through);
    found->open = quotes_at(&w->readers[rules], rules, w->text, w->at);
    if (found->open == QUOTES_UNCLEAR)
        return fail(
            err, STATUS_USAGE,
            "cannot tell how to quote a value after the \\, `, $' or \"$( on this line\n"
            "give the placeholder a line of its own, as in: password={{ bursar:NAME | %.*s }}",
            (int)names.size, names.data);
    return STATUS_OK;
}

static status take_placeholder(walk *w, secret_set *secrets, placeholder *found, error *err)
{
    *found = (placeholder){0};
    TRY(secret_set_add(secrets, take_word(&w->rest), &found->secret, err));
    found->is_field = reference_is_to_field(secrets->names[found->secret]);
    TRY(take_filters(w, found, err));
    if (!take_literal(&w->rest, "}}"))
        return fail(err, STATUS_USAGE,
                    "the placeholder does not end with }}\n"
                    "write {{ bursar:NAME }} or {{ bursar:NAME | FILTER }} on one line");
    return STATUS_OK;
}

static status locate(const walk *w, status result, error *err)
{
    if (result == STATUS_OK)
        return result;
    size_t line = 1;
    size_t line_start = 0;
    for (size_t i = 0; i < w->at; i++) {
        if (w->text.data[i] == '\n' || (w->text.data[i] == '\r' && w->text.data[i + 1] != '\n')) {
            line++;
            line_start = i + 1;
        }
    }
    error_prefix(err, "line %zu, column %zu", line,
                 utf8_length((span){w->text.data + line_start, w->at - line_start}) + 1);
    return result;
}

static walk walk_of(const template_file *t)
{
    return (walk){.text = buffer_span(&t->text), .rest = buffer_span(&t->text)};
}

status template_parse(span bytes, template_file *t, secret_set *secrets, error *err)
{
    /* Its placeholders would not be seen, and the file would pass through unfilled. */
    if (span_starts_with(bytes, (span){(const uint8_t *)"\xff\xfe\0\0", 4}) ||
        span_starts_with(bytes, (span){(const uint8_t *)"\0\0\xfe\xff", 4}))
        return fail(err, STATUS_USAGE, "the text is UTF-32; save it as UTF-8");
    t->saved_as = encoding_detect(bytes);
    TRY(encoding_decode(bytes, t->saved_as, &t->text, err));
    span plain;
    placeholder found;
    for (walk w = walk_of(t); take_plain_text(&w, &plain);)
        TRY(locate(&w, take_placeholder(&w, secrets, &found, err), err));
    return STATUS_OK;
}

void template_blank_out(buffer *text)
{
    span plain;
    for (walk w = {.text = buffer_span(text), .rest = buffer_span(text)};
         take_plain_text(&w, &plain);) {
        do
            take_word(&w.rest);
        while (take_literal(&w.rest, "|"));
        if (take_literal(&w.rest, "}}"))
            memset(text->data + w.at, 'x', w.text.size - w.rest.size - w.at);
    }
}

status template_read(const char *path, template_file *t, secret_set *secrets, error *err)
{
    BUFFER(bytes);
    TRY(text_equal(path, "-")
            ? fd_read_all(STDIN_FILENO, LIMIT_INPUT_FILE, "standard input", &bytes, err)
            : file_read(path, LIMIT_INPUT_FILE, &bytes, err));
    status result = template_parse(buffer_span(&bytes), t, secrets, err);
    if (result != STATUS_OK)
        error_prefix(err, "%s", path);
    return result;
}

typedef struct {
    encoding as; /* without the mark */
    buffer *out;
    buffer *spellings;
    buffer filtered;
} rendering;

static status add_value(rendering *r, const placeholder *place, span value, error *err)
{
    if (place->through.count > 0) {
        buffer_truncate(&r->filtered, 0);
        TRY(filter_chain_apply(&place->through, value, place->open, &r->filtered, err));
        value = buffer_span(&r->filtered);
    }
    size_t start = r->out->size;
    TRY(encoding_encode(value, r->as, r->out, err));
    if (r->out->size > LIMIT_FILLED)
        return fail(err, STATUS_USAGE, "the filled template is larger than the limit of %zu MiB",
                    LIMIT_FILLED / MIB);
    if (r->spellings && value.size > 0 && !place->is_field)
        put_bytes(r->spellings, "", (span){r->out->data + start, r->out->size - start});
    return STATUS_OK;
}

static status fill_placeholder(rendering *r, walk *w, secret_set *secrets, error *err)
{
    placeholder found;
    TRY(take_placeholder(w, secrets, &found, err));
    status result = add_value(r, &found, secrets->values[found.secret], err);
    if (result != STATUS_OK)
        error_prefix(err, "%s", secrets->names[found.secret]);
    return result;
}

static status fill_all(rendering *r, const template_file *t, secret_set *secrets, error *err)
{
    span plain;
    TRY(encoding_encode((span){0}, t->saved_as, r->out, err));
    for (walk w = walk_of(t); take_plain_text(&w, &plain);) {
        TRY(encoding_encode(plain, r->as, r->out, err));
        TRY(locate(&w, fill_placeholder(r, &w, secrets, err), err));
    }
    return encoding_encode(plain, r->as, r->out, err);
}

status template_render(const template_file *t, secret_set *secrets, buffer *out, buffer *spellings,
                       error *err)
{
    size_t start = out->size;
    rendering r = {{t->saved_as.set, false}, out, spellings, {.locked = true}};
    status result = fill_all(&r, t, secrets, err);
    buffer_free(&r.filtered);
    if (result != STATUS_OK)
        buffer_truncate(out, start);
    return result;
}
