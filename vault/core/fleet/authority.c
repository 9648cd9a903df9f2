/* Makes a vault the authority, numbers its envelopes, and files what officers sign for the whole
 * fleet: the offline limit, and going on after a restore. */
#include "core/fleet/authority.h"

#include "core/accounts/accounts.h"
#include "core/fleet/database_password.h"
#include "core/fleet/handlers.h"
#include "core/fleet/hooks.h"
#include "core/fleet/rescue.h"
#include "core/hosts/halt.h"

enum { MOST_GAPS = 1000 };
#define LONGEST_LIMIT (365 * DAY)

static const stored_field authority_fields[] = {
    STORED(authority, last_number, "last_number"),
    STORED(authority, limit, "limit"),
    STORED(authority, limit_request, "limit_request"),
    STORED(authority, restored, "restored", .as = FIELD_TIME),
    STORED(authority, resumption, "resumption"),
    STORED(authority, resumed_from, "resumed_from"),
    {0},
};

status authority_load(vault *v, authority *a, error *err)
{
    BUFFER(bytes);
    TRY(fleet_expect(v, FLEET_AUTHORITY, err));
    TRY(fleet_get(v, key_of(AUTHORITY_ROW), &bytes, err));
    *a = (authority){0};
    fields_read(authority_fields, record_of(&bytes), a);
    return STATUS_OK;
}

status authority_save(vault *v, const authority *a, error *err)
{
    return store_put_fields(v->store, TABLE_FLEET, AUTHORITY_ROW, authority_fields, a, err);
}

static row_key gap_key(int64_t before)
{
    return key_of("gap %020" PRId64, before);
}

status authority_begin_run(vault *v, error *err)
{
    BUFFER(row);
    authority a;
    row_key oldest = {0};
    TRY(authority_load(v, &a, err));
    put_int(&row, "after", a.last_number);
    a.last_number = number_from_clock(a.last_number);
    put_int(&row, "before", a.last_number);
    TRY(fleet_put(v, gap_key(a.last_number), &row, err));
    if (store_count(v->store, TABLE_FLEET, "gap ") > MOST_GAPS &&
        fleet_next(v, key_of("gap "), &oldest))
        TRY(fleet_delete(v, oldest, err));
    return authority_save(v, &a, err);
}

status authority_put_gaps(vault *v, int64_t after, buffer *envelope, error *err)
{
    BUFFER(row);
    size_t gaps = put_open(envelope, "gaps", FIELD_LIST);
    for (row_key key = gap_key(after); fleet_next(v, key_of("gap "), &key);) {
        TRY(fleet_get(v, key, &row, err));
        put_record(envelope, "", record_of(&row));
    }
    put_close(envelope, gaps);
    return STATUS_OK;
}

status authority_has_issued(vault *v, int64_t number, bool *has, error *err)
{
    BUFFER(row);
    row_key key = gap_key(number);
    if (fleet_next(v, key_of("gap "), &key))
        TRY(fleet_get(v, key, &row, err));
    *has = number <= record_int(record_of(&row), "after", INT64_MAX);
    return STATUS_OK;
}

static status note_present_officers(vault *v, error *err)
{
    for (row_key name = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &name);) {
        BUFFER(key);
        fingerprint shown;
        unsigned roles;
        TRY(account_active_roles(v, name.text, &roles, err));
        if (!(roles & ROLE_ISP))
            continue;
        TRY(account_login_key(v, name.text, &key, err));
        TRY(public_key_fingerprint(buffer_span(&key), &shown, err));
        TRY(fleet_mark(v, key_of("signer %s", shown.text), err));
    }
    return STATUS_OK;
}

/* The database may hold this vault's own charter, as when only the password changes. */
static status check_unclaimed(call *c, span own_key, error *err)
{
    charter found;
    if (charter_read(record_bytes(c->arguments, "charter"), &found, err) != STATUS_OK ||
        span_equal(found.key, own_key))
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "that database serves the fleet of vault %s\ngive each fleet a database of its own",
                found.vault_id);
}

status op_fleet_init(call *c, error *err)
{
    BUFFER(key);
    fingerprint shown;
    bool is_new = fleet_role_of(c->v) == FLEET_NONE;
    TRY(vault_public_key(c->v, &key, err));
    TRY(public_key_fingerprint(buffer_span(&key), &shown, err));
    TRY(check_unclaimed(c, buffer_span(&key), err));
    if (is_new) {
        TRY(authority_save(c->v, &(authority){.limit = DEFAULT_OFFLINE_LIMIT}, err));
        TRY(exchange_key_create(c->v, err));
        TRY(note_present_officers(c->v, err));
    }
    TRY(database_password_take(c, record_text(c->arguments, "role"), err));
    call_detail(c, "%s", record_text(c->arguments, "database"));
    put_text(c->reply, "fingerprint", shown.text);
    size_t opened = put_open(c->reply, "charter", FIELD_BYTES);
    TRY(charter_write(c->v, c->reply, err));
    put_close(c->reply, opened);
    return STATUS_OK;
}

status op_fleet_limit(call *c, error *err)
{
    int64_t limit;
    const char *wanted = record_text_or(c->arguments, "limit", "");
    TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
    TRY(duration_parse(wanted, &limit, err));
    if (limit < SILENCE || limit > LONGEST_LIMIT)
        return fail(err, STATUS_USAGE, "the limit lies between %" PRId64 "m and %" PRId64 "d",
                    SILENCE / MINUTE, LONGEST_LIMIT / DAY);
    limit_terms t = {{limit_form}, wanted};
    call_detail(c, "%s", wanted);
    return request_ask(c, &limit_request, &t.head, "fleet", err);
}

static status apply_limit(call *c, const request *r, const any_terms *t, error *err)
{
    authority a;
    TRY(authority_load(c->v, &a, err));
    TRY(duration_parse(t->limit.span, &a.limit, err));
    a.limit_request = r->id;
    call_forbid_rollback(c);
    TRY(authority_save(c->v, &a, err));
    return hosts_owe(c->v, ITEM_TERMS, "", err);
}

/* Hosts take limits only in the order of their requests, so that none can be replayed. */
static status restate_limit(call *c, any_terms *t, error *err)
{
    authority a;
    TRY(authority_load(c->v, &a, err));
    if (t->head.id < a.limit_request)
        return fail(err, STATUS_FAILED, "the later request %" PRId64 " has set the limit",
                    a.limit_request);
    return STATUS_OK;
}

const request_kind limit_request = {.name = "fleet-limit",
                                    .form = limit_form,
                                    .restate = restate_limit,
                                    .again = "bursar fleet limit SPAN",
                                    .apply = apply_limit};

status fleet_note_restore(call *c, vault *restored, error *err)
{
    authority a;
    if (fleet_role_of(restored) != FLEET_AUTHORITY)
        return STATUS_OK;
    TRY(authority_load(restored, &a, err));
    a.restored = c->v->now;
    call_notice(
        c,
        "WARNING: the fleet is halted, and its hosts hear nothing from this vault\n" HALT_ADVICE);
    return authority_save(restored, &a, err);
}

status op_fleet_resume(call *c, error *err)
{
    authority a;
    TRY(authority_load(c->v, &a, err));
    if (!a.restored)
        return fail(err, STATUS_USAGE,
                    "no restore waits for an officer\nsee: bursar restore --help");
    resume_terms t = {{resume_form}, a.restored, number_from_clock(a.last_number)};
    return request_ask(c, &resume_request, &t.head, "fleet", err);
}

/* A host that is still locked pleads again, and what the backup had granted may be long used. */
static status start_all_over(call *c, error *err)
{
    vault *v = c->v;
    for (row_key key = {0}; fleet_next(v, key_of("plea "), &key);)
        TRY(rescue_drop_plea(c, word_of(key.text, 1).text, err));
    for (row_key key = {0}; fleet_next(v, key_of("active "), &key);) {
        HOST(h);
        TRY(host_find(v, word_of(key.text, 1).text, &h, err));
        h.token = (span){0}; /* the host may have dropped it since the backup */
        TRY(host_start_over(v, &h, err));
        TRY(host_save(v, &h, err));
    }
    return STATUS_OK;
}

static status apply_resume(call *c, const request *r, const any_terms *t, error *err)
{
    authority a;
    TRY(authority_load(c->v, &a, err));
    a.restored = 0;
    a.resumption = r->id;
    a.last_number = a.resumed_from = t->resume.from_number;
    call_forbid_rollback(c);
    TRY(fleet_delete_all(c->v, key_of("gap "), err));
    TRY(authority_save(c->v, &a, err));
    return start_all_over(c, err);
}

static status restate_resume(call *c, any_terms *t, error *err)
{
    authority a;
    TRY(authority_load(c->v, &a, err));
    t->resume.restored = a.restored;
    return a.restored ? STATUS_OK
                      : fail(err, STATUS_FAILED, "that restore no longer waits for an officer");
}

const request_kind resume_request = {.name = "fleet-resume",
                                     .form = resume_form,
                                     .restate = restate_resume,
                                     .again = "bursar fleet resume",
                                     .apply = apply_resume};
