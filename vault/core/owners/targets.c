#include "core/owners/targets.h"

#include "core/hosts/hosts.h"
#include "wire/statement.h"

row_key host_line(const char *name, int64_t admission)
{
    return key_of("%s (number %" PRId64 ")", name, admission);
}

bool statement_has_line(span statement, const char *label, const char *value)
{
    BUFFER(line);
    while (statement_next(&statement, label, &line))
        if (text_equal(buffer_text(&line), value))
            return true;
    return false;
}

bool targets_are_asked(record arguments)
{
    return record_inner(arguments, "hosts").fields.size > 0 ||
           record_inner(arguments, "groups").fields.size > 0;
}

bool targets_are_named(span statement)
{
    BUFFER(line);
    return statement_get(statement, HOST_LABEL, &line) ||
           statement_get(statement, GROUP_LABEL, &line) || line.failed;
}

static status add_group(vault *v, const char *name, buffer *terms, error *err)
{
    TRY(host_name_check(name, "a group's name", err));
    size_t hosts = store_count(v->store, TABLE_FLEET, key_of("in %s ", name).text);
    if (hosts == 0)
        return fail(err, STATUS_USAGE, "the fleet has no group %s\nsee: bursar fleet list", name);
    statement_add(terms, GROUP_LABEL, "%s (%zu host%s at present)", name, hosts,
                  hosts == 1 ? "" : "s");
    return STATUS_OK;
}

status targets_add_lines(call *c, record arguments, buffer *terms, error *err)
{
    field name;
    record hosts = record_inner(arguments, "hosts");
    record groups = record_inner(arguments, "groups");
    if (!targets_are_asked(arguments))
        return STATUS_OK;
    TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
    if (record_count(hosts) + record_count(groups) > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "a request names up to %zu hosts and groups",
                    LIMIT_NAMES_AT_ONCE);
    while (record_next(&hosts, &name)) {
        HOST(h);
        TRY(host_load_active(c->v, name.text, &h, err));
        statement_add(terms, HOST_LABEL, "%s", host_line(h.name, h.admission).text);
    }
    while (record_next(&groups, &name))
        TRY(add_group(c->v, name.text, terms, err));
    return STATUS_OK;
}

static void put_names(span statement, const char *label, const char *list, buffer *arguments)
{
    BUFFER(line);
    size_t opened = put_open(arguments, list, FIELD_LIST);
    while (statement_next(&statement, label, &line))
        put_text(arguments, "", word_of(buffer_text(&line), 0).text);
    put_close(arguments, opened);
    arguments->failed |= line.failed;
}

void targets_carry_over(span statement, buffer *arguments)
{
    put_names(statement, HOST_LABEL, "hosts", arguments);
    put_names(statement, GROUP_LABEL, "groups", arguments);
}

row_key targets_grant_key(const secret *s, uid_t uid, int64_t request_id)
{
    (void)uid;
    return secret_key(s, key_of(TARGETS_GRANT KEY_NUMBER, request_id).text);
}
