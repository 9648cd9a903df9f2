#include "base/clock.h"
#include "policy/policy.h"

static int64_t after(int64_t time, int64_t seconds)
{
    return time > INT64_MAX - seconds ? INT64_MAX : time + seconds;
}

int64_t password_expiry(const policy *p, int64_t changed)
{
    return p->max_age_days ? after(changed, p->max_age_days * DAY) : 0;
}

password_age password_age_at(const policy *p, int64_t changed, int64_t now)
{
    if (!p->max_age_days)
        return AGE_FRESH;
    int64_t expiry = password_expiry(p, changed);
    if (now >= expiry)
        return AGE_EXPIRED;
    return after(now, p->warn_days * DAY) >= expiry ? AGE_WARNED : AGE_FRESH;
}

int64_t pin_changeable_from(const policy *p, int64_t changed)
{
    /* Whatever the settings, an expired PIN can be changed: 6.a(14). */
    bool expires_first = p->max_age_days && p->max_age_days < p->min_age_days;
    return after(changed, (expires_first ? p->max_age_days : p->min_age_days) * DAY);
}

int64_t account_lapses_at(const policy *p, int64_t last_active)
{
    return p->idle_days ? after(last_active, p->idle_days * DAY) : 0;
}

bool account_is_locked_out(const policy *p, int64_t failures)
{
    return failures >= p->max_failures;
}

int64_t one_time_password_expiry(const policy *p, int64_t issued)
{
    return after(issued, p->one_time_hours * HOUR);
}
