#include "base/bounds.h"
#include "core/oversight/site_program.h"
#include "support/unit.h"

static error err;

#define SHELL(script) ((const char *const[]){"/bin/sh", "-c", (script), NULL})

TEST(program_that_hangs_is_killed_at_the_deadline)
{
    assert_fails(site_program_run(1, SHELL("sleep 600"), 0, (span){0}, &err), STATUS_FAILED,
                 "was killed after");
}

TEST(unread_input_and_much_output_hold_nothing_up)
{
    BUFFER(input);
    buffer_printf(&input, "%0*d", (int)MIB, 0);
    assert_ok(
        site_program_run(60, SHELL("head -c 1000000 /dev/zero"), 0, buffer_span(&input), &err));
}

TEST(failure_is_told_with_the_programs_first_line_as_text)
{
    assert_fails(
        site_program_run(60, SHELL("cat; exit 3"), 0, span_of_text("no\033[2J\nmore"), &err),
        STATUS_FAILED, "status 3: no\\u{00001b}[2J");
    assert_null(strstr(err.text, "more"));
    assert_fails(site_program_run(60, SHELL("kill -TERM $$"), 0, (span){0}, &err), STATUS_FAILED,
                 "signal 15");
    assert_fails(site_program_run(60, (const char *const[]){"/no/such", NULL}, 0, (span){0}, &err),
                 STATUS_FAILED, "cannot run /no/such");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(program_that_hangs_is_killed_at_the_deadline),
        cmocka_unit_test(unread_input_and_much_output_hold_nothing_up),
        cmocka_unit_test(failure_is_told_with_the_programs_first_line_as_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
