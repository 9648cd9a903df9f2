/* `keyslot suspend` for hosts. The approval travels in a host's terms, where a member of the first
 * release skips it, and each member then does as a single host does. */
#include "core/fleet/suspensions.h"

#include "core/fleet/handlers.h"
#include "core/fleet/old_hosts.h"
#include "core/keys/suspension.h"

/* Whoever patches such a host in good faith would lose it. */
static status check_releases(vault *v, const fleet_suspension_terms *t, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("active "), &key);) {
        HOST(h);
        TRY(host_find(v, word_of(key.text, 1).text, &h, err));
        if (host_is_old(&h) && host_is_named(v, &h, t->hosts, t->groups))
            return fail(err, STATUS_USAGE,
                        "host %s runs a release that cannot suspend its TPM slot\n"
                        "upgrade it first, or name the other hosts",
                        h.name);
    }
    return STATUS_OK;
}

static status state_terms(vault *v, fleet_suspension_terms *t, error *err)
{
    TRY(targets_state(v, &t->head, t->hosts, t->groups, err));
    return check_releases(v, t, err);
}

status op_fleet_suspend(call *c, error *err)
{
    TERMS(fleet_suspension, t);
    field name;
    for (record rest = record_inner(c->arguments, "hosts"); record_next(&rest, &name);)
        TERMS_ADD(&t, hosts, {name.text});
    for (record rest = record_inner(c->arguments, "groups"); record_next(&rest, &name);)
        TERMS_ADD(&t, groups, {name.text});
    if (t.hosts.count + t.groups.count == 0)
        return fail(err, STATUS_USAGE, "name hosts with --host or --group");
    TRY(suspension_read_span(c, &t.head.until, err));
    TRY(state_terms(c->v, &t, err));
    call_detail(c, "until %s", time_text(t.head.until).text);
    return request_ask(c, &fleet_suspension_request, &t.head, "fleet", err);
}

static status restate(call *c, any_terms *t, error *err)
{
    return state_terms(c->v, &t->fleet_suspension, err);
}

static status tell_host(vault *v, fleet_host *h, int64_t approval, error *err)
{
    h->suspension = approval;
    TRY(host_owe(v, h->name, ITEM_TERMS, "", err));
    return host_save(v, h, err);
}

/* Only the hosts of this moment get it, and none that joins one of its groups later. */
static status apply(call *c, const request *r, const any_terms *t, error *err)
{
    for (row_key key = {0}; fleet_next(c->v, key_of("active "), &key);) {
        HOST(h);
        TRY(host_find(c->v, word_of(key.text, 1).text, &h, err));
        if (host_is_named(c->v, &h, t->fleet_suspension.hosts, t->fleet_suspension.groups))
            TRY(tell_host(c->v, &h, r->id, err));
    }
    call_notice(c, "update a host only once it has confirmed this: bursar fleet status %" PRId64,
                r->id);
    return STATUS_OK;
}

static status withdraw(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    for (row_key key = {0}; fleet_next(c->v, key_of("active "), &key);) {
        HOST(h);
        TRY(host_find(c->v, word_of(key.text, 1).text, &h, err));
        if (h.suspension == r->id)
            TRY(tell_host(c->v, &h, 0, err));
    }
    return STATUS_OK;
}

const request_kind fleet_suspension_request = {.name = "fleet-suspension",
                                               .form = fleet_suspension_form,
                                               .restate = restate,
                                               .again = "bursar keyslot suspend --group GROUP",
                                               .apply = apply,
                                               .withdraw = withdraw};

/* The end is in the key, so that they are counted without reading a row. */
status suspension_note(vault *v, fleet_host *h, record receipt, error *err)
{
    int64_t until = record_int(receipt, "suspended_until", 0);
    h->suspended_by = record_int(receipt, "suspension", 0);
    until = until > v->now && until < v->now + 2 * SUSPENSION_LONGEST ? until : 0;
    if (until == h->suspended_until)
        return STATUS_OK;
    h->suspended_until = until;
    TRY(fleet_delete_all(v, key_of("suspended %s ", h->name), err));
    return until ? fleet_mark(v, key_of("suspended %s %" PRId64, h->name, until), err) : STATUS_OK;
}

int64_t suspensions_count(vault *v)
{
    int64_t count = 0;
    for (row_key key = {0}; fleet_next(v, key_of("suspended "), &key);)
        count += number_of(key.text, 2) > v->now;
    return count;
}

status suspensions_warn(call *c, UNUSED error *err)
{
    int64_t count = fleet_role_of(c->v) == FLEET_AUTHORITY ? suspensions_count(c->v) : 0;
    if (count > 0)
        call_notice(c,
                    "the TPM slot is suspended on %" PRId64 " of the fleet's hosts, whose next "
                    "start opens whatever has booted\nsee: bursar fleet list",
                    count);
    return STATUS_OK;
}

/* It is marked as ended when it begins, so that it opens one window however often it comes. */
status member_suspend(call *c, const member *m, record proof, error *err)
{
    TERMS(fleet_suspension, claimed);
    TERMS(fleet_suspension, t);
    bool is_used;
    int64_t standing;
    span statement = record_bytes(proof, "statement");
    if (statement.size == 0)
        return suspension_end(c, 0, "the authority has ended it", err);
    proof_peek(proof, &claimed.head);
    TRY(proof_has_ended(c->v, statement, &is_used, err));
    /* The authority names only a host's latest, and would not pass on the end of any other. */
    if (!is_used || (suspension_stands(c->v, &standing, NULL) && standing != claimed.head.id))
        TRY(suspension_end(c, 0, "another approval has taken its place", err));
    if (is_used || claimed.head.until <= c->v->now)
        return STATUS_OK;
    TRY(proof_verify(c->v, m, proof, &fleet_suspension_request, &t.head, err));
    if (!member_is_named(c->v, m, t.hosts, t.groups))
        return fail(err, STATUS_DENIED, "suspension %" PRId64 " is not for this host", t.head.id);
    status result = suspension_begin(c, t.head.id, t.head.until, err);
    TRY(result == STATUS_USAGE ? STATUS_DENIED : result);
    return proof_end(c->v, statement, err);
}
