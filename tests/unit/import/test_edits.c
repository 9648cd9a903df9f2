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
    AUTO(embedded_file_free) embedded_file file = {.path = strdup(path)};
    buffer_add_text(&file.text, text);
    assert_ok(embedded_file_read(&file, searcher, &err));
    assert_true(findings_count(&file.found) > 0);
    r.edits = calloc(findings_count(&file.found), sizeof *r.edits);
    assert_non_null(r.edits);
    for (size_t i = 0; i < findings_count(&file.found); i++)
        if (readings_at(&file.read, i)->verdict == READ_VALUE || finding_is_remark(&file, i))
            r.edits[i].name = "a/b";
    assert_ok(rewriting_plan(&file, "bursar", &r, &err));
    assert_ok(rewriting_apply(&file, &r, buffer_span(&file.text), &got, &err));
    assert_string_equal(buffer_text(&got), expected ? expected : text);
    assert_true(edit_applies(&r.edits[0]) == (expected != NULL));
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
    assert_rewrites("a.sh", "ssh db <<END\nmysql -p'Val;ue9'\nEND\n", NULL);
    assert_rewrites("a.sh", "cat <<-\\END\n\tPASSWORD=Value9\n\tEND\n", NULL);
    assert_rewrites("a.sh", "cat <<NEVER\nPASSWORD=Value9\n", NULL);
    assert_rewrites("a.sh", "psql -c \"ALTER USER a PASSWORD 'Value9'\"", NULL);
    assert_rewrites("a.sh", "PASSWORD=Val$$ue9", NULL);
    assert_rewrites(".profile", "PASSWORD=Value9", NULL);
    assert_rewrites("Dockerfile", "ENV PASSWORD=Value9", NULL);
}

#define INJECT(filters)                                                                            \
    "secret_b=$(echo '{{ bursar:a/b | " filters " }}' | bursar inject -) || exit\n"

TEST(a_script_gets_the_filters_of_what_it_hands_the_value_to)
{
    assert_rewrites("a.sh", "ssh db <<END\nmysql -pValue9\nEND\n",
                    INJECT("word") "ssh db <<END\nmysql -p${secret_b:?}\nEND\n");
    assert_rewrites(
        "a.sh", "cat >~/.my.cnf <<END\n[client]\npassword='Val\\sue9'\nEND\n",
        INJECT("mysql") "cat >~/.my.cnf <<END\n[client]\npassword=${secret_b:?}\nEND\n");
    assert_rewrites("a.sh", "psql 'host=db password=Value9 user=a'",
                    INJECT("conninfo") "psql 'host=db password='\"${secret_b:?}\"' user=a'");
    assert_rewrites("a.sh", "ssh db \\\n mysql -pValue9",
                    INJECT("word") "ssh db \\\n mysql -p\"${secret_b:?}\"");
    assert_rewrites("a.sh", "mount -o user=a,password=Value9,b=c",
                    INJECT("word") "mount -o user=a,password=\"${secret_b:?}\",b=c");
    assert_rewrites("a.sh", "sqlplus a/Value9@db",
                    INJECT("oracle") "sqlplus a/\"${secret_b:?}\"@db");
    assert_rewrites("a.sh", "curl -d password=Value9 x",
                    INJECT("url") "curl -d password=\"${secret_b:?}\" x");
    assert_rewrites("a.sh", "echo 'Value9' | sudo -S x",
                    INJECT("echo") "echo \"${secret_b:?}\" | sudo -S x");
}

TEST(each_format_gets_the_filter_that_its_reader_undoes)
{
    assert_rewrites("a.yml", "password: Value9 # note\n",
                    "password: \"{{ bursar:a/b | yaml }}\" # note\n");
    assert_rewrites("a.yml", "password: 123456\n", "password: {{ bursar:a/b | number }}\n");
    assert_rewrites("a.yml", "- DB_PASSWORD=Value9\n",
                    "- \"DB_PASSWORD={{ bursar:a/b | yaml }}\"\n");
    assert_rewrites("a.yml", "url: pg://a:Val%40ue9@db\n",
                    "url: pg://a:{{ bursar:a/b | url }}@db\n");
    assert_rewrites("a.toml", "password = 'Va\\lue9'\n",
                    "password = \"{{ bursar:a/b | toml }}\"\n");
    assert_rewrites(".env", "PASSWORD='Value9'\n#PASSWORD=Older9\n",
                    "PASSWORD={{ bursar:a/b | dotenv }}\n#PASSWORD=<bursar:a/b>\n");
    assert_rewrites("a.xml", "<!-- a --><password>Val&lt;ue9</password>",
                    "<!-- a --><password>{{ bursar:a/b | xml }}</password>");
    assert_rewrites("a.xml", "<password>\n  Value9\n</password>",
                    "<password>\n  {{ bursar:a/b | xml }}\n</password>");
    assert_rewrites("a.ini", "[a]\npassword = Value9\n",
                    "[a]\npassword = {{ bursar:a/b | ini,python-ini,php-ini }}\n");
    assert_rewrites("a.json", "{\"db\": \"Server=a;Password='Va;lue9'\"}",
                    "{\"db\": \"Server=a;Password={{ bursar:a/b | ado | json }}\"}");
    assert_rewrites("a.xml", "<a b='c=\"Server=d;Password=Value9\"'/>",
                    "<a b='c=\"Server=d;Password={{ bursar:a/b | ado,raw | xml }}\"'/>");
    assert_rewrites("compose.yml", "password: Value9\n",
                    "password: \"{{ bursar:a/b | dollar,raw | yaml }}\"\n");
}

TEST(a_template_keeps_the_placeholders_that_it_had)
{
    assert_rewrites("a.yml", "a: {{ bursar:c | yaml }}\npassword: Value9\n",
                    "a: {{ bursar:c | yaml }}\npassword: \"{{ bursar:a/b | yaml }}\"\n");
    assert_rewrites("a.yml", "db: Server={{ bursar:c }};Password=Value9\n", NULL);
}

TEST(a_template_that_would_not_give_the_same_value_is_not_made)
{
    assert_rewrites("a.ini", "password=Value9\nnote={{ bursar:broken\n", NULL);
    assert_rewrites("a.env", "set -a\nA=\"x\ny\" B=\"-a -Dpassword=Value9\"\n", NULL);
    assert_rewrites("a.env", "set -a\nA=\"x\ny\" PASSWORD=Value9\n", NULL);
}

/* `expected` has key=value for each finding, each ended by "|", or ! if it is not read. */
static void assert_reads(const char *path, const char *text, const char *expected)
{
    BUFFER(got);
    AUTO(embedded_file_free) embedded_file file = {.path = strdup(path)};
    buffer_add_text(&file.text, text);
    assert_ok(embedded_file_read(&file, searcher, &err));
    for (size_t i = 0; i < readings_count(&file.read); i++) {
        const reading *one = readings_at(&file.read, i);
        span value = readings_text(&file.read, one->value);
        if (one->verdict == READ_VALUE)
            buffer_printf(&got, "%s=%.*s|", reading_key(&file.read, one), (int)value.size,
                          value.data);
        else
            buffer_add_text(&got, "!");
    }
    assert_string_equal(buffer_text(&got), expected);
}

TEST(a_value_is_known_by_its_key)
{
    assert_reads("a.ini", "[a]\npassword=Value9\n[b]\npassword=Value8\n",
                 "a/password=Value9|b/password=Value8|");
    assert_reads("a.yml", "a:\n  b: [1]\n  env:\n  - DB_PASSWORD=Value9\n",
                 "a/env/DB_PASSWORD=Value9|");
    assert_reads("a.json", "{\"a\": {\"b\": {}, \"url\": \"x://u:Value9@h\"}}",
                 "a/url/url=Value9|");
    assert_reads("a.toml", "[a]\nb = [1]\nc = {password = 'Value9'}", "a/c/password=Value9|");
    assert_reads("a.xml", "<a><b/><add key='Password' value='Value9'/></a>",
                 "a/add/Password/value=Value9|");
    assert_reads(".netrc", "machine h login u password Value9", "h/u=Value9|");
    assert_reads(".pgpass", "h:1:d:u:Value9", "h/1/d/u=Value9|");
    assert_reads("a.sh", "docker run -e \"DB_PASSWORD=Value9 more\"", "DB_PASSWORD=Value9 more|");
    assert_reads("a.sh", "export DB_PASSWORD=Value9", "DB_PASSWORD=Value9|");
}

TEST(of_code_only_what_all_languages_share_is_read)
{
    assert_reads("a.py", "password = \"Va\\\\l\\\"ue9\"", "=Va\\l\"ue9|");
    assert_reads("a.sql", "ALTER USER a PASSWORD 'Val''ue9';", "=Val'ue9|");
    assert_reads("a.py", "c = \"DSN=a;PWD=Val`ue9;UID=b\"", "PWD=Val`ue9|");
    assert_reads("a.sh", "mysql \"--password=Value9 more\"", "!");
    assert_reads("a.py", "password = \"Val\\@ue9\"", "!");
    assert_reads("a.py", "password = \'\'\'Cy6#kw9Lq'mwq3Zt\'\'\'", "!");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_script_fetches_below_its_heading_into_a_variable_that_it_does_not_use),
        cmocka_unit_test(a_script_is_left_alone_where_a_variable_would_mean_something_else),
        cmocka_unit_test(a_script_gets_the_filters_of_what_it_hands_the_value_to),
        cmocka_unit_test(a_template_keeps_the_placeholders_that_it_had),
        cmocka_unit_test(a_value_is_known_by_its_key),
        cmocka_unit_test(of_code_only_what_all_languages_share_is_read),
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
