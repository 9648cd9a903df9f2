#include "core/hosts/membership.h"

static const stored_field member_fields[] = {
    STORED(member, name, "name"),
    STORED(member, authority.vault_id, "authority"),
    STORED(member, authority.key, "key"),
    STORED(member, authority.exchange_key, "exchange_key"),
    STORED(member, admission, "admission"),
    STORED(member, limit, "limit"),
    STORED(member, limit_request, "limit_request"),
    STORED(member, applied, "applied"),
    STORED(member, heartbeat, "heartbeat", .as = FIELD_TIME),
    STORED(member, awaited, "awaited", .unless_zero = true),
    STORED(member, receipt, "receipt"),
    STORED(member, trail, "trail", .inner = link_fields),
    STORED(member, has_diverged, "diverged"),
    STORED(member, is_removed, "removed"),
    STORED(member, is_dismissed, "dismissed"),
    STORED(member, replaces, "replaces"),
    STORED(member, refusal.text, "refusal"),
    {0},
};

void member_free(member *m)
{
    buffer_free(&m->row);
}

status member_load(vault *v, member *m, error *err)
{
    TRY(fleet_expect(v, FLEET_MEMBER, err));
    TRY(fleet_get(v, key_of(MEMBER_ROW), &m->row, err));
    *m = (member){.row = m->row, .name = "", .authority.vault_id = ""};
    fields_read(member_fields, record_of(&m->row), m);
    return STATUS_OK;
}

/* The time until which it serves is also a key, so that a fetch learns it without reading a row. */
static status save_deadline(vault *v, const member *m, error *err)
{
    row_key key = key_of("until %" PRId64, m->heartbeat + m->limit);
    bool serves = m->heartbeat && m->admission && !m->is_removed;
    if (serves && fleet_has(v, key))
        return STATUS_OK;
    TRY(fleet_delete_all(v, key_of("until "), err));
    return serves ? fleet_mark(v, key, err) : STATUS_OK;
}

status member_save(vault *v, const member *m, error *err)
{
    TRY(store_put_fields(v->store, TABLE_FLEET, MEMBER_ROW, member_fields, m, err));
    return save_deadline(v, m, err);
}

status member_problem(vault *v, const member *m, phrase *words, error *err)
{
    BUFFER(row);
    row_key key = {0};
    *words = m->refusal;
    if (words->text[0] || !fleet_next(v, key_of("trouble "), &key))
        return STATUS_OK;
    TRY(fleet_get(v, key, &row, err));
    size_t count = store_count(v->store, TABLE_FLEET, "trouble ");
    const char *first = record_text_or(record_of(&row), "words", "");
    *words = count == 1 ? phrase_of("%s", first) : phrase_of("%s (and %zu more)", first, count - 1);
    return STATUS_OK;
}

bool member_is_named(vault *v, const member *m, host_list hosts, group_list groups)
{
    FOR_EACH (group, groups)
        if (fleet_has(v, key_of("among %s", group->name)))
            return true;
    return hosts_include(hosts, m->name, m->admission);
}

static status explain_not_serving(vault *v, error *err)
{
    MEMBER(m);
    TRY(member_load(v, &m, err));
    if (m.is_removed)
        return fail(err, STATUS_DENIED, "this host was removed from its fleet");
    if (!m.heartbeat || !m.admission)
        return fail(err, STATUS_UNAVAILABLE, "this host %s\nsee: bursar fleet status",
                    !m.admission ? "has yet to be admitted to its fleet"
                    : m.awaited  ? "has yet to hear what changed while it was locked"
                                 : "has yet to get all its secrets from the authority");
    return fail(err, STATUS_UNAVAILABLE,
                "this host has not heard from its authority since %s, and that is past the "
                "offline limit\nsee: bursar fleet status",
                time_text(m.heartbeat).text);
}

status fleet_check_serving(vault *v, error *err)
{
    row_key until;
    if (fleet_role_of(v) != FLEET_MEMBER)
        return STATUS_OK;
    until.text[0] = '\0';
    if (store_next(v->store, TABLE_FLEET, "until ", &until) && v->now < number_of(until.text, 1))
        return STATUS_OK;
    return explain_not_serving(v, err);
}
