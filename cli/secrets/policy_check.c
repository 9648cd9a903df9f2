#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "login/prompt.h"
#include "policy/policy.h"

#define DEFAULT_PROFILE "fdic"

static status read_site_words(const char *path, buffer *words, error *err)
{
    if (!path)
        return STATUS_OK;
    if (text_equal(path, "-"))
        return fail(err, STATUS_USAGE, "--words needs a file: standard input is for the password");
    TRY(file_read_text(path, LIMIT_INPUT_FILE, words, NULL, err));
    if (strlen(buffer_text(words)) != words->size)
        return fail(err, STATUS_USAGE, "%s is not text\nlist one word on each line", path);
    if (strspn(buffer_text(words), " \t\r\n") == words->size)
        say("%s lists no words", path);
    return STATUS_OK;
}

/* Spaces are characters and stay. Only line endings go. */
static status read_password(buffer *password, error *err)
{
    TRY(isatty(STDIN_FILENO) ? prompt_hidden("Password to check: ", password, err)
                             : file_read_text("-", LIMIT_VALUE, password, NULL, err));
    while (password->size > 0 && (password->data[password->size - 1] == '\n' ||
                                  password->data[password->size - 1] == '\r'))
        buffer_truncate(password, password->size - 1);

    if (password->size == 0)
        return fail(err, STATUS_USAGE,
                    "the password is empty\ntype it at the prompt, or send it to standard input");
    if (strlen(buffer_text(password)) != password->size)
        return fail(err, STATUS_USAGE, "standard input is not text: it holds a NUL character");
    if (strpbrk(buffer_text(password), "\r\n"))
        return fail(err, STATUS_USAGE,
                    "standard input has more than one line\ncheck one password at a time");
    return STATUS_OK;
}

static status print_verdict_json(const char *profile, const password_setting *setting,
                                 broken_rules broken, error *err)
{
    BUFFER(verdict);
    put_flag(&verdict, "accepted", !broken);
    put_text(&verdict, "profile", profile);
    size_t list = put_open(&verdict, "broken", FIELD_LIST);
    for (rule_number rule = 0; rule < RULE_COUNT; rule++) {
        if (!(broken & RULE_BIT(rule)))
            continue;
        BUFFER(reason);
        policy_rule_explain(policy_profile(profile), setting, rule, &reason);
        TRY(buffer_check(&reason, err));
        size_t item = put_open(&verdict, "", FIELD_RECORD);
        put_text(&verdict, "rule", policy_rules[rule].id);
        put_text(&verdict, "clause", policy_rules[rule].clause);
        put_text(&verdict, "reason", buffer_text(&reason));
        put_close(&verdict, item);
    }
    put_close(&verdict, list);
    TRY(buffer_check(&verdict, err));
    return print_json(record_of(&verdict), err);
}

static status run_policy_check(const invocation *in, error *err)
{
    if (in->argument_count > 0) /* refused here, because the parser would quote it */
        return fail(err, STATUS_USAGE,
                    "policy check takes no argument: others can read a command line\n"
                    "type the password at the prompt, or send it to standard input");
    const char *profile =
        option_given(in, "profile") ? option_value(in, "profile") : DEFAULT_PROFILE;
    const policy *rules = policy_profile(profile);
    if (!rules)
        return fail(err, STATUS_USAGE, "there is no profile '%s'\nchoose fdic or nist", profile);

    BUFFER(words);
    SECRET(password);
    TRY(read_site_words(option_value(in, "words"), &words, err));
    TRY(read_password(&password, err));

    password_setting setting = {option_value(in, "account"), buffer_text(&words)};
    broken_rules broken;
    TRY(password_judge(rules, &setting, buffer_span(&password), &broken, err));
    if (option_given(in, "json"))
        TRY(print_verdict_json(profile, &setting, broken, err));
    else if (!broken)
        print_line("the password meets the %s profile", profile);
    return password_verdict(rules, &setting, broken, "the password", err);
}

COMMAND(policy_check) = {
    .name = "policy check",
    .group = GROUP_NO_VAULT,
    .summary = "judge a password, naming each broken rule and its clause",
    .details = "Reads one line from standard input, or asks for it on a terminal. Exits with 6\n"
               "if a rule is broken. A vault also checks its own settings and the history.",
    .example = "bursar policy check --account payroll\n"
               "bursar policy check --profile nist --json <candidate.txt",
    .options = OPTIONS({"profile", "NAME", "fdic (the default) or nist"},
                       {"account", "NAME", "the account or secret that the password is for"},
                       {"words", "FILE", "words that the site forbids, one on each line"}),
    .uses = USES_JSON,
    .most_arguments = ANY_NUMBER,
    .run = run_policy_check,
};
