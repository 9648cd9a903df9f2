#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "sampling.h"

#include <stdio.h>

#define FDIC policy_profile("fdic")
#define NIST policy_profile("nist")
#define STRONG "Xk7#mQ2p"

static const password_setting payroll = {.account = "payroll"};
static const password_setting piv = {.longest = 8, .digits_only = true};
static error err;

static broken_rules judged(const policy *p, const password_setting *setting, const char *password)
{
    broken_rules broken;
    assert_ok(password_judge(p, setting, span_of_text(password), &broken, &err));
    return broken;
}

static void all_break(const password_setting *setting, rule_number rule, const char *const *list)
{
    for (; *list; list++)
        if (!(judged(FDIC, setting, *list) & RULE_BIT(rule)))
            fail_msg("%s does not break %s", *list, policy_rules[rule].id);
}
#define BREAK(setting, rule, ...) all_break(setting, rule, (const char *[]){__VA_ARGS__, NULL})

/* Each row is a password, a verdict, and a reason that may start with the clause. */
static void check_cases(const char *name, const password_setting *setting, size_t expected)
{
    BUFFER(path);
    BUFFER(table);
    buffer_printf(&path, "%s/tests/cases/%s", getenv("BURSAR_SOURCE"), name);
    assert_ok(file_read(buffer_text(&path), MIB, &table, &err));
    size_t rows = 0;
    char *rest = (char *)table.data;
    for (strsep(&rest, "\n"); rest && *rest; rows++) {
        const char *password = strsep(&rest, "\t"), *verdict = strsep(&rest, "\t");
        char *why = strsep(&rest, "\n");
        broken_rules broken = judged(FDIC, setting, password);
        broken_rules of_clause = policy_clause_rules(strsep(&why, ":"));
        if (text_equal(verdict, "accept") != !broken || (of_clause && !(broken & of_clause)))
            fail_msg("%s: broke %#x", password, broken);
    }
    assert_int_equal(rows, expected);
}

TEST(every_reference_case_gets_its_verdict_and_clause)
{
    check_cases("passwords.tsv", &payroll, 20);
    check_cases("numeric-pins.tsv", &piv, 9);
}

TEST(length_counts_characters_however_they_are_encoded)
{
    BREAK(NULL, RULE_LENGTH, "", "Xk7#mQé", "Xk7#mQe\u0301", "Xk7#m🔑🔒", "Xk7#mQ\xe9");
    assert_int_equal(judged(FDIC, NULL, "Xk7#mQ2é"), 0);
    assert_int_equal(judged(FDIC, NULL, "Xk7#mQ2\xe9"), 0);
}

TEST(only_the_characters_that_the_circular_lists_make_a_category)
{
    BREAK(NULL, RULE_CATEGORIES, "vbqh zkwn47", "vbqhÉzkwn47", "vbqh\x7fzkwn47", "VBQHzkwn");
    for (const char *sign = &PRINTABLE[strlen(ALPHANUMERIC)]; *sign; sign++)
        assert_int_equal(judged(FDIC, NULL, (char[]){'v', 'b', 'q', *sign, 'z', 'k', '4', '7', 0}),
                         0);
}

TEST(words_and_names_with_something_stuck_on_are_refused)
{
    BREAK(NULL, RULE_AFFIXED_WORD, "Andrea2", "Mariposa#2024", "7Schmetterling", "Bob#7391",
          "Schlüssel99!", "Schluessel99!", "Schlu\u0308ssel99!", "Straßenbahn#4", "Contraseña1!",
          "Grenouille$82", "Pomeriggio_5", "Borboleta!3", "Ziekenhuis8?", "Krzysztof1!",
          "Schm3tt3rl1ng7", "gnilrettemhcS7", "%Harbour#83920571", "B1b1iothek#5");
    BREAK(NULL, RULE_WORD, "Schmetterling", "Schmetterling7x", "Schmetterling1Schmetterling",
          "Tr0ub4dor&3", "Welcome2Work!", "JohnSmith1984!", "Passwordx9Q");
}

TEST(each_pattern_is_refused_by_its_name)
{
    BREAK(NULL, RULE_KEYBOARD, "Qwertyuiop#7xK", "Azertyuiop1!", "!QAZ2wsx#EDC", "Q1w2e3r4",
          "Qwer1234", "Mnbvcxz1", "asdfjkl");
    BREAK(NULL, RULE_SEQUENCE, "Abcdefg1", "Aa123456", "A1b2c3d4", "13572468");
    BREAK(NULL, RULE_REPETITION, "111111", "aaaaaaa", "Xk7#Xk7#", "55667788", "ééééééééAa1",
          "Winter2025Winter2025!");
    BREAK(NULL, RULE_DATE, "Jd03/12/1984", "1984-03-12Ab", "Xk7#19840312");
    BREAK(NULL, RULE_COMMON, "31415926", "19842026");
    BREAK(NULL, RULE_PUBLISHED_EXAMPLE, "Ia#6wi#1?", "oUAMDW1P", STRONG "Ouamdw1p");
}

TEST(unrelated_words_and_verses_pass)
{
    const char *good[] = {"Gravel_Otter_Menu4", "CorrectHorseBatteryStaple1", "Tqbfj0tld!",
                          "Wolke-Gabel-Tiger7", "Abc-8392-0571-6648-2913"};
    for (size_t i = 0; i < COUNT_OF(good); i++)
        assert_int_equal(judged(FDIC, &payroll, good[i]), 0);
}

TEST(the_accounts_name_is_found_in_any_disguise)
{
    BREAK(&payroll, RULE_ACCOUNT_NAME, STRONG "PAYROLL", "P4yr0l1" STRONG, "lloryap" STRONG,
          STRONG "pay-roll", STRONG "påyröll");
    BREAK(&(password_setting){"db/ledger2"}, RULE_ACCOUNT_NAME, STRONG "Ledger");
    BREAK(&(password_setting){"j.li"}, RULE_ACCOUNT_NAME, STRONG "JLi");
    assert_int_equal(judged(FDIC, &(password_setting){"mq/xk7"}, STRONG), 0);
    assert_int_equal(judged(FDIC, &payroll, STRONG "payrol"), 0);
}

TEST(the_sites_words_are_found_in_any_script)
{
    password_setting site = {.site_words =
                                 "\r\n  Blue Heron \r\nxk\n--\nZürich\nСбер\racme, fdic;x"};
    BREAK(&site, RULE_SITE_WORD, STRONG "blueheron", STRONG "Blue_Her0n", "ZURICH" STRONG,
          STRONG "сБЕР", "Xk7FD1C#mQ");
    assert_int_equal(judged(FDIC, &site, STRONG "heron"), 0);
}

TEST(a_card_gets_the_strongest_rule_that_it_allows)
{
    const password_setting six = {.longest = 6}, six_digits = {.longest = 6, .digits_only = true};
    assert_int_equal(judged(FDIC, &six, "Xk7#mQ"), 0);
    assert_int_equal(judged(FDIC, &six, "Xk7#m"), RULE_BIT(RULE_LENGTH));
    assert_int_equal(judged(FDIC, &six, "Xk7#mé"), RULE_BIT(RULE_CARD_LENGTH));
    assert_int_equal(judged(FDIC, &piv, "409173825"), RULE_BIT(RULE_CARD_LENGTH));
    assert_int_equal(judged(NIST, &piv, STRONG), RULE_BIT(RULE_CARD_DIGITS));
    assert_int_equal(judged(FDIC, NULL, "40917382"), RULE_BIT(RULE_CATEGORIES));

    assert_non_null(strstr(pin_fallback_reason(FDIC, &piv), "digits only"));
    assert_non_null(strstr(pin_fallback_reason(FDIC, &six), "length of 6.a(3)"));
    assert_non_null(strstr(pin_fallback_reason(FDIC, &six_digits), "neither"));
    assert_null(pin_fallback_reason(FDIC, &(password_setting){.longest = 8}));
    assert_null(pin_fallback_reason(FDIC, NULL));
    assert_null(pin_fallback_reason(NIST, &piv));
}

TEST(no_date_is_a_pin_in_any_order)
{
    uint64_t seed = 1;
    for (int i = 0; i < 300; i++) {
        int year = 1920 + (int)(next_random(&seed) % 130), month = 1 + i % 12, day = 1 + i % 31;
        BUFFER(dates);
        buffer_printf(&dates, "%d%02d%02d%c", year, month, day, 0);
        buffer_printf(&dates, "%02d%02d%d%c", day, month, year, 0);
        buffer_printf(&dates, "%02d%02d%d%c", month, day, year, 0);
        for (size_t at = 0; at < dates.size; at += 9)
            if (!(judged(FDIC, &piv, buffer_text(&dates) + at) & policy_clause_rules("9.c")))
                fail_msg("%s passed", buffer_text(&dates) + at);
    }
}

TEST(nist_keeps_length_and_blocklist_but_no_composition)
{
    assert_int_equal(judged(NIST, NULL, "correct horse battery staple"), 0);
    assert_int_equal(judged(NIST, NULL, "vbqhzkwn"), 0);
    assert_int_equal(judged(NIST, NULL, "vbqhzkw"), RULE_BIT(RULE_LENGTH));
    assert_int_equal(judged(NIST, NULL, "password"), RULE_BIT(RULE_WORD));
}

TEST(the_guessing_threshold_is_a_setting)
{
    policy p = *FDIC;
    p.min_guess_bits = 0;
    assert_int_equal(judged(&p, &payroll, "Payroll1"), 0);
    p.min_guess_bits = 80;
    assert_int_equal(judged(&p, NULL, "CorrectHorseBatteryStaple1"), RULE_BIT(RULE_WORD));
}

TEST(a_refusal_names_every_broken_rule_and_not_the_password)
{
    broken_rules broken = judged(FDIC, &payroll, "payroll") | RULE_BIT(RULE_HISTORY);
    assert_int_equal(password_verdict(FDIC, &payroll, broken, "the new PIN", &err), STATUS_POLICY);
    assert_string_equal(err.text,
                        "the new PIN is against policy (FDIC Circular 1360.10)\n"
                        "6.a(3): it has fewer than 8 characters\n"
                        "6.a(4): it is one of the last 10 that were used\n"
                        "6.a(5): it uses fewer than 3 of the four categories: A-Z, a-z, 0-9, "
                        "punctuation\n"
                        "9.c: it contains the name of its account\n"
                        "9.c: it rests on a name or a word, plain or in disguise\n"
                        "choose another: random characters, or several unrelated words");
    assert_fails(password_verdict(FDIC, &piv, RULE_BIT(RULE_COUNT) - 1, "it", &err), STATUS_POLICY,
                 "made public\nchoose digits at random");
    assert_ok(password_verdict(FDIC, NULL, 0, "it", &err));
}

TEST(a_clause_names_its_own_rules_and_never_the_cards)
{
    assert_int_equal(policy_clause_rules("6.a(5)"), RULE_BIT(RULE_CATEGORIES));
    assert_int_equal(policy_clause_rules("9.d"), RULE_BIT(RULE_AFFIXED_WORD));
    assert_int_equal(policy_clause_rules("9"), RULE_BIT(RULE_COUNT) - RULE_BIT(RULE_ACCOUNT_NAME));
    assert_int_equal(policy_clause_rules("6.a"), RULE_BIT(RULE_CARD_LENGTH) - 1);
    const char *nothing[] = {"", "card", "6.a(", "6.a(5", "6.a(7)", "9.", "90", NULL};
    for (size_t i = 0; i < COUNT_OF(nothing); i++)
        assert_int_equal(policy_clause_rules(nothing[i]), 0);
}

TEST(section_9_refuses_at_most_one_in_200_random_passwords_of_12_characters)
{
    assert_in_range(sample_refusals(&payroll, PRINTABLE, 12, 1000).by_section_9, 0, 5);
    assert_in_range(sample_refusals(&payroll, ALPHANUMERIC, 12, 1000).by_section_9, 0, 5);
}

TEST(most_random_passwords_and_pins_of_8_characters_pass_section_9)
{
    assert_in_range(sample_refusals(&payroll, PRINTABLE, 8, 500).by_section_9, 0, 15);
    assert_in_range(sample_refusals(&piv, DIGITS, 8, 500).by_section_9, 0, 40);
}

TEST(any_bytes_are_judged_and_never_against_history)
{
    uint64_t seed = 2;
    for (size_t size = 0; size < 300; size += 3) {
        BUFFER(password);
        BUFFER(words);
        add_random_bytes(&password, size, &seed);
        add_random_bytes(&words, size, &seed);
        password_setting setting = {buffer_text(&words), buffer_text(&words)};
        broken_rules broken = UINT32_MAX;
        assert_ok(password_judge(FDIC, &setting, buffer_span(&password), &broken, &err));
        assert_int_equal(broken & (RULE_BIT(RULE_HISTORY) | -RULE_BIT(RULE_COUNT)), 0);
    }
}

TEST(the_largest_value_is_judged_to_its_last_category)
{
    BUFFER(value);
    while (value.size < LIMIT_VALUE - 2)
        buffer_add_byte(&value, 'a');
    buffer_add_text(&value, "B7");
    assert_int_equal(judged(FDIC, NULL, buffer_text(&value)), RULE_BIT(RULE_REPETITION));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_reference_case_gets_its_verdict_and_clause),
        cmocka_unit_test(length_counts_characters_however_they_are_encoded),
        cmocka_unit_test(only_the_characters_that_the_circular_lists_make_a_category),
        cmocka_unit_test(words_and_names_with_something_stuck_on_are_refused),
        cmocka_unit_test(each_pattern_is_refused_by_its_name),
        cmocka_unit_test(unrelated_words_and_verses_pass),
        cmocka_unit_test(the_accounts_name_is_found_in_any_disguise),
        cmocka_unit_test(the_sites_words_are_found_in_any_script),
        cmocka_unit_test(a_card_gets_the_strongest_rule_that_it_allows),
        cmocka_unit_test(no_date_is_a_pin_in_any_order),
        cmocka_unit_test(nist_keeps_length_and_blocklist_but_no_composition),
        cmocka_unit_test(the_guessing_threshold_is_a_setting),
        cmocka_unit_test(a_refusal_names_every_broken_rule_and_not_the_password),
        cmocka_unit_test(a_clause_names_its_own_rules_and_never_the_cards),
        cmocka_unit_test(section_9_refuses_at_most_one_in_200_random_passwords_of_12_characters),
        cmocka_unit_test(most_random_passwords_and_pins_of_8_characters_pass_section_9),
        cmocka_unit_test(any_bytes_are_judged_and_never_against_history),
        cmocka_unit_test(the_largest_value_is_judged_to_its_last_category),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
