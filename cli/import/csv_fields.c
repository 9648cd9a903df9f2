#include "import/csv_fields.h"

#include "scan/words.h"
#include "wire/field_set.h"

#include <ctype.h>

/* With these, the 1,000 secrets of one request still fit the text that an officer signs. */
enum { LONGEST_FACT = 200 };

/* Takes what comes before the first of the `ends`, or everything. */
static span take_before(span *from, const char *ends)
{
    span taken;
    size_t size = 0;
    while (size < from->size && !is_one_of(from->data[size], ends))
        size++;
    span_take(from, size, &taken);
    return taken;
}

static bool take_mark(span *from, const char *mark)
{
    return text_has_at(*from, 0, mark) && span_take(from, strlen(mark), &(span){0});
}

static bool is_made_of(span text, int (*is_kind)(int), const char *others)
{
    for (size_t i = 0; i < text.size; i++)
        if (!is_kind(text.data[i]) && !is_one_of(text.data[i], others))
            return false;
    return true;
}

/* A URL may hold a password or a token, so only these parts of it are kept. If an @ follows the
 * host, that may be no host but the start of a password. Bitwarden joins URLs with commas, and
 * LastPass gives each note the URL http://sn. */
static row_facts facts_of_url(span url)
{
    row_facts found = {0};
    span rest = trim_blanks(url);
    span scheme = text_has(rest, "://") ? take_before(&rest, "/") : (span){0};
    if ((scheme.size > 0 && !take_mark(&rest, "//")) || text_has(scheme, "app:") ||
        span_equal(url, span_of_text("http://sn")))
        return found;
    span place = take_before(&rest, "/?#,;");
    while (text_has(place, "@")) {
        take_before(&place, "@");
        take_mark(&place, "@");
    }
    bool is_bracketed = take_mark(&place, "[");
    found.host = take_before(&place, is_bracketed ? "]" : ":");
    take_mark(&place, "]");
    take_mark(&place, ":");
    found.port = place;
    if (text_has(rest, "@") || !is_made_of(found.port, isdigit, "") ||
        !is_made_of(found.host, isalnum, is_bracketed ? ":." : "._-"))
        return (row_facts){0};
    bool names_database =
        text_has(scheme, "postgres") || text_has(scheme, "mysql") || text_has(scheme, "mariadb");
    if (names_database && take_mark(&rest, "/"))
        found.database = take_before(&rest, "?#,;");
    return is_made_of(found.database, isalnum, "._-") ? found : (row_facts){0};
}

static void add_fact(batch *b, item *one, const char *key, span cell, span otherwise)
{
    SECRET(text);
    error unused;
    cell = trim_blanks(cell);
    buffer_add(&text, cell.size > 0 ? cell : otherwise);
    b->values.failed |= text.failed;
    span fact = buffer_span(&text);
    bool is_usable = fact.size <= LONGEST_FACT && strlen(buffer_text(&text)) == fact.size &&
                     !(b->is_legacy && utf8_length(fact) != fact.size) &&
                     !text_has(fact, "{REF:") &&
                     field_check(key, buffer_text(&text), &unused) == STATUS_OK;
    if (field_reveals(fact, item_value(b, one)))
        batch_note(b, one->line, "its %s is left out, since fields are shown to all staff", key);
    else if (!is_usable)
        batch_note(b, one->line, "its %s is left out; set that with: bursar put --field", key);
    else if (fact.size > 0)
        put_text(&b->fields, key, buffer_text(&text));
}

void batch_add_with_facts(batch *b, int64_t line, span name, span value, bool is_key,
                          row_facts facts)
{
    size_t index = batch_count(b);
    batch_add(b, line, name, value, is_key);
    if (batch_count(b) == index)
        return;
    item *one = batch_at(b, index);
    row_facts of_url = facts_of_url(facts.url);
    span host = trim_blanks(facts.host);
    if (host.size > 0 && !span_equal(host, of_url.host))
        of_url = (row_facts){0};
    one->fields_at = b->fields.size;
    add_fact(b, one, USERNAME_KEY, facts.username, (span){0});
    add_fact(b, one, "host", host, of_url.host);
    add_fact(b, one, "port", facts.port, of_url.port);
    add_fact(b, one, "database", facts.database, of_url.database);
    one->fields_size = b->fields.size - one->fields_at;
    b->values.failed |= b->fields.failed;
}
