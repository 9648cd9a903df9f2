#include "core/owners/rotation_approval.h"

#include "core/engine/identify.h"
#include "core/engine/unix_user.h"
#include "core/owners/handlers.h"
#include "core/owners/job_request.h"
#include "core/secrets/conditions.h"

/* Finds the caller's grant that fits its hook best. Until the hook is known, lists the files that
 * are worth hashing instead. */
static status find_nearest(call *c, const secret *s, int64_t *id, fit *nearest, error *err)
{
    BUFFER(row);
    row_key prefix = secret_key(s, key_of(ROTATION_GRANT, c->who.uid).text);
    for (row_key key = {0}; store_next(c->v->store, TABLE_GRANTS, prefix.text, &key);) {
        TRY(store_get(c->v->store, TABLE_GRANTS, key.text, &row, err));
        record conditions = record_inner(record_of(&row), "conditions");
        if (record_int(record_of(&row), "until", 0) <= c->v->now)
            continue;
        if (!c->who.job) {
            conditions_list_pinned(conditions, c->who.pinned);
        } else if (conditions_fit(conditions, c->who.job) >= *nearest) {
            *nearest = conditions_fit(conditions, c->who.job);
            *id = strtoll(key.text + strlen(prefix.text), NULL, 10);
        }
    }
    return STATUS_OK;
}

static status refuse(const call *c, const secret *s, int64_t id, fit nearest, error *err)
{
    user_name user = unix_user_name(c->who.uid);
    error_set(err, "%s is not approved for rotation by user %s with this hook\n", s->name,
              user.text);
    if (nearest == FIT_PROGRAM_CHANGED)
        error_append(err, "the hook has changed since approval %" PRId64 "\n", id);
    else if (id && c->who.job->unseen[0])
        error_append(err, "the service cannot see the caller: %s\n", c->who.job->unseen);
    else if (id)
        error_append(err, "approval %" PRId64 " is for another hook\n", id);
    error_append(
        err, "an owner can ask with: bursar request %s --rotate-with HOOK --user %s --reason TEXT",
        s->name, user.text);
    return STATUS_DENIED;
}

status rotation_approval_find(call *c, const secret *s, int64_t *id, error *err)
{
    fit nearest = FIT_OTHER_UNIT;
    *id = 0;
    if (!text_equal(record_text(c->arguments, "on_behalf"), "exec"))
        return fail(err, STATUS_USAGE, "a rotation names its hook as the file to be executed");
    TRY(find_nearest(c, s, id, &nearest, err));
    TRY(identify_job(c, err));
    if (nearest != FIT_MET)
        return refuse(c, s, *id, nearest, err);
    TRY(identify_proof(c, err));
    return request_verify(c->v, *id, err);
}

const request_kind rotation_request = {.name = "rotation",
                                       .form = job_form,
                                       .restate = job_request_restate,
                                       .again = "bursar request --renew %.0s%s",
                                       .apply = job_request_grant,
                                       .withdraw = job_request_withdraw};

/* The terms are those of a job whose program is the hook. */
status op_request_rotation(call *c, error *err)
{
    if (!record_has(c->arguments, "program") || !record_has(c->arguments, "user") ||
        record_has(c->arguments, "script") || record_has(c->arguments, "unit"))
        return fail(err, STATUS_USAGE,
                    "an approval to rotate names a hook and a Unix user, and no script or unit");
    TRY(job_request_file(c, &rotation_request, c->arguments, err));
    put_int(c->reply, "request", c->request);
    return STATUS_OK;
}
