#include "base/bounds.h"
#include "base/file.h"
#include "policy/spelling.h"
#include "policy/word_list.h"
#include "support/unit.h"

static word_presence presence(const char *letters)
{
    return word_list_find(span_of_text(letters));
}

TEST(the_packed_list_holds_the_words_of_its_source)
{
    error err;
    BUFFER(list);
    assert_ok(file_read(FIRST_WORD_LIST, LIMIT_INPUT_FILE, &list, &err));
    size_t found = 0;
    span line;
    for (span rest = buffer_span(&list); span_take_line(&rest, &line);) {
        if (line.size < SHORTEST_WORD ||
            strspn((const char *)line.data, "abcdefghijklmnopqrstuvwxyz") != line.size)
            continue;
        assert_int_equal(word_list_find(line), WORD_FOUND);
        assert_int_not_equal(word_list_find((span){line.data, line.size - 1}), WORD_ABSENT);
        found++;
    }
    assert_true(found > 10000);
}

TEST(a_beginning_is_told_from_a_word_and_from_no_word)
{
    assert_int_equal(presence("schmetterli"), WORD_BEGUN);
    assert_int_equal(presence("schmetterling"), WORD_FOUND);
    assert_int_equal(presence("schmetterlingq"), WORD_ABSENT);
    assert_int_equal(presence("aaaaaaaa"), WORD_ABSENT);
    assert_int_equal(presence("zzzzzzzz"), WORD_ABSENT);
    word_list_rest();
    assert_int_equal(presence("schmetterling"), WORD_FOUND);
}

TEST(random_letters_are_no_words)
{
    uint64_t seed = 3;
    for (int i = 0; i < 20000; i++) {
        uint8_t letters[10];
        for (size_t at = 0; at < sizeof letters; at++)
            letters[at] = (uint8_t)('a' + next_random(&seed) % 26);
        assert_int_equal(word_list_find(SPAN_OF(letters)), WORD_ABSENT);
    }
}

TEST(plain_spelling_drops_accents_and_keeps_case)
{
    BUFFER(plain);
    spelling_add(&plain, span_of_text("Àÿ Łódź Œuß e\u0301\xe9 ſ, and no more"), 21);
    assert_string_equal(buffer_text(&plain), "Ay Lodz Oeuss ee s, a");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_packed_list_holds_the_words_of_its_source),
        cmocka_unit_test(a_beginning_is_told_from_a_word_and_from_no_word),
        cmocka_unit_test(random_letters_are_no_words),
        cmocka_unit_test(plain_spelling_drops_accents_and_keeps_case),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
