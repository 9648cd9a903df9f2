/* Groups of hosts. A group is there while it has a host, and an officer signs each change. */
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"
#include "core/owners/targets.h"

#define REMOVE_LABEL "Remove host"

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

static status add_host_lines(call *c, const char *group, bool adding, buffer *terms, error *err)
{
    field name;
    record names = record_inner(c->arguments, adding ? "add" : "remove");
    while (record_next(&names, &name)) {
        HOST(h);
        TRY(host_load_active(c->v, name.text, &h, err));
        if (fleet_has(c->v, key_of("in %s %s", group, h.name)) == adding)
            return fail(err, STATUS_USAGE, "host %s is %s group %s", h.name,
                        adding ? "already in" : "not in", group);
        statement_add(terms, adding ? ADD_LABEL : REMOVE_LABEL, "%s",
                      host_line(h.name, h.admission).text);
    }
    return STATUS_OK;
}

/* The officer is to see what a new member would get. */
static status add_approval_lines(vault *v, const char *group, buffer *terms, error *err)
{
    row_key prefix = key_of("named %s ", target_of_group(group).text);
    for (row_key key = {0}; fleet_next(v, prefix, &key);) {
        REQUEST(r);
        TRY(request_load(v, number_of(key.text, 2), &r, err));
        statement_add(terms, "The group has approval", "%" PRId64 ", for %s", r.id, r.subject);
    }
    return STATUS_OK;
}

status op_fleet_group(call *c, error *err)
{
    BUFFER(terms);
    const char *group;
    int64_t id;
    size_t count = record_count(record_inner(c->arguments, "add")) +
                   record_count(record_inner(c->arguments, "remove"));
    TRY(call_subject(c, "group", &group, err));
    TRY(host_name_check(group, "a group's name", err));
    TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
    if (count == 0 || count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "name from 1 to %zu hosts with --add and --remove",
                    LIMIT_NAMES_AT_ONCE);
    statement_add(&terms, GROUP_LABEL, "%s", group);
    TRY(add_host_lines(c, group, true, &terms, err));
    TRY(add_host_lines(c, group, false, &terms, err));
    TRY(add_approval_lines(c->v, group, &terms, err));
    TRY(request_file(c, &(request_draft){&group_request, group, &terms, c->v->now + TIME_TO_ANSWER},
                     &id, err));
    put_int(c->reply, "request", id);
    return STATUS_OK;
}

/* A host that has left the fleet since is passed over, and so is a new one of its name. */
static status move_hosts(vault *v, const request *r, bool adding, error *err)
{
    BUFFER(line);
    const char *group = r->subject;
    for (span rest = r->statement;
         statement_next(&rest, adding ? ADD_LABEL : REMOVE_LABEL, &line);) {
        HOST(h);
        TRY(host_find(v, word_of(buffer_text(&line), 0).text, &h, err));
        if (h.state != HOST_ACTIVE || h.admission != number_of(buffer_text(&line), 2))
            continue;
        TRY(adding ? enter(v, group, h.name, r->id, err) : leave(v, group, h.name, err));
        TRY(host_owe(v, h.name, ITEM_GROUP, group, err));
        TRY(host_owe_target(v, h.name, target_of_group(group).text, err));
    }
    return buffer_check(&line, err);
}

static status apply_group(call *c, const request *r, error *err)
{
    call_forbid_rollback(c);
    TRY(move_hosts(c->v, r, true, err));
    return move_hosts(c->v, r, false, err);
}

const request_kind group_request = {.name = "group", .apply = apply_group};
