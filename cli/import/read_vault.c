/* What `vault kv get -format=json` writes, for either version of the key-value engine, and also
 * the bare object of `-field=data`. */
#include "import/readers.h"

#include "base/text.h"
#include "scan/words.h"

#include <ctype.h>
#include <jansson.h>

/* Jansson keeps no positions, but it does keep the order of keys. */
typedef struct {
    span text;
    size_t at;
    int64_t line;
} key_follower;

static int64_t follow_to_key(key_follower *f, const char *key)
{
    BUFFER(quoted);
    text_json(&quoted, span_of_text(key));
    for (; f->at < f->text.size; f->at++) {
        size_t after = f->at + quoted.size;
        f->line += f->text.data[f->at] == '\n';
        if (!text_has_at(f->text, f->at, buffer_text(&quoted)))
            continue;
        while (isspace(byte_at(f->text, after)))
            after++;
        if (byte_at(f->text, after) == ':') {
            f->at++;
            break;
        }
    }
    return f->line;
}

static json_t *enter(json_t *object, const char *key, key_follower *f)
{
    follow_to_key(f, key);
    return json_object_get(object, key);
}

static json_t *find_fields(json_t *root, key_follower *f)
{
    if (!json_is_object(json_object_get(root, "data")))
        return root;
    json_t *data = enter(root, "data", f);
    bool is_versioned = json_is_object(json_object_get(data, "metadata"));
    return is_versioned ? enter(data, "data", f) : data;
}

static void add_field(batch *b, int64_t line, const char *key, const json_t *given)
{
    span name = span_of_text(key);
    SECRET(value);
    if (json_is_string(given))
        buffer_add(&value,
                   (span){(const uint8_t *)json_string_value(given), json_string_length(given)});
    else if (json_is_integer(given))
        buffer_printf(&value, "%" JSON_INTEGER_FORMAT, json_integer_value(given));
    else if (json_is_boolean(given))
        buffer_add_text(&value, json_is_true(given) ? "true" : "false");
    b->values.failed |= value.failed;
    if (json_is_object(given) || json_is_array(given) || json_is_real(given))
        batch_problem(b, line, "a value must be a string, a whole number, true or false");
    else
        batch_add(b, line, name, buffer_span(&value), name_is_of_key(name));
}

/* Counts the commas outside strings, but for those after an empty one. */
static bool overflows(span text, batch *b)
{
    size_t count = 0;
    int64_t line = 1, first_past = 1;
    bool is_quoted = false;
    for (size_t at = 0; at < text.size && count <= SURELY_TOO_MANY; at++) {
        uint8_t byte = text.data[at];
        at += is_quoted && byte == '\\';
        is_quoted ^= byte == '"';
        line += byte == '\n';
        count += !is_quoted && byte == ',' && !text_has_at(text, back_by(at, 2), "\"\"");
        first_past = count <= LIMIT_IMPORT ? line : first_past;
    }
    if (count > SURELY_TOO_MANY)
        batch_overflow(b, first_past);
    return count > SURELY_TOO_MANY;
}

void vault_json_read(span text, batch *b)
{
    if (overflows(text, b))
        return;
    json_error_t cause; /* its text quotes the input, and so is never shown */
    json_auto_t *root = json_loadb(text.data ? (const char *)text.data : "", text.size,
                                   JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &cause);
    if (!root) {
        batch_problem(b, cause.line > 0 ? cause.line : 1, "%s",
                      json_error_code(&cause) == json_error_duplicate_key
                          ? "a name is used twice"
                          : "this is not JSON; export it with: vault kv get -format=json PATH");
        return;
    }
    key_follower follower = {text, .line = 1};
    json_t *fields = find_fields(root, &follower);
    if (!json_is_object(fields))
        batch_problem(b, follower.line, "no object of names and values; was the secret deleted?");
    for (void *at = json_object_iter(fields); at && !batch_is_full(b);
         at = json_object_iter_next(fields, at)) {
        const char *key = json_object_iter_key(at);
        add_field(b, follow_to_key(&follower, key), key, json_object_iter_value(at));
    }
}
