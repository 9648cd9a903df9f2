/* Tells whoever made a change that hosts will not hear of it. It goes by the rows that the call
 * changed, so no handler has to remember this. */
#include "core/fleet/authority.h"
#include "core/fleet/hooks.h"
#include "core/fleet/old_hosts.h"
#include "core/hosts/halt.h"

/* A restored vault does not know what was sent after the backup, so any secret may be on a host. */
static bool may_concern_hosts(vault *v, size_t first)
{
    for (size_t i = first; i < store_change_count(v->store); i++) {
        row_key key;
        table_id where = store_change(v->store, i, &key);
        row_key word = word_of(key.text, 0);
        if (where == TABLE_SECRETS || where == TABLE_HOLDS || where == TABLE_WAIVERS ||
            (where == TABLE_FLEET &&
             (text_equal(word.text, "due") || text_equal(word.text, "active"))))
            return true;
    }
    return false;
}

/* Of the hosts that the changes have left owed something, finds one that does not hear. */
static status find_unhearing(vault *v, size_t first, fleet_host *h, bool *found, error *err)
{
    *found = false;
    for (size_t i = first; !*found && i < store_change_count(v->store); i++) {
        row_key key;
        if (store_change(v->store, i, &key) != TABLE_FLEET ||
            !text_equal(word_of(key.text, 0).text, "due") ||
            text_equal(word_of(key.text, 1).text, h->name))
            continue;
        TRY(host_find(v, word_of(key.text, 1).text, h, err));
        *found = host_is_silent(v, h) || host_is_deaf(h);
    }
    return STATUS_OK;
}

static status warn_of_unhearing(call *c, size_t first, error *err)
{
    HOST(h);
    authority a;
    bool found;
    TRY(find_unhearing(c->v, first, &h, &found, err));
    TRY(authority_load(c->v, &a, err));
    /* No host has been listened to before the resumption itself. */
    if (found && (!a.resumption || a.resumption != c->request))
        call_notice(c,
                    "WARNING: this change has not reached host %s, which has confirmed no "
                    "heartbeat since %s\nit goes on as before, up to the offline limit; for all "
                    "such hosts, see: bursar fleet list",
                    h.name, time_text(h.heartbeat).text);
    return STATUS_OK;
}

status fleet_after_call(call *c, size_t first_change, error *err)
{
    vault *v = c->v;
    if (fleet_role_of(v) != FLEET_AUTHORITY)
        return STATUS_OK;
    (void)old_hosts_warn(c, err); /* a request that cannot be read is for its handler to refuse */
    if (store_change_count(v->store) <= first_change)
        return STATUS_OK;
    TRY(authority_follow_changes(v, first_change, err));
    if (!fleet_is_halted(v))
        return warn_of_unhearing(c, first_change, err);
    if (may_concern_hosts(v, first_change))
        call_notice(c, "WARNING: this change has reached NO HOST, since the fleet is halted after "
                       "a restore\nthe hosts go on with the approvals and values that they "
                       "have\n" HALT_ADVICE);
    return STATUS_OK;
}
