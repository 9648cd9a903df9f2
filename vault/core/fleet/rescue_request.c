/* One request names all the hosts that wait, sorted by what has changed on them. While no officer
 * has opened it, a host that comes later has it replaced by a longer one. */
#include "core/fleet/handlers.h"
#include "core/fleet/rescue.h"
#include "core/hosts/halt.h"
#include "tpm/tpm.h"

#define TIME_TO_RESCUE (7 * DAY)
#define GATHERING_ROW "gathering"

/* In seconds. A request is filed after a lull in the pleas, and is left alone for a while that
 * grows with it, so that a long night does not bring a request for each host. */
enum { LULL = 2, LONGEST_GATHERING = 30, REST_FOR_EACH_HOST = 2, LONGEST_REST = 300 };

/* The text goes to each host in it, so it holds no more hosts and PCRs than this. */
enum { MOST_LINES = 1200 };

static const char *state_of(terms *t, span values)
{
    digest hash = {0};
    t->failed |= sha256(values, &hash, &(error){0}) != STATUS_OK;
    return terms_hex(t, SPAN_OF(hash.bytes));
}

bool rescue_covers(const rescue_terms *t, const locked_term *host, span values)
{
    AUTO(terms_free) terms scratch = {0};
    const char *state = state_of(&scratch, values);
    FOR_EACH (update, t->updates)
        FOR_EACH (named, update->hosts)
            if (text_equal(named->name, host->name) && named->admission == host->admission &&
                named->kit == host->kit)
                return !scratch.failed && text_equal(update->state, state);
    return false;
}

static update_term *update_for(rescue_terms *t, const plea *p, size_t *lines)
{
    update_term made = {.changed =
                            terms_text(&t->head, "%s", changes_text(p->before, p->after).text),
                        .pcrs = terms_text(&t->head, "%s", tpm_pcrs_text(p->after.pcrs).text),
                        .state = state_of(&t->head, p->after.values),
                        .former_state = state_of(&t->head, p->before.values)};
    FOR_EACH (known, t->updates)
        if (text_equal(known->state, made.state) && text_equal(known->pcrs, made.pcrs) &&
            text_equal(known->former_state, made.former_state) &&
            text_equal(known->changed, made.changed))
            return known;
    uint32_t changed = tpm_reading_changes(p->before, p->after);
    for (int pcr = 0; changed >> pcr; pcr++)
        if (changed >> pcr & 1)
            terms_add(&t->head, &made.values,
                      &(pcr_term){pcr, terms_hex(&t->head, tpm_value_of(p->before, pcr)),
                                  terms_hex(&t->head, tpm_value_of(p->after, pcr))},
                      sizeof(pcr_term));
    if (p->after.pcrs & ~p->before.pcrs & TPM_SIGNED_PCRS)
        made.kernel = terms_hex(&t->head, tpm_value_of(p->after, __builtin_ctz(TPM_SIGNED_PCRS)));
    *lines += made.values.count + 2;
    TERMS_ADD(t, updates, made);
    return t->head.failed ? NULL : &t->updates.each[t->updates.count - 1];
}

static status add_host(vault *v, rescue_terms *t, const plea *p, size_t *lines, error *err)
{
    HOST(h);
    TRY(host_load_active(v, p->host, &h, err));
    update_term *update = update_for(t, p, lines);
    TRY(allocated(update, err));
    terms_add(&t->head, &update->hosts,
              &(locked_term){terms_text(&t->head, "%s", p->host), h.admission, p->kit},
              sizeof(locked_term));
    update->noun = ++update->count == 1 ? "host" : "hosts";
    ++*lines;
    return STATUS_OK;
}

static status file(call *c, const request_kind *kind, rescue_terms *t, error *err)
{
    int64_t count = 0;
    const char *last = "";
    FOR_EACH (update, t->updates)
        FOR_EACH (named, update->hosts) {
            count++;
            last = named->name;
        }
    t->head.until = c->v->now + TIME_TO_RESCUE;
    phrase subject = count == 1 ? phrase_of("%s", last) : phrase_of("%" PRId64 " hosts", count);
    TRY(request_file(c, kind, &t->head, subject.text, (record){0}, err));
    FOR_EACH (update, t->updates)
        FOR_EACH (named, update->hosts) {
            PLEA(p);
            TRY(plea_find(c->v, named->name, &p, err));
            int64_t earlier = p.request;
            TRY(plea_move(c->v, &p, PLEA_ASKED, t->head.id, err));
            TRY(rescue_end_if_unneeded(c, earlier, err));
        }
    call_about(c, subject.text, t->head.id);
    return STATUS_OK;
}

static size_t count_asked(vault *v, int64_t id)
{
    return store_count(v->store, TABLE_FLEET, key_of("asked " KEY_NUMBER " ", id).text);
}

status rescue_end_if_unneeded(call *c, int64_t id, error *err)
{
    if (id == 0 || count_asked(c->v, id) > 0)
        return STATUS_OK;
    return request_end(c, id, REQUEST_EXPIRED,
                       "its hosts are open again, are removed, or wait in a later request", err);
}

status rescue_await_request(call *c, plea *p, error *err)
{
    BUFFER(row);
    if (p->denial || p->updates > PLEA_MOST_UPDATES)
        return plea_move(c->v, p, p->denial ? PLEA_DENIED : PLEA_HELD, p->denial, err);
    TRY(fleet_get(c->v, key_of(GATHERING_ROW), &row, err));
    int64_t first = record_int(record_of(&row), "first", c->v->now);
    buffer_truncate(&row, 0);
    put_time(&row, "first", first);
    put_time(&row, "last", c->v->now);
    TRY(fleet_put(c->v, key_of(GATHERING_ROW), &row, err));
    return plea_move(c->v, p, PLEA_WAITING, 0, err);
}

/* Lists a request that a longer one may replace. Its flag in memory says that an officer has opened
 * it, and may be about to sign. */
static row_key growing_key(int64_t id)
{
    return key_of("growing " KEY_NUMBER, id);
}

/* Gives 0 if there is none, and else also whether it has had its rest. */
static status find_growing(vault *v, int64_t *id, bool *has_rested, error *err)
{
    REQUEST(r);
    row_key key = {0};
    *id = 0;
    *has_rested = true;
    if (!fleet_next(v, key_of("growing "), &key))
        return STATUS_OK;
    TRY(request_load(v, number_of(key.text, 1), &r, err));
    if (r.state != REQUEST_PENDING || r.signatures.fields.size > 0 ||
        store_is_checked(v->store, TABLE_FLEET, key.text))
        return STATUS_OK;
    int64_t age = llabs(v->now - r.asked);
    *id = r.id;
    *has_rested = age >= LONGEST_REST || age >= REST_FOR_EACH_HOST * (int64_t)count_asked(v, r.id);
    return STATUS_OK;
}

/* Adds the hosts that end the keys with this prefix, while there is room. */
static status add_listed(vault *v, rescue_terms *t, row_key prefix, size_t *lines, error *err)
{
    for (row_key key = {0}; *lines < MOST_LINES && fleet_next(v, prefix, &key);) {
        PLEA(p);
        TRY(plea_find(v, strrchr(key.text, ' ') + 1, &p, err));
        TRY(add_host(v, t, &p, lines, err));
    }
    return STATUS_OK;
}

static status file_for_hosts(call *c, int64_t replaced, error *err)
{
    TERMS(rescue, t);
    size_t lines = 0;
    TRY(add_listed(c->v, &t, key_of("asked " KEY_NUMBER " ", replaced), &lines, err));
    TRY(add_listed(c->v, &t, key_of("waiting "), &lines, err));
    TEXT_COPY(c->actor, "locked hosts");
    status result = file(c, &rescue_request, &t, err);
    c->actor[0] = '\0';
    TRY(result);
    TRY(fleet_delete_all(c->v, key_of("growing "), err));
    if (lines < MOST_LINES)
        TRY(fleet_mark(c->v, growing_key(t.head.id), err));
    return call_record(c, EVENT_FLEET_RESCUE, OUTCOME_OK, c->subject, t.head.id, NULL, err);
}

status rescue_gather(call *c, error *err)
{
    BUFFER(row);
    vault *v = c->v;
    int64_t growing;
    bool has_rested;
    if (!fleet_has_any(v, key_of("waiting ")))
        return fleet_delete(v, key_of(GATHERING_ROW), err);
    TRY(fleet_get(v, key_of(GATHERING_ROW), &row, err));
    if (llabs(v->now - record_int(record_of(&row), "last", 0)) < LULL &&
        llabs(v->now - record_int(record_of(&row), "first", 0)) < LONGEST_GATHERING)
        return STATUS_OK;
    TRY(find_growing(v, &growing, &has_rested, err));
    return has_rested && !fleet_is_halted(v) ? file_for_hosts(c, growing, err) : STATUS_OK;
}

static bool is_among(record names, const char *name)
{
    field each;
    while (record_next(&names, &each))
        if (text_equal(each.text, name))
            return true;
    return false;
}

static bool is_chosen(call *c, const char *host)
{
    field group;
    record hosts = record_inner(c->arguments, "hosts");
    record groups = record_inner(c->arguments, "groups");
    bool is = hosts.fields.size + groups.fields.size == 0 || is_among(hosts, host);
    while (record_next(&groups, &group))
        is |= fleet_has(c->v, key_of("in %s %s", group.text ? group.text : "", host));
    return is && !is_among(record_inner(c->arguments, "except"), host);
}

/* A slip of the pen must not leave a host in that was to be left out. */
static status check_names(call *c, error *err)
{
    static const char *const lists[] = {"hosts", "except"};
    field each;
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (record rest = record_inner(c->arguments, lists[i]); record_next(&rest, &each);) {
            HOST(h);
            TRY(host_load_active(c->v, each.text, &h, err));
            if (!fleet_has(c->v, key_of("plea %s", h.name)))
                return fail(err, STATUS_USAGE,
                            "host %s has not asked for a rescue\nsee: bursar fleet list", h.name);
        }
    for (record rest = record_inner(c->arguments, "groups"); record_next(&rest, &each);)
        TRY(group_check(c->v, each.text, err));
    return STATUS_OK;
}

status op_fleet_rescue(call *c, error *err)
{
    TERMS(rescue, t);
    size_t lines = 0;
    TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
    TRY(check_names(c, err));
    for (row_key key = {0}; fleet_next(c->v, key_of("plea "), &key);) {
        PLEA(p);
        TRY(plea_find(c->v, word_of(key.text, 1).text, &p, err));
        if (!is_chosen(c, p.host))
            continue;
        if (lines >= MOST_LINES)
            return fail(err, STATUS_USAGE,
                        "these are too many hosts for one text\nask for one --group at a time");
        TRY(add_host(c->v, &t, &p, &lines, err));
    }
    if (lines == 0)
        return fail(err, STATUS_USAGE, "no such host is locked\nsee: bursar fleet list");
    TRY(file(c, &chosen_rescue_request, &t, err));
    put_int(c->reply, "request", t.head.id);
    return STATUS_OK;
}

/* Each host stands by itself: one that has changed or left since is passed over, and does not make
 * the request stale for all the others. */
static status restate(call *c, any_terms *t, UNUSED error *err)
{
    row_key key = growing_key(t->head.id);
    if ((c->roles & ROLE_ISP) && fleet_has(c->v, key))
        store_set_checked(c->v->store, TABLE_FLEET, key.text);
    return STATUS_OK;
}

static status grant(call *c, const request *r, const any_terms *t, error *err)
{
    FOR_EACH (update, t->rescue.updates)
        FOR_EACH (named, update->hosts) {
            PLEA(p);
            TRY(plea_find(c->v, named->name, &p, err));
            if (p.state != PLEA_ASKED || p.request != r->id) {
                call_notice(c, "%s no longer waits in this request, and is left out", p.host);
                continue;
            }
            p.until = r->until;
            p.denial = 0;
            TRY(plea_move(c->v, &p, PLEA_GRANTED, r->id, err));
        }
    return STATUS_OK;
}

static status release_hosts(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    REQUEST(ended);
    TRY(request_load(c->v, r->id, &ended, err));
    for (row_key key = {0}; fleet_next(c->v, key_of("asked " KEY_NUMBER " ", r->id), &key);) {
        PLEA(p);
        TRY(plea_find(c->v, word_of(key.text, 2).text, &p, err));
        p.denial = ended.state == REQUEST_DENIED ? r->id : p.denial;
        TRY(rescue_await_request(c, &p, err));
    }
    return STATUS_OK;
}

#define RESCUE_KIND                                                                                \
    .form = rescue_form, .restate = restate, .again = "bursar fleet rescue", .apply = grant,       \
    .drop = release_hosts

const request_kind rescue_request = {.name = "rescue", .asked_by_host = true, RESCUE_KIND};
const request_kind chosen_rescue_request = {.name = "chosen-rescue", RESCUE_KIND};
