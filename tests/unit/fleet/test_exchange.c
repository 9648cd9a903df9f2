/* An authority and a member in one process, with real stores: between them a channel that loses,
 * repeats and reorders, or an authority whose store has been made to lie. */
#include "base/text.h"
#include "core/approvals.h"
#include "core/fleet/authority.h"
#include "core/fleet/member.h"
#include "core/fleet/targets.h"
#include "core/settings.h"
#include "crypto/public_key.h"
#include "service/dispatch.h"
#include "support/unit.h"

#include <ftw.h>
#include <stdio.h>

enum { PILE = 6, ROUNDS = 400, SECRETS = 3 };

typedef struct {
    char folder[32];
    vault_host host;
    vault *v;
} machine;

typedef struct {
    buffer private_key, public_key;
} officer;

static error err;
static machine center, edge;
static officer olga, rogue;
static buffer reply;
static session sessions[2];
static int64_t admission;

static call call_at(machine *m)
{
    static const caller_job job;
    buffer_truncate(&reply, 0);
    return (call){.v = m->v,
                  .session = &sessions[m == &edge],
                  .who = {.uid = getuid(), .job = &job},
                  .reply = &reply};
}

static void commit(call *c)
{
    error failure;
    buffer_free(&c->notices);
    assert_int_equal(vault_commit(c->v, &failure), STATUS_OK);
}

/* As the service does, but nobody has to log in. Empties the arguments. */
static status ask(machine *m, const char *name, buffer *arguments)
{
    operation op = *operation_named(name);
    call c = call_at(m);
    TEXT_COPY(c.actor, op.roles ? "ada" : "");
    op.roles = NO_LOGIN;
    c.arguments = record_of(arguments);
    status result = dispatch(&c, &op, NULL, &err);
    commit(&c);
    buffer_free(arguments);
    return result;
}

/* Appends the parcel that this end now sends, if it sends one. */
static void send_from(machine *m, buffer *parcel)
{
    field first = {0};
    if (m == &edge)
        assert_ok(ask(m, "fleet.open", &(buffer){0}));
    assert_ok(ask(m, "fleet.send", &(buffer){0}));
    record parcels = record_inner(record_of(&reply), "parcels");
    if (record_next(&parcels, &first))
        buffer_add(parcel, record_bytes(first.inner, "parcel"));
}

static status hand_to(machine *m, const buffer *parcel)
{
    BUFFER(arguments);
    put_text(&arguments, "host", "edge");
    put_bytes(&arguments, "parcel", buffer_span(parcel));
    return parcel->size ? ask(m, "fleet.take", &arguments) : STATUS_OK;
}

static status carry(machine *from, machine *to)
{
    BUFFER(parcel);
    send_from(from, &parcel);
    return hand_to(to, &parcel);
}

static void let_time_pass(int64_t seconds)
{
    edge.v->now = center.v->now += seconds;
}

static void exchange_all(void)
{
    do {
        let_time_pass(HEARTBEAT);
        assert_ok(carry(&center, &edge));
        assert_ok(carry(&edge, &center));
    } while (fleet_has_any(center.v, key_of("due ")));
}

/* The signature is over the request as it stands, or over `instead` if that is given. */
static void approve(int64_t id, const officer *by, const char *instead)
{
    REQUEST(r);
    BUFFER(text);
    BUFFER(signature);
    BUFFER(fields);
    call c = call_at(&center);
    assert_ok(request_load(c.v, id, &r, &err));
    signed_text(&text, PURPOSE_APPROVAL, c.v->id, instead ? span_of_text(instead) : r.statement);
    assert_ok(
        signing_key_sign(buffer_span(&by->private_key), buffer_span(&text), &signature, &err));
    put_bytes(&fields, "public_key", buffer_span(&by->public_key));
    put_bytes(&fields, "signature", buffer_span(&signature));
    assert_ok(request_update(c.v, &r, r.kind->withdraw ? REQUEST_APPROVED : REQUEST_DONE,
                             record_of(&fields), (record){0}, &err));
    assert_ok(r.kind->apply(&c, &r, &err));
    store_set_checked(c.v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text);
    commit(&c);
}

static void revoke_approval(int64_t id)
{
    call c = call_at(&center);
    assert_ok(request_end(&c, id, REQUEST_REVOKED, "retired", &err));
    commit(&c);
}

/* A value begins with its version. */
static int64_t put_value(const char *name, size_t size)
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

static int64_t file(const char *name, buffer *arguments)
{
    assert_ok(ask(&center, name, arguments));
    return record_int(record_of(&reply), "request", 0);
}

static int64_t file_job(const char *name, const char *list, const char *target)
{
    BUFFER(arguments);
    put_one(&arguments, "names", name);
    if (list)
        put_one(&arguments, list, target);
    put_text(&arguments, "user", key_of("%u", getuid()).text);
    put_text(&arguments, "reason", "the nightly run");
    return file("request", &arguments);
}

static int64_t file_group(const char *group, const char *change)
{
    BUFFER(arguments);
    put_text(&arguments, "group", group);
    put_one(&arguments, change, "edge");
    return file("fleet.group", &arguments);
}

/* The version that a job on the member gets, or 0. */
static int64_t fetch(const char *name)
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

static void assert_refused_because(const char *words)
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
    *m = (machine){.folder = "/tmp/bursar-fleet.XXXXXX"};
    m->host.folder = mkdtemp(m->folder);
    assert_ok(vault_attach(&m->host, &m->v, &err));
    assert_ok(vault_create(m->v, &err));
    assert_ok(settings_create(m->v, NULL, false, &err));
    assert_ok(vault_commit(m->v, &err));
}

static int make_fleet(__attribute__((unused)) void **state)
{
    BUFFER(arguments);
    member m = {.name = "edge", .limit = DEFAULT_OFFLINE_LIMIT};
    HOST(h);
    make_machine(&center);
    make_machine(&edge);
    assert_ok(signing_key_generate(&olga.private_key, &olga.public_key, &err));
    assert_ok(signing_key_generate(&rogue.private_key, &rogue.public_key, &err));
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

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *where)
{
    (void)about, (void)kind, (void)where;
    return remove(path);
}

static int end_fleet(__attribute__((unused)) void **state)
{
    machine *machines[] = {&center, &edge};
    officer *officers[] = {&olga, &rogue};
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        session_clear(&sessions[i]);
        vault_detach(machines[i]->v);
        nftw(machines[i]->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
        buffer_free(&officers[i]->private_key);
        buffer_free(&officers[i]->public_key);
    }
    buffer_free(&reply);
    return 0;
}

TEST(a_key_that_no_officer_signed_for_approves_nothing_until_root_trusts_it)
{
    BUFFER(arguments);
    fingerprint key;
    approve(file_job("payroll", "hosts", "edge"), &rogue, NULL);
    assert_refused_because("signed by no officer whom this host trusts");
    assert_ok(public_key_fingerprint(buffer_span(&rogue.public_key), &key, &err));
    put_text(&arguments, "fingerprint", key.text);
    assert_ok(ask(&edge, "fleet.trust", &arguments));
    assert_int_equal(fetch("payroll"), 1);
}

TEST(starting_a_host_over_pins_no_further_officer)
{
    HOST(h);
    approve(file_job("payroll", "hosts", "edge"), &rogue, NULL);
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_ok(host_start_over(center.v, &h, &err));
    assert_ok(host_save(center.v, &h, &err));
    assert_refused_because("signed by no officer whom this host trusts");
}

TEST(an_officers_signature_over_another_text_approves_nothing)
{
    approve(file_job("payroll", "hosts", "edge"), &olga, "Request: 2\n");
    assert_refused_because("is false");
}

static void push_to_edge(int64_t id)
{
    assert_ok(fleet_mark(center.v, named_key(target_of_host("edge").text, id), &err));
    assert_ok(host_owe(center.v, "edge", ITEM_APPROVAL, key_of(KEY_NUMBER, id).text, &err));
}

TEST(an_approval_for_elsewhere_does_not_count_here)
{
    int64_t id = file_job("payroll", NULL, NULL);
    approve(id, &olga, NULL);
    push_to_edge(id);
    assert_refused_because("is not for this host");
}

TEST(another_kind_of_approval_does_not_pass_for_a_jobs)
{
    push_to_edge(admission);
    assert_refused_because("is not of the kind job");
}

TEST(a_host_is_in_no_group_that_no_officer_put_it_into)
{
    BUFFER(row);
    int64_t id = file_group("other", "add");
    approve(id, &olga, NULL);
    put_int(&row, "request", id);
    assert_ok(fleet_put(center.v, key_of("in pay edge"), &row, &err));
    assert_ok(fleet_mark(center.v, key_of("of edge pay"), &err));
    assert_ok(host_owe(center.v, "edge", ITEM_GROUP, "pay", &err));
    approve(file_job("payroll", "groups", "pay"), &olga, NULL);
    assert_refused_because("no officer has put this host into group pay");
}

TEST(a_membership_that_has_ended_cannot_be_brought_back)
{
    int64_t adding = file_group("pay", "add");
    approve(adding, &olga, NULL);
    approve(file_job("payroll", "groups", "pay"), &olga, NULL);
    exchange_all();
    assert_int_equal(fetch("payroll"), 1);
    approve(file_group("pay", "remove"), &olga, NULL);
    exchange_all();
    approve(adding, &olga, NULL);
    assert_refused_because("was ended");
}

TEST(the_offline_limit_is_only_what_an_officer_signed)
{
    BUFFER(arguments);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    put_text(&arguments, "limit", "100d");
    approve(file("fleet.limit", &arguments), &rogue, NULL);
    exchange_all();
    let_time_pass(DEFAULT_OFFLINE_LIMIT - 1);
    assert_int_equal(fetch("payroll"), 1);
    let_time_pass(1);
    assert_int_equal(fetch("payroll"), 0);
}

TEST(an_envelope_that_leaves_changes_out_is_no_heartbeat)
{
    put_value("large", 2 * PARCEL_FULL);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    approve(file_job("large", "hosts", "edge"), &olga, NULL);
    let_time_pass(DEFAULT_OFFLINE_LIMIT);
    assert_ok(carry(&center, &edge));
    assert_int_equal(fetch("payroll"), 0);
    exchange_all();
    assert_int_equal(fetch("payroll"), 1);
}

TEST(a_restore_counts_only_with_an_officers_signature)
{
    call c = call_at(&center);
    assert_ok(fleet_note_restore(&c, c.v, &err));
    commit(&c);
    approve(file("fleet.resume", &(buffer){0}), &rogue, NULL);
    assert_fails(carry(&center, &edge), STATUS_DENIED, "signed by no officer");
}

TEST(no_changed_byte_of_a_parcel_goes_unnoticed)
{
    BUFFER(parcel);
    uint64_t seed = 7;
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    send_from(&center, &parcel);
    /* The sender's key is left alone: a member uses the one that it pinned. */
    size_t first = (size_t)(parcel_sender(buffer_span(&parcel)).data - parcel.data) +
                   parcel_sender(buffer_span(&parcel)).size;
    for (size_t at = first; at < parcel.size; at += 1 + next_random(&seed) % 16) {
        parcel.data[at] ^= 0x10;
        assert_int_equal(hand_to(&edge, &parcel), STATUS_DENIED);
        parcel.data[at] ^= 0x10;
    }
    assert_ok(hand_to(&edge, &parcel));
    assert_int_equal(fetch("payroll"), 1);
}

static void assert_each_record_once(void)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    trail_entry entry;
    int64_t next = 1;
    assert_ok(trail_reader_new(center.folder, 0, &reader, &err));
    for (bool found = true; found;) {
        assert_ok(trail_reader_next(reader, &entry, &found, &err));
        if (found && entry.host)
            assert_int_equal(entry.host_record, next++);
        assert_false(found && text_equal(entry.event, EVENT_HOST_CHAIN));
    }
    assert_int_equal(next - 1, audit_head(edge.v).sequence);
}

TEST(an_old_envelope_brings_no_old_value_back)
{
    BUFFER(old);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    send_from(&center, &old);
    put_value("payroll", 10);
    exchange_all();
    assert_fails(hand_to(&edge, &old), STATUS_DENIED, "replayed");
    assert_int_equal(fetch("payroll"), 2);
}

TEST(an_authority_that_has_forgotten_an_envelope_is_refused)
{
    authority earlier;
    assert_ok(authority_load(center.v, &earlier, &err));
    exchange_all();
    assert_ok(authority_save(center.v, &earlier, &err));
    assert_ok(authority_begin_run(center.v, &err));
    HOST(h);
    assert_ok(host_find(center.v, "edge", &h, &err));
    h.confirmed = earlier.last_number;
    assert_ok(host_save(center.v, &h, &err));
    let_time_pass(HEARTBEAT);
    assert_fails(carry(&center, &edge), STATUS_DENIED, "without a recorded restore");
}

TEST(an_item_is_not_confirmed_by_an_envelope_that_left_it_out)
{
    BUFFER(lost);
    BUFFER(receipt);
    put_value("large", 2 * PARCEL_FULL);
    approve(file_job("large", "hosts", "edge"), &olga, NULL);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    put_value("payroll", 10);
    send_from(&center, &lost);
    put_value("large", 2 * PARCEL_FULL);
    assert_ok(carry(&center, &edge));
    send_from(&edge, &receipt);
    put_value("large", 10);
    send_from(&center, &lost);
    assert_ok(hand_to(&center, &receipt));
    assert_true(fleet_has(center.v, due_key("edge", ITEM_SECRET, "payroll")));
}

static void remove_edge(void)
{
    BUFFER(arguments);
    put_text(&arguments, "host", "edge");
    put_text(&arguments, "reason", "retired");
    assert_ok(ask(&center, "fleet.remove", &arguments));
}

TEST(a_value_that_returns_under_a_new_version_is_still_to_be_rotated)
{
    BUFFER(first);
    secret s;
    int64_t id = file_job("payroll", "hosts", "edge");
    approve(id, &olga, NULL);
    exchange_all();
    revoke_approval(id);
    put_value("payroll", 10);
    call c = call_at(&center);
    assert_ok(secret_load(c.v, "payroll", &s, &err));
    assert_ok(secret_value(c.v, &s, 1, &first, &err));
    assert_ok(secret_replace(&c, &s, buffer_span(&first), 0, &err));
    commit(&c);
    remove_edge();
    assert_ok(secret_load(c.v, "payroll", &s, &err));
    assert_true(s.current.exposed && !s.previous.exposed);
}

TEST(withheld_envelopes_and_delayed_receipts_both_show)
{
    HOST(h);
    BUFFER(delayed);
    let_time_pass(SILENCE + 1);
    assert_ok(carry(&edge, &center));
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_true(host_is_deaf(&h) && !host_is_silent(center.v, &h));
    exchange_all();
    send_from(&edge, &delayed);
    let_time_pass(SILENCE + 1);
    assert_ok(hand_to(&center, &delayed));
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_true(!host_is_deaf(&h) && host_is_silent(center.v, &h));
}

TEST(a_name_is_not_free_while_its_host_has_yet_to_confirm_its_removal)
{
    HOST(h);
    remove_edge();
    assert_ok(host_find(center.v, "edge", &h, &err));
    h.key = buffer_span(&rogue.public_key);
    assert_ok(host_save(center.v, &h, &err));
    assert_fails(carry(&edge, &center), STATUS_DENIED, "that name is taken");
    remove_edge();
    assert_ok(carry(&edge, &center));
    assert_true(fleet_has(center.v, key_of("pending edge")));
}

TEST(a_removed_host_wipes_its_secrets_whatever_its_clock_says)
{
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    remove_edge();
    edge.v->now -= DAY;
    assert_ok(carry(&center, &edge));
    assert_int_equal(store_count(edge.v->store, TABLE_VALUES, ""), 0);
}

TEST(a_host_that_has_lost_what_it_confirmed_gets_everything_anew)
{
    MEMBER(m);
    assert_ok(member_load(edge.v, &m, &err));
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    assert_ok(member_wipe(edge.v, &err));
    m.receipt = number_from_clock(m.receipt);
    assert_ok(member_save(edge.v, &m, &err));
    let_time_pass(HEARTBEAT);
    assert_fails(carry(&center, &edge), STATUS_DENIED, "lost changes");
    assert_ok(carry(&edge, &center));
    exchange_all();
    assert_int_equal(fetch("payroll"), 1);
}

TEST(a_hosts_record_from_the_future_or_of_no_bounds_is_tamed)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    BUFFER(detail);
    trail_entry entry = {.time = INT64_MAX, .event = "get", .uid = NO_UID};
    bool found;
    buffer_printf(&detail, "%40000d", 1);
    entry.detail = buffer_text(&detail);
    assert_ok(audit_append(edge.v, &entry, &err));
    assert_ok(carry(&edge, &center));
    assert_ok(trail_reader_new(center.folder, audit_head(center.v).sequence - 1, &reader, &err));
    assert_ok(trail_reader_next(reader, &entry, &found, &err));
    assert_string_equal(entry.event, "fleet.overlong");
    assert_int_equal(entry.time, center.v->now);
}

typedef struct {
    char name[8];
    int64_t version, approval; /* at the authority */
    int64_t seen;              /* the latest version that a job got */
} tracked;

static void change(tracked *t, uint64_t *seed)
{
    if (next_random(seed) % 2) {
        t->version = put_value(t->name, next_random(seed) % 3 ? 10 : PARCEL_FULL);
    } else if (t->approval) {
        revoke_approval(t->approval);
        t->approval = 0;
    } else {
        approve(t->approval = file_job(t->name, "hosts", "edge"), &olga, NULL);
    }
}

/* A host never goes back, and once nothing is due, it has exactly what the authority says. */
static void check(tracked *t)
{
    int64_t got = fetch(t->name);
    assert_true(got == 0 || got >= t->seen);
    t->seen = got ? got : t->seen;
    if (!fleet_has_any(center.v, key_of("due ")))
        assert_int_equal(got, t->approval ? t->version : 0);
}

TEST(losing_repeating_and_reordering_parcels_loses_and_doubles_nothing)
{
    buffer piles[2][PILE] = {0};
    machine *ends[] = {&center, &edge};
    tracked secrets[SECRETS] = {{"a"}, {"b"}, {"c"}};
    uint64_t seed = 1360;
    for (size_t i = 0; i < SECRETS; i++)
        secrets[i].version = put_value(secrets[i].name, 10);
    for (int round = 0; round < ROUNDS; round++) {
        size_t end = next_random(&seed) % 2;
        buffer *parcel = &piles[end][next_random(&seed) % PILE];
        if (next_random(&seed) % 8 == 0)
            change(&secrets[next_random(&seed) % SECRETS], &seed);
        if (next_random(&seed) % 3) {
            let_time_pass(10);
            buffer_truncate(parcel, 0);
            send_from(ends[end], parcel);
        }
        if (next_random(&seed) % 3 && hand_to(ends[1 - end], parcel) != STATUS_OK)
            assert_non_null(strstr(err.text, "replayed"));
        check(&secrets[next_random(&seed) % SECRETS]);
    }
    exchange_all();
    for (size_t i = 0; i < SECRETS; i++)
        check(&secrets[i]);
    exchange_all();
    assert_each_record_once();
    for (size_t i = 0; i < 2 * PILE; i++)
        buffer_free(&piles[i / PILE][i % PILE]);
}

#define IN_A_FLEET(test) cmocka_unit_test_setup_teardown(test, make_fleet, end_fleet)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_A_FLEET(a_key_that_no_officer_signed_for_approves_nothing_until_root_trusts_it),
        IN_A_FLEET(starting_a_host_over_pins_no_further_officer),
        IN_A_FLEET(an_officers_signature_over_another_text_approves_nothing),
        IN_A_FLEET(an_approval_for_elsewhere_does_not_count_here),
        IN_A_FLEET(another_kind_of_approval_does_not_pass_for_a_jobs),
        IN_A_FLEET(a_host_is_in_no_group_that_no_officer_put_it_into),
        IN_A_FLEET(a_membership_that_has_ended_cannot_be_brought_back),
        IN_A_FLEET(the_offline_limit_is_only_what_an_officer_signed),
        IN_A_FLEET(an_envelope_that_leaves_changes_out_is_no_heartbeat),
        IN_A_FLEET(a_restore_counts_only_with_an_officers_signature),
        IN_A_FLEET(no_changed_byte_of_a_parcel_goes_unnoticed),
        IN_A_FLEET(an_old_envelope_brings_no_old_value_back),
        IN_A_FLEET(an_authority_that_has_forgotten_an_envelope_is_refused),
        IN_A_FLEET(an_item_is_not_confirmed_by_an_envelope_that_left_it_out),
        IN_A_FLEET(a_value_that_returns_under_a_new_version_is_still_to_be_rotated),
        IN_A_FLEET(withheld_envelopes_and_delayed_receipts_both_show),
        IN_A_FLEET(a_name_is_not_free_while_its_host_has_yet_to_confirm_its_removal),
        IN_A_FLEET(a_removed_host_wipes_its_secrets_whatever_its_clock_says),
        IN_A_FLEET(a_host_that_has_lost_what_it_confirmed_gets_everything_anew),
        IN_A_FLEET(a_hosts_record_from_the_future_or_of_no_bounds_is_tamed),
        IN_A_FLEET(losing_repeating_and_reordering_parcels_loses_and_doubles_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
