/* Command lines and cgroup paths, which need no process. */
#include "service/identity/interpreter.h"
#include "service/identity/system_unit.h"
#include "support/unit.h"

/* Words are separated by |. */
static const char *script_in(const char *program, const char *words)
{
    static char line[200];
    const char *script = NULL;
    size_t size = strlen(words) + 1;
    for (size_t i = 0; i < size; i++)
        line[i] = (char)(words[i] == '|' ? 0 : words[i]);
    switch (interpreter_task_of(interpreter_at(program), (span){(uint8_t *)line, size}, &script)) {
    case RUNS_SCRIPT:
        return script;
    case RUNS_COMMAND:
        return "(command)";
    default:
        return "(none)";
    }
}

TEST(the_script_is_the_first_word_after_harmless_options)
{
    static const char *const lines[][2] = {
        {"bash", "job|other"},
        {"bash", "-euo|pipefail|job"},
        {"bash", "--norc|+x|-O|extglob|job"},
        {"bash", "-|job"},
        {"bash", "-oe|pipefail|job|-c"},
        {"dash", "-e|--|job"},
        {"python3.11", "-uB|job|-c|x"},
        {"python3", "-W|other|job"},
        {"python3", "-Xutf8|job"},
        {"perl", "-wT|job"},
        {"perl5.36.0", "-I|other|job"},
        {"perl", "-CSDA|-Ilib|job"},
        {"ksh93", "-eo|pipefail|--|job"},
        {"mksh", "-opipefail|+x|job"},
        {"zsh-5.9", "-f|--no-rcs|-o|ERR_EXIT|job"},
        {"java", "-jar|job|-javaagent:x|@more"},
        {"java", "-server|-Xmx1g|-XX:+UseG1GC|-Da=b c|-ea:x...|-verbose:gc|-jar|job"},
        {"java", "--add-opens|a/b=c|--add-modules=x|-cp|other|-jar|-Xss1m|job"},
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_string_equal(script_in(lines[i][0], lines[i][1]), "job");
}

TEST(an_option_that_brings_in_code_means_no_script)
{
    static const char *const lines[][2] = {
        {"bash", "-s|job"},
        {"bash", "-i|job"},
        {"bash", "--rcfile|other|job"},
        {"bash", ""},
        {"bash", "--no|job"},
        {"bash", "-o|job"},
        {"dash", "-es|job"},
        {"python3", "-c|x|job"},
        {"python3", "-um|x|job"},
        {"python3", "-|job"},
        {"python3", "-i|job"},
        {"python3", "--|-|job"},
        {"perl", "-e|x|job"},
        {"perl", "-Mother|job"},
        {"perl", "-d|job"},
        {"perl", "-x|job"},
        {"perl", "-S|job"},
        {"perl", "-CS -Mother|job"},
        {"perl", "-Ilib -Mother|job"},
        {"ksh93", "-E|job"},
        {"ksh93", "--rc|job"},
        {"mksh", "-o|stdin|job"},
        {"mksh", "-o"},
        {"zsh", "-oSHIN_STDIN|job"},
        {"zsh", "--interactive|job"},
        {"java", "job"},
        {"java", "-cp|other|Main|-jar|job"},
        {"java", "-cp|-jar|job"},
        {"java", "-m|other/Main|-jar|job"},
        {"java", "--source|17|-jar|job"},
        {"java", "@options|-jar|job"},
        {"java", "-cp|@options|-jar|job"},
        {"java", "-jar|@job"},
        {"java", "-jar"},
        {"java", "-javaagent:other|-jar|job"},
        {"java", "-jar|-agentlib:jdwp|job"},
        {"java", "-Xbootclasspath/a:other|-jar|job"},
        {"java", "-XX:VMOptionsFile=other|-jar|job"},
        {"java", "--patch-module=a=other|-jar|job"},
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_string_equal(script_in(lines[i][0], lines[i][1]), "(none)");
    assert_string_equal(script_in("bash", "-ec|x|job"), "(command)");
}

TEST(a_word_that_was_cut_short_is_no_script)
{
    const char *script = NULL;
    assert_int_equal(interpreter_task_of(interpreter_at("perl"), span_of_text("job"), &script),
                     RUNS_OTHER);
}

TEST(interpreters_are_known_by_name_and_version)
{
    assert_non_null(interpreter_at("/usr/bin/python3.11"));
    assert_null(interpreter_at("/usr/bin/perldoc"));
    assert_null(interpreter_at("/opt/bash/tool"));
}

TEST(only_the_full_cgroup_path_names_a_system_unit)
{
    static const char *const cases[][2] = {
        {"0::/system.slice/pay.service\n", "pay.service"},
        {"0::/system.slice/pay.service/worker/other.service\n", "pay.service"},
        {"0::/system.slice/system-pay.slice/pay@a:b.service\n", "pay@a:b.service"},
        {"0::/batch.slice/_cpu.service\n", "cpu.service"},
        {"2:cpu:/other.service\n1:name=systemd:/system.slice/pay.service\n0::/\n", "pay.service"},
        {"1:name=systemd:/system.slice/other.service\n0::/system.slice/pay.service\n",
         "pay.service"},
        {"0::/user.slice/user-7.slice/user@7.service/app.slice/pay.service\n", ""},
        {"0::/user.slice/user-7.slice/user@7.service/system.slice/pay.service\n", ""},
        {"0::/machine.slice/box.scope/system.slice/pay.service\n", ""},
        {"0::/box/system.slice/pay.service\n", ""},
        {"0::/../system.slice/pay.service\n", ""},
        {"2:cpu:/system.slice/pay.service\n0::/\n", ""},
        {"0::/system.slice\n", ""},
        {"\n0\n0:\n", ""},
        {"", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char unit[64];
        system_unit_of_cgroups(span_of_text(cases[i][0]), unit, sizeof unit);
        assert_string_equal(unit, cases[i][1]);
    }
}

TEST(any_command_line_yields_one_of_its_own_words_or_none)
{
    static const char letters[] = "--+ceoIWCx \0\0\0";
    static const char *const programs[] = {"bash", "dash", "python", "perl", "zsh", "java"};
    uint64_t seed = 4;
    for (size_t round = 0; round < 20000; round++) {
        uint8_t line[12];
        const char *script = NULL;
        for (size_t i = 0; i < sizeof line; i++)
            line[i] = (uint8_t)letters[next_random(&seed) % sizeof letters];
        if (interpreter_task_of(interpreter_at(programs[round % COUNT_OF(programs)]), SPAN_OF(line),
                                &script) != RUNS_SCRIPT)
            continue;
        size_t at = (size_t)((const uint8_t *)script - line);
        assert_true(at == 0 || line[at - 1] == 0);
        assert_in_range(at + strlen(script), at + 1, sizeof line - 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_script_is_the_first_word_after_harmless_options),
        cmocka_unit_test(an_option_that_brings_in_code_means_no_script),
        cmocka_unit_test(a_word_that_was_cut_short_is_no_script),
        cmocka_unit_test(interpreters_are_known_by_name_and_version),
        cmocka_unit_test(only_the_full_cgroup_path_names_a_system_unit),
        cmocka_unit_test(any_command_line_yields_one_of_its_own_words_or_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
