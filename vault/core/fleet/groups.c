/* Groups of hosts. A group is there while it has a host, and an officer signs each change. */
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"

static status leave(vault *v, const char *group, const char *host, error *err)
{
    TRY(fleet_delete(v, key_of("in %s %s", group, host), err));
    return fleet_delete(v, key_of("of %s %s", host, group), err);
}

static status enter(vault *v, const char *group, const char *host, int64_t approval, error *err)
{
    BUFFER(row);
    put_int(&row, "request", approval);
    TRY(fleet_put(v, key_of("in %s %s", group, host), &row, err));
    return fleet_mark(v, key_of("of %s %s", host, group), err);
}

status authority_leave_groups(vault *v, const char *host, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("of %s ", host), &key);)
        TRY(leave(v, word_of(key.text, 2).text, host, err));
    return STATUS_OK;
}

static status state_hosts(vault *v, const char *group, host_list hosts, bool adding, error *err)
{
    FOR_EACH (named, hosts) {
        HOST(h);
        TRY(host_load_active(v, named->name, &h, err));
        if (fleet_has(v, key_of("in %s %s", group, h.name)) == adding)
            return fail(err, STATUS_USAGE, "host %s is %s group %s", h.name,
                        adding ? "already in" : "not in", group);
        named->admission = h.admission;
    }
    return STATUS_OK;
}

/* The officer is to see what a new member would get. */
static status state_terms(vault *v, group_terms *t, error *err)
{
    TRY(state_hosts(v, t->name, t->added, true, err));
    TRY(state_hosts(v, t->name, t->removed, false, err));
    t->approvals.count = 0;
    return target_list_approvals(v, target_of_group(t->name), &t->head, &t->approvals, err);
}

status op_fleet_group(call *c, error *err)
{
    TERMS(group, t);
    field name;
    for (record rest = record_inner(c->arguments, "add"); record_next(&rest, &name);)
        TERMS_ADD(&t, added, {name.text});
    for (record rest = record_inner(c->arguments, "remove"); record_next(&rest, &name);)
        TERMS_ADD(&t, removed, {name.text});
    size_t count = t.added.count + t.removed.count;
    TRY(call_subject(c, "group", &t.name, err));
    TRY(host_name_check(t.name, "a group's name", err));
    TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
    if (count == 0 || count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "name from 1 to %zu hosts with --add and --remove",
                    LIMIT_NAMES_AT_ONCE);
    TRY(state_terms(c->v, &t, err));
    return request_ask(c, &group_request, &t.head, t.name, err);
}

static status move_hosts(vault *v, const group_terms *t, bool adding, error *err)
{
    FOR_EACH (named, adding ? t->added : t->removed) {
        TRY(adding ? enter(v, t->name, named->name, t->head.id, err)
                   : leave(v, t->name, named->name, err));
        TRY(host_owe(v, named->name, ITEM_GROUP, t->name, err));
        TRY(host_owe_target(v, named->name, target_of_group(t->name).text, err));
    }
    return STATUS_OK;
}

static status apply_group(call *c, UNUSED const request *r, const any_terms *t, error *err)
{
    call_forbid_rollback(c);
    TRY(move_hosts(c->v, &t->group, true, err));
    return move_hosts(c->v, &t->group, false, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    return state_terms(c->v, &t->group, err);
}

const request_kind group_request = {.name = "group",
                                    .form = group_form,
                                    .restate = restate,
                                    .again = "bursar fleet group %s --add HOST --remove HOST",
                                    .apply = apply_group};
