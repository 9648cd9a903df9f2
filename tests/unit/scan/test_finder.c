#include "base/bounds.h"
#include "base/file.h"
#include "scan/finder.h"
#include "scan/keywords.h"
#include "scan/mask.h"
#include "scan/words.h"
#include "support/unit.h"

#include <stdio.h>

static rulebook *book;
static finder *searcher;
static error err;

static void search(span text, const char *name, findings *found)
{
    assert_ok(finder_search(searcher, text, syntax_of(name, text), 0, text.size, found, &err));
}

static void read_cases(const char *name, buffer *text)
{
    BUFFER(path);
    buffer_printf(&path, "%s/tests/cases/%s", getenv("BURSAR_SOURCE"), name);
    assert_ok(file_read(buffer_text(&path), MIB, text, &err));
}

/* Gives the places of any guillemets in `marked`. */
static void add_with_breaks(buffer *text, span line, const char *line_ending, size_t marked[2])
{
    for (size_t at = 0; at < line.size; at++) {
        if (text_has_at(line, at, "¶")) {
            buffer_add_text(text, line_ending);
            at++;
        } else if (text_has_at(line, at, "«") || text_has_at(line, at, "»")) {
            marked[text_has_at(line, at++, "»")] = text->size;
        } else {
            buffer_add_byte(text, line.data[at]);
        }
    }
    buffer_add_text(text, line_ending);
}

static bool is_as_labelled(const finding *one, uint8_t label, const size_t marked[2])
{
    if (label == 'H' || label == 'L')
        return one->confidence == (label == 'H' ? CONFIDENCE_HIGH : CONFIDENCE_LOW);
    return marked[1] == 0 ||
           (one->start == marked[0] && one->end == marked[1] && one->unsure == (label == '?'));
}

static bool case_holds(const char *name, span line, const char *line_ending)
{
    const uint8_t *arrow = memmem(line.data, line.size, " ==> ", 5);
    size_t end = arrow ? (size_t)(arrow - line.data) : line.size;
    size_t marked[2] = {0};
    BUFFER(text);
    BUFFER(got);
    FINDINGS(found);
    add_with_breaks(&text, slice(line, 2, end), line_ending, marked);
    search(buffer_span(&text), name, &found);
    for (size_t i = 0; i < findings_count(&found); i++) {
        buffer_add_text(&got, " ==> ");
        buffer_add(&got, finding_value(&found, findings_at(&found, i)));
    }
    if (span_equal(buffer_span(&got), slice(line, end, line.size)) &&
        (!arrow || is_as_labelled(findings_at(&found, 0), line.data[0], marked)))
        return true;
    print_error("%s: %.*s, but found%s\n", name, (int)line.size, line.data, buffer_text(&got));
    if (findings_count(&found) > 0)
        print_error("  from %zu to %zu%s\n", findings_at(&found, 0)->start,
                    findings_at(&found, 0)->end, findings_at(&found, 0)->unsure ? ", unsure" : "");
    return false;
}

TEST(each_labelled_line_gives_its_value_or_nothing_with_either_line_ending)
{
    BUFFER(cases);
    char name[64] = "";
    size_t tried = 0;
    size_t wrong = 0;
    span line;
    read_cases("scan-lines.txt", &cases);
    for (span rest = buffer_span(&cases); span_take_line(&rest, &line);) {
        if (text_has_at(line, 0, "== "))
            snprintf(name, sizeof name, "%.*s", (int)line.size - 3, line.data + 3);
        if (!is_one_of(byte_at(line, 0), "+-HL?") || byte_at(line, 1) != ' ')
            continue;
        tried++;
        wrong += !case_holds(name, line, "\n") || !case_holds(name, line, "\r\n");
    }
    assert_true(tried > 350);
    assert_int_equal(wrong, 0);
}

/* A pattern that can divide a run in many ways would make PCRE2 give up on the file. */
TEST(no_long_run_in_a_labelled_line_is_too_complex_to_search)
{
    BUFFER(cases);
    FINDINGS(found);
    char name[64] = "";
    span line;
    read_cases("scan-lines.txt", &cases);
    for (span rest = buffer_span(&cases); span_take_line(&rest, &line);) {
        if (text_has_at(line, 0, "== "))
            snprintf(name, sizeof name, "%.*s", (int)line.size - 3, line.data + 3);
        for (size_t at = 2; at < line.size; at++) {
            if (!is_one_of(line.data[at], " ,$("))
                continue;
            BUFFER(text);
            add_with_breaks(&text, slice(line, 2, at), "\n", (size_t[2]){0});
            for (int i = 0; i < 80; i++)
                buffer_add_byte(&text, line.data[at]);
            buffer_add_text(&text, "-");
            add_with_breaks(&text, slice(line, at, line.size), "\n", (size_t[2]){0});
            search(buffer_span(&text), name, &found);
        }
    }
}

TEST(the_starting_cases_give_exactly_the_expected_values)
{
    static const char *const names[] = {"nightly.sh", "ledger.properties", "web.config",
                                        "deploy.yml", "report.py"};
    BUFFER(expected);
    BUFFER(got);
    read_cases("embedded/expected.tsv", &expected);
    for (size_t n = 0; n < COUNT_OF(names); n++) {
        BUFFER(path);
        BUFFER(text);
        FINDINGS(found);
        buffer_printf(&path, "embedded/%s", names[n]);
        read_cases(buffer_text(&path), &text);
        search(buffer_span(&text), names[n], &found);
        for (size_t i = 0; i < findings_count(&found); i++) {
            int line = 1;
            for (size_t at = 0; at < findings_at(&found, i)->start; at++)
                line += text.data[at] == '\n';
            buffer_printf(&got, "%s\t%d\t", names[n], line);
            buffer_add(&got, finding_value(&found, findings_at(&found, i)));
            buffer_add_text(&got, "\n");
        }
    }
    assert_string_equal(buffer_text(&got), strchr(buffer_text(&expected), '\n') + 1);
}

TEST(a_carriage_return_alone_ends_a_line)
{
    FINDINGS(found);
    search(span_of_text("mysql orders\rmkdir -parents1\r"), "job.sh", &found);
    assert_int_equal(findings_count(&found), 0);
    search(span_of_text("password:\r  Ne7xtl\r"), "values.yaml", &found);
    assert_int_equal(findings_count(&found), 1);
}

static void assert_last_masked(const char *line, const char *expected)
{
    FINDINGS(found);
    BUFFER(shown);
    search(span_of_text(line), "job.sh", &found);
    assert_true(findings_count(&found) > 0);
    mask_line(&shown, span_of_text(line), &found, findings_count(&found) - 1);
    assert_string_equal(buffer_text(&shown), expected);
}

TEST(a_masked_line_hides_its_neighbours_its_copies_and_its_tail)
{
    assert_last_masked("A_PASS=first1 B_PASS='second2' run",
                       "A_PASS=******** B_PASS='********' ...");
    assert_last_masked("mysql -u root -proot", "mysql -u ******** -p********");
    assert_last_masked("TOKEN=a1b2c3d4e5 PASSWORD=x9y", "TOKEN=******** PASSWORD=********");
    assert_last_masked("PASSWORD=cut9;rest", "PASSWORD=******** ...");
}

static void count_hit(void *context, size_t number, size_t at)
{
    *(size_t *)context += (number + 1) * (at + 1);
}

TEST(the_keyword_filter_agrees_with_a_plain_search_however_the_text_is_cut)
{
    static const char *const wanted[] = {"ab", "abc", "cab", "bcab", "ccccc"};
    keyword_set set = {0};
    uint64_t seed = 6;
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        assert_int_equal(keywords_add(&set, span_of_text(wanted[i])), i);
    for (int round = 0; round < 2000; round++) {
        char text[24] = "";
        size_t size = next_random(&seed) % sizeof text;
        size_t cut = next_random(&seed) % (size + 1);
        size_t plain = 0;
        size_t filtered = 0;
        for (size_t at = 0; at < size; at++)
            text[at] = "abcABC"[next_random(&seed) % 6];
        for (size_t at = 0; at < size; at++)
            for (size_t i = 0; i < COUNT_OF(wanted); i++)
                if (strncasecmp(text + at, wanted[i], strlen(wanted[i])) == 0)
                    count_hit(&plain, i, at);
        keywords_find(&set, span_of_text(text), 0, cut, count_hit, &filtered);
        keywords_find(&set, span_of_text(text), cut, size, count_hit, &filtered);
        assert_int_equal(filtered, plain);
    }
}

TEST(findings_in_damaged_text_stay_inside_it_and_in_order)
{
    BUFFER(cases);
    uint64_t seed = 17;
    size_t total = 0;
    read_cases("scan-lines.txt", &cases);
    for (unsigned round = 0; round < 1500; round++) {
        size_t size = 1 + next_random(&seed) % 300;
        AUTO(freep) uint8_t *text = malloc(size); /* exact, so that ASan sees any overrun */
        assert_non_null(text);
        memcpy(text, cases.data + next_random(&seed) % (cases.size - size), size);
        for (size_t i = 0; i < size / 20; i++)
            text[next_random(&seed) % size] =
                (uint8_t) "\"'\\`$%&;\n\0\xff{"[next_random(&seed) % 12];
        FINDINGS(found);
        BUFFER(shown);
        syntax kind = (syntax)(1 << round % 22);
        assert_ok(finder_search(searcher, (span){text, size}, kind, 0, size, &found, &err));
        for (size_t i = 0, end = 0; i < findings_count(&found); i++, total++) {
            const finding *one = findings_at(&found, i);
            assert_true(end <= one->start && one->start < one->end && one->end <= size);
            end = one->end;
            mask_line(&shown, (span){text, size}, &found, i);
        }
    }
    assert_true(total > 500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_labelled_line_gives_its_value_or_nothing_with_either_line_ending),
        cmocka_unit_test(no_long_run_in_a_labelled_line_is_too_complex_to_search),
        cmocka_unit_test(the_starting_cases_give_exactly_the_expected_values),
        cmocka_unit_test(a_carriage_return_alone_ends_a_line),
        cmocka_unit_test(a_masked_line_hides_its_neighbours_its_copies_and_its_tail),
        cmocka_unit_test(the_keyword_filter_agrees_with_a_plain_search_however_the_text_is_cut),
        cmocka_unit_test(findings_in_damaged_text_stay_inside_it_and_in_order),
    };
    assert_ok(rulebook_new(&book, &err));
    assert_ok(finder_new(book, &searcher, &err));
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    finder_free(searcher);
    rulebook_free(book);
    return failed;
}
