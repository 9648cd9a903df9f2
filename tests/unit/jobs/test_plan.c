#include "jobs/plan.h"
#include "support/unit.h"

static error err;

TEST(a_map_skips_comments_and_blanks_with_any_line_ends)
{
    PLAN(p);
    assert_ok(
        plan_add_map(&p, span_of_text("# db\r\n A = db/a # why\r\n\n\t\nB=db/b\rC=db/a"), &err));
    assert_int_equal(p.count, 3);
    assert_int_equal(p.secrets.count, 2);
    assert_string_equal(p.deliveries[0].variable, "A");
    assert_string_equal(p.secrets.names[p.deliveries[1].secret], "db/b");
    assert_string_equal(p.secrets.names[p.deliveries[2].secret], "db/a");
}

TEST(a_bad_line_is_named_by_its_number_and_never_quoted)
{
    static const char *const cases[][2] = {
        {"A=a\r\nTr0ub4dor", "line 2: expected VAR=NAME"},
        {"\n\nA=Tr0ub4dor&3", "line 3: a secret's name may hold only"},
        {"1A=Tr0ub4dor", "line 1: a variable's name"},
        {"=Tr0ub4dor", "line 1: a variable's name"},
        {"# Tr0ub4dor\n", "no line of VAR=NAME"},
        {"A=", "line 1: a secret's name is missing"},
        {"A=a\nA=Tr0ub4dor", "line 2: A is given twice"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        PLAN(p);
        assert_fails(plan_add_map(&p, span_of_text(cases[i][0]), &err), STATUS_USAGE, cases[i][1]);
        assert_null(strstr(err.text, "Tr0ub4dor"));
    }
}

TEST(a_nul_does_not_cut_a_name_short)
{
    PLAN(p);
    assert_fails(plan_add_map(&p, (span){(const uint8_t *)"A=a\0b", 5}, &err), STATUS_USAGE, "NUL");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_map_skips_comments_and_blanks_with_any_line_ends),
        cmocka_unit_test(a_bad_line_is_named_by_its_number_and_never_quoted),
        cmocka_unit_test(a_nul_does_not_cut_a_name_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
