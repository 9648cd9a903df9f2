/* What `scan` and `import` read. Where a file's kind matters, the first line is its name. */
#include "base/text.h"
#include "import/csv.h"
#include "import/edits.h"
#include "import/readers.h"
#include "scan/baseline.h"
#include "scan/source.h"
#include "target.h"

#include <fcntl.h>
#include <jansson.h>
#include <string.h>

static finder *the_finder(void)
{
    static rulebook *book;
    static finder *made;
    if (!made) {
        REQUIRE_OK(rulebook_new(&book, &problem));
        REQUIRE_OK(finder_new(book, &made, &problem));
    }
    return made;
}

static void check_reader(void (*reader)(span text, batch *b), span text)
{
    BATCH(b);
    reader(text, &b);
    for (size_t i = 0; i < batch_count(&b); i++) {
        const item *one = batch_at(&b, i);
        REQUIRE_OK(name_check(one->name, "the name", &problem));
        REQUIRE(one->value_size > 0 && one->value_at + one->value_size <= b.values.size);
    }
    REQUIRE_OK(batch_link_equals(&b, &problem));
    for (size_t i = 0; i < batch_count(&b); i++) {
        const item *one = batch_at(&b, i);
        REQUIRE(span_equal(item_value(&b, one), item_value(&b, batch_at(&b, one->first_equal))));
    }
    (void)batch_refuse_repeats(&b, &problem);
}

static void check_quoted_cell(span value)
{
    BUFFER(text);
    CSV_ROW(row);
    buffer_add_text(&text, "a,\"");
    for (size_t i = 0; i < value.size; i++) {
        buffer_add_text(&text, value.data[i] == '"' ? "\"" : "");
        buffer_add_byte(&text, value.data[i]);
    }
    buffer_add_text(&text, "\",b\n");
    csv_reader reader = {.text = buffer_span(&text), .delimiter = ','};
    REQUIRE(csv_next(&reader, &row) && !row.problem && row.count == 3);
    REQUIRE(span_equal(csv_cell(&row, 1), value) || span_holds(value, span_of_text("\r")));
}

/* Each reader gives only usable names and values, and a quoted cell comes back as it went in. */
void fuzz_imports(span input)
{
    check_reader(env_read, input);
    check_reader(csv_read, input);
    check_reader(vault_json_read, input);
    check_quoted_cell(input);
}

static bool check_rows(void *context, record rows)
{
    const span *file = context;
    for (field row; record_next(&rows, &row);) {
        REQUIRE(record_text(row.inner, "rule") && record_text(row.inner, "shown"));
        REQUIRE(record_int(row.inner, "line", 0) <= (int64_t)file->size);
    }
    return true;
}

/* Whole files in any encoding, executables too. */
void fuzz_scanner(span input)
{
    BUFFER(name);
    AUTO(source_reader_free) source_reader reader = SOURCE_READER(the_finder());
    buffer_add(&name, take_until(&input, '\n'));
    AUTO(closep) int fd = open(scratch_file(input), O_RDONLY | O_CLOEXEC);
    status result = source_search(&reader, fd, buffer_text(&name), check_rows, &input, &problem);
    REQUIRE(result == STATUS_OK || strstr(problem.text, "UTF-16 text is cut or damaged"));
}

static void check_findings(const findings *found, size_t text_size)
{
    for (size_t i = 0, covered = 0; i < findings_count(found); i++) {
        const finding *one = findings_at(found, i);
        REQUIRE(covered <= one->start && one->start < one->end && one->end <= text_size);
        REQUIRE(one->value_at + one->value_size <= found->values.size);
        covered = one->end;
    }
}

/* Whatever is not replaced is still there, in its order. */
static void check_rest_is_kept(const embedded_file *file, const rewriting *r, span after)
{
    size_t next = 0, matched = 0;
    for (size_t at = 0; at < file->text.size; at++) {
        while (next < findings_count(&file->found) &&
               (!edit_applies(&r->edits[next]) || r->edits[next].source.end <= at))
            next++;
        if (next < findings_count(&file->found) && at >= r->edits[next].source.start)
            continue;
        while (matched < after.size && after.data[matched] != file->text.data[at])
            matched++;
        REQUIRE(matched++ < after.size);
    }
}

/* Findings are in order and inside the text, and a rewrite loses nothing else. */
void fuzz_rewrites(span input)
{
    BUFFER(name);
    BUFFER(after);
    AUTO(rewriting_free) rewriting r = {0};
    buffer_add(&name, take_until(&input, '\n'));
    AUTO(embedded_file_free) embedded_file file = {.path = strdup(buffer_text(&name))};
    buffer_add(&file.text, input);
    REQUIRE_OK(embedded_file_read(&file, the_finder(), &problem));
    check_findings(&file.found, input.size);
    if (findings_count(&file.found) == 0)
        return;

    r.edits = calloc(findings_count(&file.found), sizeof *r.edits);
    REQUIRE(r.edits);
    for (size_t i = 0; i < findings_count(&file.found); i++)
        if (readings_at(&file.read, i)->verdict == READ_VALUE || finding_is_remark(&file, i))
            r.edits[i].name = i % 2 ? "a/b" : "a/c";
    REQUIRE_OK(rewriting_plan(&file, "bursar", &r, &problem));
    REQUIRE_OK(rewriting_apply(&file, &r, input, &after, &problem));
    check_rest_is_kept(&file, &r, buffer_span(&after));
}

/* The first byte picks a dialect. Whichever places it is asked for, it answers from inside the
 * text. */
void fuzz_dialects(span input)
{
    READINGS(all);
    dialect_set set = (dialect_set)1 << byte_at(input, 0) % DIALECT_STRING;
    span text = slice(input, 1, 512);
    for (size_t at = 0; at < text.size; at += 3)
        readings_want(&all, at, slice(text, at, at + 4));
    REQUIRE_OK(readings_make(&all, text, set, SYNTAX_CODE, &problem));
    for (size_t i = 0; i < readings_count(&all); i++) {
        const reading *one = readings_at(&all, i);
        if (one->verdict != READ_VALUE)
            continue;
        REQUIRE(one->source.start <= one->content.start && one->content.start <= one->content.end);
        REQUIRE(one->content.end <= one->source.end && one->source.end <= text.size);
        REQUIRE(one->value.start <= one->value.end && one->value.end <= all.values.size);
    }
}

/* Each entry excuses its own finding, and then there is none left to excuse another. */
void fuzz_baselines(span input)
{
    AUTO(baseline_freep) baseline *b = NULL;
    if (baseline_parse(input, &b, &problem) != STATUS_OK)
        return;
    for (int round = 0; round < 2; round++) {
        for (span line, rest = input; span_take_line(&rest, &line);) {
            BUFFER(row);
            json_auto_t *entry = json_loadb((const char *)line.data, line.size, 0, NULL);
            const char *path = json_string_value(json_object_get(entry, "path"));
            put_text(&row, "rule", json_string_value(json_object_get(entry, "rule")));
            put_text(&row, "key", json_string_value(json_object_get(entry, "key")));
            REQUIRE(!path || baseline_excuses(b, path, record_of(&row), false) == (round == 0));
        }
    }
}
