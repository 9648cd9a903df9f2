/* The real shells show random values in every way they can, and the mask must hide each whole. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "jobs/mask_shells.h"
#include "support/unit.h"

#include <stdio.h>
#include <sys/wait.h>

enum { VALUES = 100, PIECES = 14 };

/* Values hold this near both ends, and nothing else in the shells' output does. */
#define TELLTALE "Zq"

static error err;

#define EACH_VALUE(steps) "for v; do " steps "; done 2>&1"
#define AS_WORDS                                                                                   \
    "export v; export -p; set; typeset -p v 2>/dev/null; "                                         \
    "printf '%q\\n' \"$v\" \"p:${v}1\" 2>/dev/null; "                                              \
    "set -x; : \"$v\" \"-p$v\" \"a '$v' 1\" \"${v}1\t\"; u=$v; set +x; unset u"
#define TWICE "u=$(printf %q \"$v\"); set -x; : \"$u\"; set +x"
#define SPLIT "set -f -x; : $v -p$v; set +x"

static void add_random_value(buffer *value, uint64_t *seed, const char *specials, bool is_odd)
{
    static const char *const odd[] = {"\t",   "\n",   "\r",       "\033",     "\001", "\v", "\a",
                                      "\177", "\034", "é",        "ç",        "§",    "€",  "仓",
                                      "\xff", "\xdc", "\xc2\x85", "\xc2\xa0", "1",    "f"};
    for (int i = 0; i < PIECES; i++) {
        uint64_t choice = next_random(seed) % 8;
        if (i == 1 || i == PIECES - 2 || choice < 2)
            buffer_add_text(value, TELLTALE);
        else if (choice == 2 && is_odd)
            buffer_add_text(value, odd[next_random(seed) % COUNT_OF(odd)]);
        else if (choice == 3)
            buffer_add_byte(value, '\'');
        else
            buffer_add_byte(value, (uint8_t)specials[next_random(seed) % strlen(specials)]);
    }
}

static void run_shell(const char *shell, char *locale, const char *script, const buffer *values,
                      buffer *output)
{
    int ends[2];
    int ending;
    const char *arguments[VALUES + 6] = {shell, "sh"};
    size_t count = text_equal(shell, "busybox") ? 2 : 1;
    arguments[count++] = "-c";
    arguments[count++] = script;
    arguments[count++] = "sh";
    for (size_t i = 0; i < VALUES; i++)
        arguments[count++] = buffer_text(&values[i]);
    assert_int_equal(pipe(ends), 0);
    pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        execvpe(shell, (char *const *)arguments, (char *[]){locale, "PATH=/usr/bin:/bin", NULL});
        _exit(127);
    }
    close(ends[1]);
    assert_ok(fd_read_all(ends[0], 64 * MIB, shell, output, &err));
    close(ends[0]);
    assert_int_equal(waitpid(child, &ending, 0), child);
    assert_int_equal(ending, 0);
}

static size_t count_telltales(span text)
{
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++)
        count += text_has_at(text, i, TELLTALE);
    return count;
}

static void assert_hidden(const char *shell, const mask *m, span output)
{
    BUFFER(shown);
    AUTO(mask_stream_free) mask_stream stream = MASK_STREAM_START;
    span line;
    assert_true(count_telltales(output) >= 2 * VALUES);
    assert_ok(mask_filter(m, &stream, output, true, &shown, &err));
    for (span rest = buffer_span(&shown); span_take_line(&rest, &line);)
        if (count_telltales(line) > 0)
            fail_msg("%s shows: %.*s", shell, (int)line.size, line.data);
}

static void check_shells(const char *const *shells, const char *script, const char *specials,
                         bool is_odd)
{
    MASK(m);
    buffer values[VALUES] = {{0}};
    uint64_t seed = 15;
    for (size_t i = 0; i < VALUES; i++) {
        add_random_value(&values[i], &seed, specials, is_odd && i % 2);
        mask_add_quoted(&m, buffer_span(&values[i]));
    }
    assert_ok(mask_finish(&m, &err));
    for (; *shells; shells++) {
        for (int in_utf8 = 0; in_utf8 < 2; in_utf8++) {
            BUFFER(output);
            run_shell(*shells, in_utf8 ? "LC_ALL=C.UTF-8" : "LC_ALL=C", script, values, &output);
            assert_hidden(*shells, &m, buffer_span(&output));
        }
    }
    for (size_t i = 0; i < VALUES; i++)
        buffer_free(&values[i]);
}

#define PUNCTUATION " !\"#$%&()*+,-./:;<=>?@[\\]^_`{|}~"
#define SHELLS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define ALL_SHELLS SHELLS("bash", "dash", "zsh", "ksh", "mksh", "busybox")

TEST(a_value_is_hidden_as_a_word_and_inside_one)
{
    check_shells(ALL_SHELLS, EACH_VALUE(AS_WORDS), PUNCTUATION, true);
}

TEST(a_value_is_hidden_when_it_is_quoted_twice)
{
    check_shells(SHELLS("bash", "zsh", "ksh"), EACH_VALUE(TWICE), PUNCTUATION, true);
}

TEST(a_value_is_hidden_when_it_falls_into_words)
{
    check_shells(ALL_SHELLS, EACH_VALUE(SPLIT), "   !#$%=\\~", false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_is_hidden_as_a_word_and_inside_one),
        cmocka_unit_test(a_value_is_hidden_when_it_is_quoted_twice),
        cmocka_unit_test(a_value_is_hidden_when_it_falls_into_words),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
