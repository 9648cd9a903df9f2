/* Steps and commits: the index, the set's digest and the head follow the SQL transaction. */
#include "store/inside.h"

static void return_to(store *s, const store_state *earlier)
{
    for (size_t i = s->now.changes; i-- > earlier->changes;) {
        const index_change *change = &s->changes[i];
        if (change->kind == CHANGE_ANNOUNCED)
            continue;
        const char *key = (change->after ? change->after : change->before)->key;
        index_entry *undone = index_swap(&s->indexes[change->where], key, change->before);
        tally_follow(s, change->where, undone, change->before);
        free(undone);
        s->versions[change->where]++;
    }
    for (table_id t = 0; s->now.draft != earlier->draft && t < TABLE_COUNT; t++)
        s->versions[t] += earlier->hidden[t] > 0;
    s->now = s->at_step = *earlier;
    rekey_undo(s);
}

void store_begin_step(store *s)
{
    database_begin_step(&s->db);
    s->at_step = s->now;
}

void store_undo_step(store *s)
{
    database_undo_step(&s->db);
    return_to(s, &s->at_step);
}

void store_abandon(store *s)
{
    database_rollback(&s->db);
    tally_drop(s); /* a commit that failed may have left its key on the disk */
    return_to(s, &s->at_commit);
}

store_head *store_head_of(store *s)
{
    return &s->now.head;
}

void store_touch(store *s)
{
    s->now.touched = true;
}

size_t store_change_count(const store *s)
{
    return s->now.changes;
}

table_id store_change(const store *s, size_t which, row_key *key)
{
    const index_change *change = &s->changes[which];
    *key = key_of("%s", (change->after ? change->after : change->before)->key);
    return change->kind == CHANGE_HIDDEN ? TABLE_COUNT : change->where;
}

bool store_change_creates(const store *s, size_t which)
{
    return !s->changes[which].before;
}

bool store_change_stands(store *s, size_t which)
{
    const index_change *change = &s->changes[which];
    return change->after &&
           index_find(&s->indexes[change->where], change->after->key) == change->after;
}

bool store_is_dirty(const store *s)
{
    return s->db.written || s->now.touched;
}

static status write_head(store *s, error *err)
{
    BUFFER(body);
    QUERY(query);
    digest mac;
    s->now.head.commits++;
    fields_write(head_fields, &s->now.head, &body);
    TRY(buffer_check(&body, err));
    TRY(head_mac(&s->keys, &s->now.set, buffer_span(&body), &mac, err));
    TRY(database_query(&s->db,
                       "INSERT INTO head (id, body, mac) VALUES (1, ?1, ?2)"
                       " ON CONFLICT (id) DO UPDATE SET body = ?1, mac = ?2",
                       NULL, &query, err));
    bind_bytes(query, 1, buffer_span(&body));
    bind_bytes(query, 2, SPAN_OF(mac.bytes));
    return database_write_row(&s->db, query, err);
}

static void settle(store *s)
{
    for (size_t i = 0; i < s->now.changes; i++)
        free(s->changes[i].before);
    s->now.changes = 0;
    s->now.touched = false;
    rekey_settle(s);
    s->at_step = s->at_commit = s->now;
}

status store_commit(store *s, error *err)
{
    bool dirty = store_is_dirty(s);
    bool slots_changed = dirty && s->keyslots_version != s->versions[TABLE_KEYSLOTS];
    status result = s->unlocked && dirty ? write_head(s, err) : STATUS_OK;
    /* A slot that was replaced must not stay readable, in its table's pages or in the log. */
    if (result == STATUS_OK && slots_changed)
        result = keyslots_rewrite(&s->db, err);
    if (result == STATUS_OK)
        result = database_commit(&s->db, err);
    if (result != STATUS_OK) {
        store_abandon(s);
        return result;
    }
    bool ends_rekey = s->now.rekey.has_ended;
    settle(s);
    if (slots_changed || ends_rekey)
        database_flush_log(&s->db);
    s->keyslots_version = s->versions[TABLE_KEYSLOTS];
    return STATUS_OK;
}
