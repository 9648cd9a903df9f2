/* Counts and dates for monitoring. They name nothing, but a count that moves shows that a secret
 * was made, so only root and the service's user get them. */
#include "core/admin/handlers.h"
#include "core/engine/requests.h"
#include "core/secrets/rotation_holds.h"
#include "core/secrets/sweeping.h"
#include "store/copies.h"

typedef struct {
    int64_t secrets;
    int64_t due;
    int64_t next_change; /* the earliest date by which a password must be changed, or 0 */
    int64_t pending;
    int64_t approvals;
    int64_t next_end; /* of an approval, or 0 */
} figures;

static void keep_earlier(int64_t *earliest, int64_t time)
{
    if (time && (!*earliest || time < *earliest))
        *earliest = time;
}

/* A verdict is this, or a date. */
enum { IS_DUE = -1, IS_PENDING = -1 };

static status judge_secret(vault *v, const char *name, UNUSED const void *context, int64_t *verdict,
                           error *err)
{
    secret s;
    TRY(secret_load(v, name, &s, err));
    *verdict = secret_due(&s).text[0] ? IS_DUE : secret_expiry(v, &s);
    return STATUS_OK;
}

static status count_secrets(vault *v, figures *f, error *err)
{
    const survey_result *found;
    survey_question q = {TABLE_SECRETS, judge_secret,
                         .about = key_of("%" PRId64 " %" PRIu64 " %" PRIu64, sweeping_latest(v),
                                         store_version(v->store, TABLE_WAIVERS),
                                         store_version(v->store, TABLE_SETTINGS))};
    TRY(survey(v, &q, &found, err));
    f->secrets = (int64_t)store_count(v->store, TABLE_SECRETS, "");
    for (survey_row row = {0}; survey_next(found, &row);) {
        if (row.verdict <= v->now)
            f->due++;
        else
            keep_earlier(&f->next_change, row.verdict);
    }
    return STATUS_OK;
}

static status judge_request(vault *v, const char *id, UNUSED const void *context, int64_t *verdict,
                            error *err)
{
    REQUEST(r);
    TRY(request_load(v, strtoll(id, NULL, 10), &r, err));
    if (r.state == REQUEST_PENDING)
        *verdict = IS_PENDING;
    else if (r.state == REQUEST_APPROVED)
        *verdict = r.until ? r.until : INT64_MAX;
    return STATUS_OK;
}

static status count_requests(vault *v, figures *f, error *err)
{
    const survey_result *found;
    TRY(survey(v, &(survey_question){TABLE_REQUESTS, judge_request}, &found, err));
    for (survey_row row = {0}; survey_next(found, &row);) {
        f->pending += row.verdict == IS_PENDING;
        f->approvals += row.verdict != IS_PENDING;
        if (row.verdict != IS_PENDING && row.verdict != INT64_MAX)
            keep_earlier(&f->next_end, row.verdict);
    }
    return STATUS_OK;
}

status op_figures(call *c, error *err)
{
    vault *v = c->v;
    figures f = {0};
    if (v->state != VAULT_UNLOCKED || vault_outage(v))
        return STATUS_OK;
    TRY(count_secrets(v, &f, err));
    TRY(count_requests(v, &f, err));
    put_int(c->reply, "secrets", f.secrets);
    put_int(c->reply, "due", f.due);
    put_int(c->reply, "pending", f.pending);
    put_int(c->reply, "approvals", f.approvals);
    put_int(c->reply, "unfinished_rotations", rotations_count_stuck(c->v));
    put_int(c->reply, "replaced_stores", store_find_replaced(v->host->folder).count);
    put_int(c->reply, "records", store_head_of(v->store)->trail_sequence);
    if (f.next_change)
        put_time(c->reply, "next_change", f.next_change);
    if (f.next_end)
        put_time(c->reply, "next_end", f.next_end);
    return STATUS_OK;
}
