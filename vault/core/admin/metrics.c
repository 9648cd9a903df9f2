/* Counts and dates for monitoring. They name nothing, but a count that moves shows that a secret
 * was made, so only root and the service's user get them. */
#include "core/admin/handlers.h"
#include "core/engine/requests.h"
#include "core/secrets/secrets.h"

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

static status count_secrets(vault *v, figures *f, error *err)
{
    for (row_key name = {0}; store_next(v->store, TABLE_SECRETS, "", &name); f->secrets++) {
        secret s;
        TRY(secret_load(v, name.text, &s, err));
        int64_t expiry = secret_expiry(v, &s);
        if (secret_due(&s).text[0] || (expiry && expiry <= v->now))
            f->due++;
        else
            keep_earlier(&f->next_change, expiry);
    }
    return STATUS_OK;
}

static status count_requests(vault *v, figures *f, error *err)
{
    for (row_key key = {0}; store_next(v->store, TABLE_REQUESTS, "", &key);) {
        REQUEST(r);
        TRY(request_load(v, strtoll(key.text, NULL, 10), &r, err));
        f->pending += r.state == REQUEST_PENDING;
        f->approvals += r.state == REQUEST_APPROVED;
        keep_earlier(&f->next_end, r.state == REQUEST_APPROVED ? r.until : 0);
    }
    return STATUS_OK;
}

/* Counting reads every row while fetches wait, so it is repeated only when the result may differ.
 */
static status current_figures(vault *v, figures *f, error *err)
{
    static figures counted;
    static phrase counted_from;
    phrase from =
        phrase_of("%" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRId64,
                  v->unlockings, store_version(v->store, TABLE_SECRETS),
                  store_version(v->store, TABLE_REQUESTS), store_version(v->store, TABLE_WAIVERS),
                  store_version(v->store, TABLE_SETTINGS), v->now / HOUR);
    if (!text_equal(from.text, counted_from.text) ||
        (counted.next_change && counted.next_change <= v->now)) {
        figures fresh = {0};
        TRY(count_secrets(v, &fresh, err));
        TRY(count_requests(v, &fresh, err));
        counted = fresh;
        counted_from = from;
    }
    *f = counted;
    return STATUS_OK;
}

status op_figures(call *c, error *err)
{
    vault *v = c->v;
    figures f;
    if (v->state != VAULT_UNLOCKED || vault_outage(v))
        return STATUS_OK;
    TRY(current_figures(v, &f, err));
    put_int(c->reply, "secrets", f.secrets);
    put_int(c->reply, "due", f.due);
    put_int(c->reply, "pending", f.pending);
    put_int(c->reply, "approvals", f.approvals);
    put_int(c->reply, "records", store_head_of(v->store)->trail_sequence);
    if (f.next_change)
        put_time(c->reply, "next_change", f.next_change);
    if (f.next_end)
        put_time(c->reply, "next_end", f.next_end);
    return STATUS_OK;
}
