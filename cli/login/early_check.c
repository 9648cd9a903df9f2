#include "login/early_check.h"

#include "base/clock.h"
#include "base/text.h"
#include "wire/statement.h"

static status check_moment(const char *text, const char *flag, error *err)
{
    if (duration_parse(text, &(int64_t){0}, err) == STATUS_OK ||
        time_parse(text, &(int64_t){0}, err) == STATUS_OK)
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "%s takes a date (2031-03-09), a time (2031-03-09T17:05:00Z) or a span (2h)", flag);
}

static status check_day(const char *text, const char *flag, error *err)
{
    if (text_equal(text, "today") || text_equal(text, "yesterday") ||
        (!strchr(text, 'T') && time_parse(text, &(int64_t){0}, err) == STATUS_OK))
        return STATUS_OK;
    return fail(err, STATUS_USAGE, "%s: a day is a date such as 2031-03-09, today or yesterday",
                flag);
}

static status check_outcome(const char *text, const char *flag, error *err)
{
    if (text_equal(text, "ok") || text_equal(text, "refused") || text_equal(text, "failed"))
        return STATUS_OK;
    return fail(err, STATUS_USAGE, "%s takes ok, refused or failed", flag);
}

static status check_ticket(const char *text, UNUSED const char *flag, error *err)
{
    return ticket_check(text, err);
}

static const struct {
    const char *flag;
    status (*check)(const char *text, const char *flag, error *err);
} checks[] = {
    {"--since", check_moment},    {"--until", check_moment},     {"--date", check_day},
    {"--outcome", check_outcome}, {"--reason", free_text_check}, {"--ticket", check_ticket},
    {"--job", name_check},        {"--group", name_check},       {"--add", name_check},
    {"--remove", name_check},
};

status early_check_options(const invocation *in, error *err)
{
    if (option_given(in, "ticket") && !(in->which->uses & FILES_REQUESTS))
        return fail(err, STATUS_USAGE, "--ticket goes with a command that files a request");
    for (const given_option *given = in->options; given < in->options + in->option_count; given++)
        for (size_t i = 0; i < COUNT_OF(checks); i++)
            if (given->which->value && !text_equal(given->which->value, "PATTERN") &&
                text_equal(given->which->name, checks[i].flag + 2))
                TRY(checks[i].check(given->value, checks[i].flag, err));
    return STATUS_OK;
}

static phrase operation_of(const invocation *in)
{
    const char *needs = option_given(in, "sign-off") ? "report.sign" : in->which->needs;
    phrase name = phrase_of("%s", needs ? needs : in->which->name);
    for (char *space; (space = strchr(name.text, ' '));)
        *space = '.';
    return name;
}

status early_check_with_service(const invocation *in, login *l, error *err)
{
    static const char *const passed[] = {"expires", "role", "clause", "state"};
    record reply;
    FRAME(request, "login.check");
    put_text(&request, "account", login_account(l));
    put_text(&request, "operation", operation_of(in).text);
    for (size_t i = 0; i < COUNT_OF(passed); i++)
        put_text(&request, passed[i], option_value(in, passed[i]));
    put_text(&request, "for_secret", option_value(in, "secret"));
    put_text(&request, "for_account", option_value(in, "account"));
    if (text_equal(in->which->name, "settings set")) {
        put_text(&request, "setting", in->arguments[0]);
        put_text(&request, "value", in->arguments[1]);
    }
    status result = login_call(l, &request, &reply, err);
    return result == STATUS_USAGE && strstr(err->text, "has no such operation") ? STATUS_OK
                                                                                : result;
}
