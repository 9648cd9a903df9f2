#include "core/hosts/rows.h"

#include <time.h>

status fleet_get(vault *v, row_key key, buffer *row, error *err)
{
    return store_get(v->store, TABLE_FLEET, key.text, row, err);
}

status fleet_put(vault *v, row_key key, const buffer *row, error *err)
{
    return store_put(v->store, TABLE_FLEET, key.text, row, err);
}

status fleet_mark(vault *v, row_key key, error *err)
{
    return fleet_put(v, key, &(buffer){0}, err);
}

status fleet_delete(vault *v, row_key key, error *err)
{
    return store_delete(v->store, TABLE_FLEET, key.text, err);
}

status fleet_delete_all(vault *v, row_key prefix, error *err)
{
    return store_delete_all(v->store, TABLE_FLEET, prefix.text, err);
}

bool fleet_has(vault *v, row_key key)
{
    return store_has(v->store, TABLE_FLEET, key.text);
}

bool fleet_has_any(vault *v, row_key prefix)
{
    return fleet_next(v, prefix, &(row_key){0});
}

bool fleet_next(vault *v, row_key prefix, row_key *key)
{
    return store_next(v->store, TABLE_FLEET, prefix.text, key);
}

row_key word_of(const char *words, size_t which)
{
    for (; which > 0; which--) {
        words += strcspn(words, " ");
        words += *words == ' ';
    }
    return key_of("%.*s", (int)strcspn(words, " "), words);
}

int64_t number_of(const char *words, size_t which)
{
    return strtoll(word_of(words, which).text, NULL, 10);
}

fleet_role fleet_role_of(vault *v)
{
    if (v->state != VAULT_UNLOCKED || store_count(v->store, TABLE_FLEET, "") == 0)
        return FLEET_NONE;
    return store_has(v->store, TABLE_FLEET, MEMBER_ROW) ? FLEET_MEMBER : FLEET_AUTHORITY;
}

status fleet_expect(vault *v, fleet_role wanted, error *err)
{
    static const char *const instead[] = {
        [FLEET_NONE] = "this vault is in no fleet\nsee: bursar fleet --help",
        [FLEET_AUTHORITY] = "this vault is the fleet's authority\nrun this on one of its hosts",
        [FLEET_MEMBER] = "this host is a member of a fleet\nrun this at the authority",
    };
    fleet_role actual = fleet_role_of(v);
    return actual == wanted ? STATUS_OK : fail(err, STATUS_USAGE, "%s", instead[actual]);
}

int64_t number_from_clock(int64_t last)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    int64_t microseconds = now.tv_sec * 1000000 + now.tv_nsec / 1000;
    return microseconds > last ? microseconds : last + 1;
}

void put_link(buffer *fields, const char *name, const trail_link *link)
{
    size_t opened = put_open(fields, name, FIELD_RECORD);
    fields_write(link_fields, link, fields);
    put_close(fields, opened);
}

trail_link link_from(record fields)
{
    trail_link link = {0};
    fields_read(link_fields, fields, &link);
    return link;
}
