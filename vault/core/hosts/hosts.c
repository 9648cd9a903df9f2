#include "core/hosts/hosts.h"

#include "core/engine/requests.h"

const stored_field password_standing_fields[] = {
    STORED(password_standing, changed, "changed", .as = FIELD_TIME),
    STORED(password_standing, too_soon, "too_soon", .as = FIELD_TIME),
    STORED(password_standing, broken, "broken"),
    {0},
};

static const stored_field host_fields[] = {
    STORED(fleet_host, state, "state"),
    STORED(fleet_host, admission, "admission"),
    STORED(fleet_host, key, "key"),
    STORED(fleet_host, exchange_key, "exchange_key"),
    STORED(fleet_host, token, "token"),
    STORED(fleet_host, trail_key, "trail_key"),
    STORED(fleet_host, start, "start"),
    STORED(fleet_host, sent, "sent"),
    STORED(fleet_host, confirmed, "confirmed"),
    STORED(fleet_host, next_at, "next_at", .as = FIELD_TIME),
    STORED(fleet_host, pause, "pause"),
    STORED(fleet_host, receipt, "receipt"),
    STORED(fleet_host, heard, "heard", .as = FIELD_TIME),
    STORED(fleet_host, heartbeat, "heartbeat", .as = FIELD_TIME),
    STORED(fleet_host, trail, "trail", .inner = link_fields),
    STORED(fleet_host, keeps_fields, "keeps_fields"),
    STORED(fleet_host, silent_on, "silent_on"),
    STORED(fleet_host, problem.text, "problem"),
    STORED(fleet_host, chain_fault.text, "chain_fault"),
    STORED(fleet_host, recorded_until, "recorded_until", .as = FIELD_TIME),
    STORED(fleet_host, password, "password", .inner = password_standing_fields),
    STORED(fleet_host, succession, "succession", .unless_zero = true),
    STORED(fleet_host, kit, "kit"),
    STORED(fleet_host, has_kit, "has_kit"),
    STORED(fleet_host, suspension, "suspension", .unless_zero = true),
    STORED(fleet_host, suspended_by, "suspended_by", .unless_zero = true),
    STORED(fleet_host, suspended_until, "suspended_until", .as = FIELD_TIME, .unless_zero = true),
    {0},
};

void host_free(fleet_host *h)
{
    buffer_free(&h->row);
}

status host_name_check(const char *name, const char *what, error *err)
{
    TRY(name_check(name, what, err));
    if (strlen(name) > LIMIT_HOST_NAME)
        return fail(err, STATUS_USAGE, "%s is longer than the limit of %zu bytes", what,
                    LIMIT_HOST_NAME);
    return STATUS_OK;
}

status host_find(vault *v, const char *name, fleet_host *h, error *err)
{
    TRY(fleet_get(v, key_of("host %s", name), &h->row, err));
    *h = (fleet_host){.row = h->row};
    fields_read(host_fields, record_of(&h->row), h);
    TEXT_COPY(h->name, name);
    return STATUS_OK;
}

status host_load_active(vault *v, const char *name, fleet_host *h, error *err)
{
    TRY(host_name_check(name, "a host's name", err));
    TRY(host_find(v, name, h, err));
    if (h->state == HOST_PENDING)
        return fail(err, STATUS_USAGE,
                    "host %s has yet to be admitted\nan officer answers with: bursar approve "
                    "%" PRId64,
                    name, h->admission);
    if (h->state != HOST_ACTIVE)
        return fail(err, STATUS_USAGE, "the fleet has no host %s\nsee: bursar fleet list", name);
    return STATUS_OK;
}

status host_save(vault *v, const fleet_host *h, error *err)
{
    return store_put_fields(v->store, TABLE_FLEET, key_of("host %s", h->name).text, host_fields, h,
                            err);
}

bool host_is_silent(const vault *v, const fleet_host *h)
{
    return h->state == HOST_ACTIVE && v->now - h->heard > SILENCE;
}

bool host_is_deaf(const fleet_host *h)
{
    return h->state == HOST_ACTIVE && h->heard - h->heartbeat > SILENCE;
}

row_key post_key(int64_t at, const char *host)
{
    return key_of("post " KEY_NUMBER " %s", at, host);
}

status host_plan(vault *v, fleet_host *h, int64_t at, error *err)
{
    if (h->next_at)
        TRY(fleet_delete(v, post_key(h->next_at, h->name), err));
    h->next_at = at;
    return fleet_mark(v, post_key(at, h->name), err);
}

status host_wake(vault *v, const char *host, error *err)
{
    row_key key = post_key(0, host);
    return fleet_has(v, key) ? STATUS_OK : fleet_mark(v, key, err);
}

row_key due_key(const char *host, item_kind kind, const char *name)
{
    return key_of("due %s %d %s", host, (int)kind, name);
}

status host_owe(vault *v, const char *host, item_kind kind, const char *name, error *err)
{
    TRY(fleet_mark(v, due_key(host, kind, name), err));
    return host_wake(v, host, err);
}

status hosts_owe(vault *v, item_kind kind, const char *name, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("active "), &key);)
        TRY(host_owe(v, word_of(key.text, 1).text, kind, name, err));
    return STATUS_OK;
}

status host_owe_approval(vault *v, const char *host, const job_terms *t, error *err)
{
    FOR_EACH (named, t->secrets)
        TRY(host_owe(v, host, ITEM_SECRET, named->name, err));
    return host_owe(v, host, ITEM_APPROVAL, key_of(KEY_NUMBER, t->head.id).text, err);
}

status host_owe_target(vault *v, const char *host, const char *target, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("named %s ", target), &key);) {
        TERMS(job, t);
        TRY(request_load_terms(v, number_of(key.text, 2), &t.head, err));
        TRY(host_owe_approval(v, host, &t, err));
    }
    return STATUS_OK;
}

status host_start_over(vault *v, fleet_host *h, error *err)
{
    h->start = h->sent = h->confirmed = 0;
    for (row_key key = {0}; fleet_next(v, key_of("officer "), &key);)
        TRY(host_owe(v, h->name, ITEM_OFFICER, word_of(key.text, 1).text, err));
    TRY(host_owe(v, h->name, ITEM_TERMS, "", err));
    for (row_key key = {0}; fleet_next(v, key_of("of %s ", h->name), &key);) {
        row_key group = word_of(key.text, 2);
        TRY(host_owe(v, h->name, ITEM_GROUP, group.text, err));
        TRY(host_owe_target(v, h->name, target_of_group(group.text).text, err));
    }
    return host_owe_target(v, h->name, target_of_host(h->name).text, err);
}

row_key target_of_host(const char *host)
{
    return key_of("host:%s", host);
}

row_key target_of_group(const char *group)
{
    return key_of("group:%s", group);
}

row_key named_key(const char *target, int64_t approval)
{
    return key_of("named %s " KEY_NUMBER, target, approval);
}

bool host_is_covered(vault *v, const char *host, int64_t approval)
{
    for (row_key key = {0}; fleet_next(v, key_of("of %s ", host), &key);)
        if (fleet_has(v, named_key(target_of_group(word_of(key.text, 2).text).text, approval)))
            return true;
    return fleet_has(v, named_key(target_of_host(host).text, approval));
}

status target_list_approvals(vault *v, row_key target, terms *t, approval_list *list, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("named %s ", target.text), &key);) {
        TERMS(job, approved);
        BUFFER(names);
        TRY(request_load_terms(v, number_of(key.text, 2), &approved.head, err));
        FOR_EACH (named, approved.secrets)
            buffer_printf(&names, "%s%s", names.size ? " " : "", named->name);
        TRY(buffer_check(&names, err));
        approval_term added = {approved.head.id, terms_text(t, "%s", buffer_text(&names))};
        terms_add(t, list, &added, sizeof added);
    }
    return STATUS_OK;
}

status group_check(vault *v, const char *name, error *err)
{
    TRY(host_name_check(name, "a group's name", err));
    if (!fleet_has_any(v, key_of("in %s ", name)))
        return fail(err, STATUS_USAGE, "the fleet has no group %s\nsee: bursar fleet list", name);
    return STATUS_OK;
}

status targets_state(vault *v, terms *t, host_list hosts, group_list groups, error *err)
{
    BUFFER(members);
    digest sum;
    TRY(fleet_expect(v, FLEET_AUTHORITY, err));
    if (hosts.count + groups.count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "a request names up to %zu hosts and groups",
                    LIMIT_NAMES_AT_ONCE);
    FOR_EACH (named, hosts) {
        HOST(h);
        TRY(host_load_active(v, named->name, &h, err));
        named->admission = h.admission;
    }
    FOR_EACH (group, groups) {
        TRY(group_check(v, group->name, err));
        group->hosts = 0;
        for (row_key key = {0}; fleet_next(v, key_of("in %s ", group->name), &key);) {
            HOST(h);
            TRY(host_find(v, word_of(key.text, 2).text, &h, err));
            put_int(&members, "", h.admission);
            group->noun = ++group->hosts == 1 ? "host" : "hosts";
        }
    }
    TRY(buffer_check(&members, err));
    TRY(sha256(buffer_span(&members), &sum, err));
    t->basis = groups.count ? terms_hex(t, SPAN_OF(sum.bytes)) : NULL;
    return STATUS_OK;
}

bool host_is_named(vault *v, const fleet_host *h, host_list hosts, group_list groups)
{
    FOR_EACH (group, groups)
        if (fleet_has(v, key_of("in %s %s", group->name, h->name)))
            return true;
    return hosts_include(hosts, h->name, h->admission);
}
