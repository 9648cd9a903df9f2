#include "base/clock.h"

#include "base/text.h"

#include <time.h>

#define DATE_FORMAT "%Y-%m-%d"
#define TIME_FORMAT DATE_FORMAT "T%H:%M:%SZ"

int64_t clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec;
}

int64_t clock_monotonic_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

time_words time_text(int64_t seconds)
{
    time_words words;
    struct tm parts;
    if (!gmtime_r(&(time_t){seconds}, &parts) ||
        strftime(words.text, sizeof words.text, TIME_FORMAT, &parts) == 0)
        TEXT_COPY(words.text, "(no date)");
    return words;
}

time_words date_text(int64_t seconds)
{
    time_words words = time_text(seconds);
    words.text[strcspn(words.text, "T")] = '\0';
    return words;
}

status time_parse(const char *text, int64_t *seconds, error *err)
{
    struct tm parts = {0};
    bool has_time = strchr(text, 'T') != NULL;
    bool has_full_year = strspn(text, "0123456789") == 4; /* or 31-03-09 would be the year 31 */
    if (has_full_year && strptime(text, has_time ? TIME_FORMAT : DATE_FORMAT, &parts)) {
        /* timegm() turns 30 February into March; writing the result back shows that. */
        *seconds = timegm(&parts);
        if (text_equal(text, (has_time ? time_text(*seconds) : date_text(*seconds)).text))
            return STATUS_OK;
    }
    return fail(err, STATUS_USAGE,
                "\"%.40s\" is not a date like 2031-03-09 or 2031-03-09T17:05:00Z", text);
}

status duration_parse(const char *text, int64_t *seconds, error *err)
{
    static const struct {
        const char *name;
        int64_t seconds;
    } units[] = {{"s", 1}, {"m", MINUTE}, {"h", HOUR}, {"d", DAY}};

    char digits[16];
    size_t length = strspn(text, "0123456789");
    text_copy(digits, length < sizeof digits ? length + 1 : 1, text);
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (text_equal(text + length, units[i].name) &&
            text_to_number(digits, INT32_MAX, seconds)) {
            *seconds *= units[i].seconds;
            return STATUS_OK;
        }
    }
    return fail(err, STATUS_USAGE, "\"%.40s\" is not a duration like 30s, 10m, 2h or 90d", text);
}
