#include "core/owners/rotation_approval.h"

#include "core/engine/identify.h"
#include "core/hosts/halt.h"
#include "core/owners/handlers.h"
#include "core/owners/job_request.h"
#include "core/secrets/conditions.h"
#include "core/secrets/replacement.h"

typedef struct {
    approval a;
    fit how;
} nearest_grant;

/* Keeps the grant that fits the caller's hook best. Until the hook is known, lists the files that
 * are worth hashing instead. */
static status keep_nearest(call *c, const approval *a, record conditions, void *state,
                           UNUSED error *err)
{
    nearest_grant *nearest = state;
    if (!c->who.job)
        conditions_list_pinned(conditions, c->who.pinned);
    else if (conditions_fit(conditions, c->who.job) >= nearest->how)
        *nearest = (nearest_grant){*a, conditions_fit(conditions, c->who.job)};
    return STATUS_OK;
}

static status refuse(call *c, const secret *s, nearest_grant nearest, error *err)
{
    unix_user user = {unix_user_name(c, c->who.uid), c->who.uid};
    error former = {0};
    TRY(grants_explain_former_user(c, s, GRANT_TO_ROTATE, &user, &former, err));
    error_set(err, "%s is not approved for rotation by user %s with this hook%s\n", s->name,
              user.name.text, nearest.a.id ? "" : former.text);
    if (nearest.how == FIT_PROGRAM_CHANGED)
        error_append(err, "the hook has changed since approval %" PRId64 "\n", nearest.a.id);
    else if (nearest.a.id && c->who.job->unseen[0])
        error_append(err, "the service cannot see the caller: %s\n", c->who.job->unseen);
    else if (nearest.a.id)
        error_append(err, "approval %" PRId64 " is for another hook\n", nearest.a.id);
    error_append(
        err, "an owner can ask with: bursar request %s --rotate-with HOOK --user %s --reason TEXT",
        s->name, user.name.text);
    return STATUS_DENIED;
}

status rotation_check_hosts_follow(vault *v, const secret *s, error *err)
{
    if (!fleet_is_halted(v) ||
        !store_next(v->store, TABLE_GRANTS, secret_key(s, HOSTS_GRANT).text, &(row_key){0}))
        return STATUS_OK;
    return fail(err, STATUS_UNAVAILABLE,
                "%s is not rotated while the fleet is halted after a restore, since no host "
                "would get the new password\n" HALT_ADVICE,
                s->name);
}

static status find(call *c, const secret *s, approval *found, error *err)
{
    nearest_grant nearest = {.how = FIT_OTHER_UNIT};
    if (fleet_role_of(c->v) == FLEET_MEMBER)
        return fail(err, STATUS_DENIED,
                    "a member of a fleet rotates nothing\nrun this at the authority");
    if (!text_equal(record_text(c->arguments, "on_behalf"), "exec"))
        return fail(err, STATUS_USAGE, "a rotation names its hook as the file to be executed");
    TRY(approvals_visit(c, s, GRANT_TO_ROTATE, c->who.uid, keep_nearest, &nearest, err));
    TRY(identify_job(c, err));
    if (nearest.how != FIT_MET)
        return refuse(c, s, nearest, err);
    TRY(identify_proof(c, err));
    *found = nearest.a;
    return request_verify(c->v, found->id, err);
}

status rotation_approval_find(call *c, const secret *s, int64_t *id, error *err)
{
    approval found = {0};
    status result = find(c, s, &found, err);
    *id = found.id;
    return result;
}

status rotation_approval_use(call *c, const secret *s, int64_t *id, error *err)
{
    approval found = {0};
    TRY(find(c, s, &found, err));
    *id = found.id;
    return replacement_follow_use(c, s, GRANT_TO_ROTATE, &found, err);
}

const request_kind rotation_request = {.name = "rotation",
                                       .form = job_form,
                                       .restate = job_request_restate,
                                       .again = "bursar request --renew %.0s%s",
                                       .apply = job_request_grant,
                                       .withdraw = job_request_withdraw,
                                       .drop = job_request_drop};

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
