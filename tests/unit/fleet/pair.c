#include "unit/fleet/pair.h"

#include "support/folders.h"

error err;
machine center, edge;
officer olga, rogue;
buffer reply;
session sessions[2];
int64_t admission;

call call_at(machine *m)
{
    static const caller_job job;
    buffer_truncate(&reply, 0);
    return (call){.v = m->v,
                  .session = &sessions[m == &edge],
                  .who = {.uid = getuid(), .job = &job},
                  .reply = &reply};
}

void commit(call *c)
{
    error failure;
    buffer_free(&c->notices);
    assert_int_equal(vault_commit(c->v, &failure), STATUS_OK);
}

status ask(machine *m, const char *name, buffer *arguments)
{
    operation op = *operation_named(name);
    call c = call_at(m);
    TEXT_COPY(c.actor, op.callers & ANY_ROLE ? "ada" : "");
    op.callers = op.callers & ANY_ROLE ? ANYONE : op.callers;
    c.arguments = record_of(arguments);
    status result = dispatch(&c, &op, NULL, &err);
    commit(&c);
    buffer_free(arguments);
    return result;
}

void send_from(machine *m, buffer *parcel)
{
    field first = {0};
    if (m == &edge)
        assert_ok(ask(m, "fleet.open", &(buffer){0}));
    assert_ok(ask(m, "fleet.send", &(buffer){0}));
    record parcels = record_inner(record_of(&reply), "parcels");
    if (record_next(&parcels, &first))
        buffer_add(parcel, record_bytes(first.inner, "parcel"));
}

status hand_to(machine *m, const buffer *parcel)
{
    BUFFER(arguments);
    put_text(&arguments, "host", "edge");
    put_bytes(&arguments, "parcel", buffer_span(parcel));
    return parcel->size ? ask(m, "fleet.take", &arguments) : STATUS_OK;
}

status carry(machine *from, machine *to)
{
    BUFFER(parcel);
    send_from(from, &parcel);
    return hand_to(to, &parcel);
}

void let_time_pass(int64_t seconds)
{
    edge.v->now = center.v->now += seconds;
}

void exchange_all(void)
{
    do {
        let_time_pass(HEARTBEAT);
        assert_ok(carry(&center, &edge));
        assert_ok(carry(&edge, &center));
    } while (fleet_has_any(center.v, key_of("due ")));
}

void approve(int64_t id, const officer *by, const char *instead)
{
    REQUEST(r);
    BUFFER(fields);
    call c = call_at(&center);
    assert_ok(request_load(c.v, id, &r, &err));
    put_bytes(&fields, "public_key", buffer_span(&by->public_key));
    assert_ok(put_signature(&fields, c.v, by, PURPOSE_APPROVAL,
                            instead ? span_of_text(instead) : r.statement, &err));
    assert_ok(request_update(c.v, &r, r.kind->withdraw ? REQUEST_APPROVED : REQUEST_DONE,
                             record_of(&fields), (record){0}, &err));
    assert_ok(request_run(&c, &r, r.kind->apply, &err));
    store_set_checked(c.v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text);
    commit(&c);
}

void revoke_approval(int64_t id)
{
    call c = call_at(&center);
    assert_ok(request_end(&c, id, REQUEST_REVOKED, "retired", &err));
    commit(&c);
}

int64_t put_value(const char *name, size_t size)
{
    BUFFER(value);
    secret s;
    call c = call_at(&center);
    assert_ok(secret_find(c.v, name, &s, &err));
    if (!s.id)
        assert_ok(secret_new(&c, name, KIND_KEY, &s, &err));
    buffer_printf(&value, "%-*" PRId64, (int)size, s.current.version + 1);
    assert_ok(secret_replace(&c, &s, buffer_span(&value), 0, &err));
    commit(&c);
    return s.current.version;
}

static void put_one(buffer *arguments, const char *list, const char *text)
{
    size_t opened = put_open(arguments, list, FIELD_LIST);
    put_text(arguments, "", text);
    put_close(arguments, opened);
}

int64_t file(const char *name, buffer *arguments)
{
    assert_ok(ask(&center, name, arguments));
    return record_int(record_of(&reply), "request", 0);
}

int64_t file_job(const char *name, const char *list, const char *target)
{
    BUFFER(arguments);
    put_one(&arguments, "names", name);
    if (list)
        put_one(&arguments, list, target);
    put_text(&arguments, "user", key_of("%u", getuid()).text);
    put_text(&arguments, "reason", "the nightly run");
    return file("request", &arguments);
}

int64_t file_group(const char *group, const char *change)
{
    BUFFER(arguments);
    put_text(&arguments, "group", group);
    put_one(&arguments, change, "edge");
    return file("fleet.group", &arguments);
}

int64_t fetch(const char *name)
{
    BUFFER(arguments);
    field value = {0};
    put_one(&arguments, "names", name);
    if (ask(&edge, "get", &arguments) != STATUS_OK)
        return 0;
    record values = record_inner(record_of(&reply), "values");
    assert_true(record_next(&values, &value));
    return number_of(key_of("%.9s", (const char *)value.bytes.data).text, 0);
}

void assert_refused_because(const char *words)
{
    HOST(h);
    exchange_all();
    assert_int_equal(fetch("payroll"), 0);
    assert_ok(host_find(center.v, "edge", &h, &err));
    if (!strstr(h.problem.text, words))
        fail_msg("the host said: %s", h.problem.text);
}

static void make_machine(machine *m)
{
    const char *parent = getenv("TMPDIR");
    snprintf(m->folder, sizeof m->folder, "%s/bursar-fleet.XXXXXX", parent ? parent : "/tmp");
    m->host = host_in(mkdtemp(m->folder), NULL);
    assert_ok(local_vault_make(&m->host, &m->v, &err));
}

int make_fleet(__attribute__((unused)) void **state)
{
    BUFFER(arguments);
    member m = {.name = "edge", .limit = DEFAULT_OFFLINE_LIMIT};
    HOST(h);
    make_machine(&center);
    make_machine(&edge);
    assert_ok(key_pair_make(&olga, &err));
    assert_ok(key_pair_make(&rogue, &err));
    put_text(&arguments, "database", "none");
    assert_ok(ask(&center, "fleet.init", &arguments));
    assert_ok(charter_read(record_bytes(record_of(&reply), "charter"), &m.authority, &err));
    assert_ok(member_save(edge.v, &m, &err));
    assert_ok(exchange_key_create(edge.v, &err));
    assert_ok(ask(&center, "fleet.open", &arguments));
    assert_ok(carry(&edge, &center));
    assert_ok(host_find(center.v, "edge", &h, &err));
    approve(admission = h.admission, &olga, NULL);
    put_value("payroll", 10);
    exchange_all();
    return 0;
}

int end_fleet(__attribute__((unused)) void **state)
{
    machine *machines[] = {&center, &edge};
    officer *officers[] = {&olga, &rogue};
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        session_clear(&sessions[i]);
        vault_detach(machines[i]->v);
        remove_folder(machines[i]->folder);
        key_pair_free(officers[i]);
    }
    buffer_free(&reply);
    return 0;
}
