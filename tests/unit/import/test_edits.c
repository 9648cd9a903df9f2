#include "import/edits.h"
#include "support/unit.h"

static rulebook *book;
static finder *searcher;
static error err;

/* Gives every finding the secret a/b. A NULL `expected` means that all is left to be done by hand.
 */
static void assert_rewrites(const char *path, const char *text, const char *expected)
{
    AUTO(rewriting_free) rewriting r = {0};
    BUFFER(got);
    embedded_file file = {.path = (char *)path, .kind = syntax_of(path, span_of_text(text))};
    buffer_add_text(&file.text, text);
    assert_ok(finder_search(searcher, buffer_span(&file.text), file.kind, 0, file.text.size,
                            &file.found, &err));
    assert_true(findings_count(&file.found) > 0);
    r.edits = calloc(findings_count(&file.found), sizeof *r.edits);
    assert_non_null(r.edits);
    for (size_t i = 0; i < findings_count(&file.found); i++)
        r.edits[i].name = "a/b";
    assert_ok(rewriting_plan(&file, searcher, "bursar", &r, &err));
    assert_ok(rewriting_apply(&file, &r, &got, &err));
    assert_string_equal(buffer_text(&got), expected ? expected : text);
    assert_true((r.edits[0].by_hand == NULL) == (expected != NULL));
    buffer_free(&file.text);
    findings_free(&file.found);
}

#define FETCH "secret_b=$(bursar get a/b) || exit"

TEST(a_script_fetches_below_its_heading_into_a_variable_that_it_does_not_use)
{
    assert_rewrites("a.sh", "#!/bin/sh\n# Title\n\nPASSWORD=Value9\n",
                    "#!/bin/sh\n# Title\n\n" FETCH "\nPASSWORD=\"${secret_b:?}\"\n");
    assert_rewrites("a.sh", "PASSWORD=Value9\r\n", FETCH " #\r\nPASSWORD=\"${secret_b:?}\"\r\n");
    assert_rewrites("a.sh", "secret_b=1 PASSWORD=Value9",
                    "secret2_b=$(bursar get a/b) || exit\nsecret_b=1 PASSWORD=\"${secret2_b:?}\"");
    assert_rewrites("a.sh", "#!/bin/sh\n# PASSWORD=Value9\n\nPASSWORD=Value9",
                    "#!/bin/sh\n" FETCH "\n# PASSWORD=<bursar:a/b>\n\nPASSWORD=\"${secret_b:?}\"");
}

TEST(a_script_is_left_alone_where_a_variable_would_mean_something_else)
{
    assert_rewrites("a.sh", "sh -c '\nPASSWORD=Value9 run\n'", NULL);
    assert_rewrites("a.sh", "su batch -c \"\nPASSWORD=Value9 run\n\"", NULL);
    assert_rewrites("a.sh", "ssh db 'PASSWORD=Value9 run'", NULL);
    assert_rewrites("a.sh", "ssh db <<END\nmysql -pValue9\nEND\n", NULL);
    assert_rewrites("a.sh", "cat <<-\\END\n\tPASSWORD=Value9\n\tEND\n", NULL);
    assert_rewrites("a.sh", "cat <<NEVER\nPASSWORD=Value9\n", NULL);
    assert_rewrites("a.sh", "psql -c \"ALTER USER a PASSWORD 'Value9'\"", NULL);
    assert_rewrites("a.sh", "PASSWORD=Val$$ue9", NULL);
    assert_rewrites(".profile", "PASSWORD=Value9", NULL);
    assert_rewrites("Dockerfile", "ENV PASSWORD=Value9", NULL);
}

TEST(each_format_gets_the_filter_that_its_reader_undoes)
{
    assert_rewrites("a.yml", "password: Value9 # note\n",
                    "password: \"{{ bursar:a/b | yaml }}\" # note\n");
    assert_rewrites("a.yml", "password: 123456\n", "password: {{ bursar:a/b }}\n");
    assert_rewrites("a.yml", "- DB_PASSWORD=Value9\n", "- DB_PASSWORD={{ bursar:a/b }}\n");
    assert_rewrites("a.yml", "url: pg://a:Val%40ue9@db\n",
                    "url: pg://a:{{ bursar:a/b | url }}@db\n");
    assert_rewrites("a.toml", "password = 'Va\\lue9'\n",
                    "password = \"{{ bursar:a/b | json }}\"\n");
    assert_rewrites(".env", "PASSWORD='Value9'\n#PASSWORD=Older9\n",
                    "PASSWORD='{{ bursar:a/b }}'\n#PASSWORD=<bursar:a/b>\n");
    assert_rewrites("a.xml", "<!-- a --><password>Val&lt;ue9</password>",
                    "<!-- a --><password>{{ bursar:a/b | xml }}</password>");
    assert_rewrites("a.ini", "db=Uid=a;Pwd={Va;lue9}\n", "db=Uid=a;Pwd={{{ bursar:a/b }}}\n");
}

TEST(a_template_that_would_not_give_the_same_value_is_not_made)
{
    assert_rewrites("a.xml", "<a db=\"Uid=a;Pwd={Va}}lue9}\"/>", NULL);
    assert_rewrites("a.json", "{\"body\": \"{\\\"password\\\":\\\"Va\\\\\\\\lue9\\\"}\"}", NULL);
    assert_rewrites("a.ini", "password=Value9\nnote={{ bursar:broken\n", NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_script_fetches_below_its_heading_into_a_variable_that_it_does_not_use),
        cmocka_unit_test(a_script_is_left_alone_where_a_variable_would_mean_something_else),
        cmocka_unit_test(each_format_gets_the_filter_that_its_reader_undoes),
        cmocka_unit_test(a_template_that_would_not_give_the_same_value_is_not_made),
    };
    assert_ok(rulebook_new(&book, &err));
    assert_ok(finder_new(book, &searcher, &err));
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    finder_free(searcher);
    rulebook_free(book);
    return failed;
}
