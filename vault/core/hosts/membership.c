#include "core/hosts/membership.h"

void member_free(member *m)
{
    buffer_free(&m->row);
}

status member_load(vault *v, member *m, error *err)
{
    TRY(fleet_expect(v, FLEET_MEMBER, err));
    TRY(fleet_get(v, key_of(MEMBER_ROW), &m->row, err));
    record row = record_of(&m->row);
    *m = (member){.row = m->row,
                  .name = record_text_or(row, "name", ""),
                  .authority = {record_text_or(row, "authority", ""), record_bytes(row, "key"),
                                record_bytes(row, "exchange_key")},
                  .admission = record_int(row, "admission", 0),
                  .limit = record_int(row, "limit", 0),
                  .limit_request = record_int(row, "limit_request", 0),
                  .applied = record_int(row, "applied", 0),
                  .heartbeat = record_int(row, "heartbeat", 0),
                  .receipt = record_int(row, "receipt", 0),
                  .trail = link_from(record_inner(row, "trail")),
                  .has_diverged = record_flag(row, "diverged"),
                  .is_removed = record_flag(row, "removed"),
                  .is_dismissed = record_flag(row, "dismissed"),
                  .refusal = phrase_of("%s", record_text_or(row, "refusal", ""))};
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
    BUFFER(row);
    put_text(&row, "name", m->name);
    put_text(&row, "authority", m->authority.vault_id);
    put_bytes(&row, "key", m->authority.key);
    put_bytes(&row, "exchange_key", m->authority.exchange_key);
    put_int(&row, "admission", m->admission);
    put_int(&row, "limit", m->limit);
    put_int(&row, "limit_request", m->limit_request);
    put_int(&row, "applied", m->applied);
    put_time(&row, "heartbeat", m->heartbeat);
    put_int(&row, "receipt", m->receipt);
    put_link(&row, "trail", &m->trail);
    put_flag(&row, "diverged", m->has_diverged);
    put_flag(&row, "removed", m->is_removed);
    put_flag(&row, "dismissed", m->is_dismissed);
    put_text(&row, "refusal", m->refusal.text);
    TRY(fleet_put(v, key_of(MEMBER_ROW), &row, err));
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

static status explain_not_serving(vault *v, error *err)
{
    MEMBER(m);
    TRY(member_load(v, &m, err));
    if (m.is_removed)
        return fail(err, STATUS_DENIED, "this host was removed from its fleet");
    if (!m.heartbeat || !m.admission)
        return fail(err, STATUS_UNAVAILABLE, "this host %s\nsee: bursar fleet status",
                    m.admission ? "has yet to get all its secrets from the authority"
                                : "has yet to be admitted to its fleet");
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
