#include "scan/baseline.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "scan/words.h"

#include <inttypes.h>
#include <jansson.h>

/* A JSON object serves as a hash table, of how many entries are left for each identity. */
struct baseline {
    json_t *left;
};

enum { ANY_LINE = -1 };

/* Adds `change` to a count that would not fall below zero. */
static bool adjust(baseline *b, const char *path, const char *rule, const char *key, int64_t line,
                   int change)
{
    BUFFER(identity);
    text_json(&identity, span_of_text(path));
    buffer_printf(&identity, "%s %s %" PRId64, rule, key, line);
    json_int_t left = json_integer_value(json_object_get(b->left, buffer_text(&identity))) + change;
    return !identity.failed && left >= 0 &&
           json_object_set_new_nocheck(b->left, buffer_text(&identity), json_integer(left)) == 0;
}

static status add_entry(baseline *b, span line, size_t number, error *err)
{
    const char *path;
    const char *rule;
    const char *key;
    json_int_t at;
    json_auto_t *entry = json_loadb((const char *)line.data, line.size, 0, NULL);
    if (!entry ||
        json_unpack(entry, "{ss ss ss sI}", "path", &path, "rule", &rule, "key", &key, "line", &at))
        return fail(
            err, STATUS_USAGE,
            "line %zu is not a finding\nmake a baseline with: bursar scan --json PATH >FILE",
            number);
    if (!adjust(b, path, rule, key, ANY_LINE, 1) || (at > 0 && !adjust(b, path, rule, key, at, 1)))
        return fail_memory(err);
    return STATUS_OK;
}

status baseline_parse(span text, baseline **made, error *err)
{
    AUTO(baseline_freep) baseline *b = calloc(1, sizeof *b);
    if (!b)
        return fail_memory(err);
    b->left = json_object();
    span line;
    for (size_t number = 1; span_take_line(&text, &line); number++)
        if (trim_blanks(line).size > 0)
            TRY(add_entry(b, line, number, err));
    *made = TAKE(b);
    return STATUS_OK;
}

status baseline_load(const char *path, baseline **made, error *err)
{
    BUFFER(text);
    TRY(file_read_text(path, LIMIT_INPUT_FILE, &text, NULL, err));
    status result = baseline_parse(buffer_span(&text), made, err);
    if (result != STATUS_OK)
        error_prefix(err, "%s", path);
    return result;
}

void baseline_free(baseline *b)
{
    json_decref(b->left);
    free(b);
}

bool baseline_excuses(baseline *b, const char *path, record row, bool same_line)
{
    const char *rule = record_text_or(row, "rule", "");
    const char *key = record_text_or(row, "key", "");
    return (!same_line || adjust(b, path, rule, key, record_int(row, "line", 0), -1)) &&
           adjust(b, path, rule, key, ANY_LINE, -1);
}
