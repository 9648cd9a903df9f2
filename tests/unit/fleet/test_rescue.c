/* A rescue on a real swtpm, with an authority or a database that lies. */
#include "core/engine/counter.h"
#include "core/fleet/handlers.h"
#include "core/fleet/hooks.h"
#include "core/fleet/rescue.h"
#include "core/keys/handlers.h"
#include "core/keys/suspension.h"
#include "core/keys/tpm_slot.h"
#include "support/folders.h"
#include "tpm/tpm.h"
#include "unit/fleet/pair.h"

#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

static char tpm_folder[32];
static phrase tcti;
static pid_t tpm_process;

static pid_t start(const char *const *words)
{
    pid_t pid;
    assert_int_equal(posix_spawnp(&pid, words[0], NULL, NULL, (char *const *)words, environ), 0);
    return pid;
}

static void update_firmware(void)
{
    int result;
    waitpid(start((const char *[]){"tpm2_pcrextend", "-T", tcti.text,
                                   phrase_of("7:sha256=%064d", 1).text, NULL}),
            &result, 0);
    assert_int_equal(result, 0);
}

static int make_fleet_with_tpm(void **state)
{
    TEXT_COPY(tpm_folder, "/tmp/bursar-tpm.XXXXXX");
    assert_non_null(mkdtemp(tpm_folder));
    tcti = phrase_of("swtpm:path=%s/sock", tpm_folder);
    tpm_process = start(
        (const char *[]){"swtpm", "socket", "--tpm2", "--flags", "not-need-init,startup-clear",
                         "--tpmstate", phrase_of("dir=%s", tpm_folder).text, "--server",
                         phrase_of("type=unixio,path=%s/sock", tpm_folder).text, "--ctrl",
                         phrase_of("type=unixio,path=%s/sock.ctrl", tpm_folder).text, "--log",
                         "file=/dev/null", NULL});
    make_fleet(state);
    edge.host.tcti = tcti.text;
    call c = call_at(&edge);
    for (int tries = 0; tpm_slot_create(&c, &(tpm_choice){TPM_DEFAULT_PCRS}, &err); tries++) {
        assert_true(tries < 600);
        poll(NULL, 0, 100);
    }
    assert_ok(rescue_prepare(&c, &err));
    commit(&c);
    approve(file_job("payroll", "hosts", "edge"), &olga, NULL);
    exchange_all();
    return 0;
}

static int end_fleet_with_tpm(void **state)
{
    rescue_forget();
    end_fleet(state);
    kill(tpm_process, SIGKILL);
    waitpid(tpm_process, NULL, 0);
    remove_folder(tpm_folder);
    return 0;
}

static void make_plea(buffer *parcel)
{
    BUFFER(arguments);
    field first = {0};
    size_t opened = put_open(&arguments, "charter", FIELD_BYTES);
    assert_ok(charter_write(center.v, &arguments, &err));
    put_close(&arguments, opened);
    assert_ok(ask(&edge, "fleet.open", &(buffer){0}));
    assert_ok(ask(&edge, "fleet.plead", &arguments));
    record parcels = record_inner(record_of(&reply), "parcels");
    assert_true(record_next(&parcels, &first));
    buffer_add(parcel, record_bytes(first.inner, "parcel"));
}

static void restart_locked(void)
{
    vault_lock(edge.v, "PCR 7 changed");
    rescue_forget();
}

static void gather(void)
{
    BUFFER(unwanted);
    let_time_pass(10 * MINUTE);
    send_from(&center, &unwanted);
}

static plea stored_plea(const char *host)
{
    PLEA(p);
    assert_ok(plea_find(center.v, host, &p, &err));
    return (plea){.state = p.state, .request = p.request, .refusal = p.refusal};
}

/* Gives the request that the plea then waits in. */
static int64_t plead(void)
{
    BUFFER(parcel);
    make_plea(&parcel);
    assert_ok(hand_to(&center, &parcel));
    gather();
    return stored_plea("edge").request;
}

static int64_t update_and_plead(void)
{
    update_firmware();
    restart_locked();
    return plead();
}

static status hand_in_locked(const buffer *envelope)
{
    BUFFER(arguments);
    put_bytes(&arguments, "parcel", buffer_span(envelope));
    return ask(&edge, "fleet.reopen", &arguments);
}

static status answer(void)
{
    BUFFER(envelope);
    send_from(&center, &envelope);
    return hand_in_locked(&envelope);
}

static void assert_stays_locked(status result, const char *words)
{
    assert_int_not_equal(result, STATUS_OK);
    if (!strstr(err.text, words))
        fail_msg("it said: %s", err.text);
    assert_int_equal(edge.v->state, VAULT_LOCKED);
}

static void grant_by(int64_t id)
{
    PLEA(p);
    assert_ok(plea_find(center.v, "edge", &p, &err));
    p.until = center.v->now + DAY;
    assert_ok(plea_move(center.v, &p, PLEA_GRANTED, id, &err));
}

TEST(a_rescue_replaces_the_root_key_and_its_approval_opens_nothing_again)
{
    SECRET(former_key);
    buffer_add(&former_key, buffer_span(&edge.v->root_key));
    int64_t id = update_and_plead();
    approve(id, &olga, NULL);
    assert_ok(answer());
    assert_int_equal(fetch("payroll"), 1);
    assert_false(span_equal(buffer_span(&former_key), buffer_span(&edge.v->root_key)));

    update_and_plead();
    grant_by(id);
    assert_stays_locked(answer(), "no officer has signed for this host and these PCRs");
}

TEST(the_authority_opens_no_host_without_an_officer_whom_that_trusts)
{
    grant_by(update_and_plead());
    assert_stays_locked(answer(), "no officer whom this host trusts");
    plead();
    assert_int_equal(stored_plea("edge").state, PLEA_REFUSED);
    approve(file("fleet.rescue", &(buffer){0}), &rogue, NULL);
    assert_stays_locked(answer(), "no officer whom this host trusts");
    plead();
    approve(file("fleet.rescue", &(buffer){0}), &olga, NULL);
    assert_ok(answer());
    assert_int_equal(fetch("payroll"), 1);
}

TEST(a_signature_holds_only_for_the_values_in_its_text_and_until_its_end)
{
    int64_t id = update_and_plead();
    approve(id, &olga, NULL);
    edge.v->now += 8 * DAY;
    assert_stays_locked(answer(), "the approval ended");
    edge.v->now -= 8 * DAY;
    assert_int_not_equal(update_and_plead(), id);
    grant_by(id);
    assert_stays_locked(answer(), "no officer has signed for this host and these PCRs");
}

TEST(a_recorded_answer_serves_neither_a_later_start_nor_later_values)
{
    BUFFER(recorded);
    BUFFER(fresh);
    approve(update_and_plead(), &olga, NULL);
    send_from(&center, &recorded);
    restart_locked();
    assert_ok(hand_in_locked(&recorded));
    assert_int_equal(edge.v->state, VAULT_LOCKED);

    make_plea(&fresh);
    assert_ok(hand_to(&center, &fresh));
    update_firmware();
    assert_stays_locked(answer(), "since the TPM attested them");
}

TEST(an_earlier_plea_does_not_displace_a_later_one_and_an_edited_one_counts_for_nothing)
{
    BUFFER(earlier);
    update_firmware();
    restart_locked();
    make_plea(&earlier);
    earlier.data[earlier.size - 1] ^= 1;
    assert_int_equal(hand_to(&center, &earlier), STATUS_DENIED);
    assert_int_equal(stored_plea("edge").state, PLEA_NONE);
    earlier.data[earlier.size - 1] ^= 1;
    int64_t id = update_and_plead();
    assert_stays_locked(hand_to(&center, &earlier), "replayed");
    assert_int_equal(stored_plea("edge").request, id);
}

TEST(a_host_whose_pcrs_keep_changing_stops_filing_requests)
{
    for (int update = 0; update < 5; update++)
        assert_int_not_equal(update_and_plead(), 0);
    assert_int_equal(update_and_plead(), 0);
    assert_int_equal(stored_plea("edge").state, PLEA_HELD);
}

TEST(a_store_that_is_older_than_its_counter_stays_locked)
{
    SECRET(counter);
    uint64_t value;
    assert_ok(counter_handle(edge.v, &counter, &err));
    assert_ok(tpm_counter_read(tcti.text, buffer_span(&counter), &value, &err));
    assert_ok(tpm_counter_retire(tcti.text, buffer_span(&counter), value + 2, &err));
    approve(update_and_plead(), &olga, NULL);
    assert_stays_locked(answer(), "counter");
    plead();
    assert_int_equal(stored_plea("edge").state, PLEA_REFUSED);
}

TEST(a_restored_authority_forgets_its_grants_and_rescues_once_it_has_resumed)
{
    BUFFER(nothing);
    int64_t id = update_and_plead();
    approve(id, &olga, NULL);
    call c = call_at(&center);
    assert_ok(fleet_note_restore(&c, center.v, &err));
    commit(&c);
    send_from(&center, &nothing);
    assert_int_equal(nothing.size, 0);
    approve(file("fleet.resume", &(buffer){0}), &olga, NULL);
    assert_int_equal(stored_plea("edge").state, PLEA_NONE);
    approve(plead(), &olga, NULL);
    assert_ok(answer());
    exchange_all();
    assert_int_equal(fetch("payroll"), 1);
}

TEST(a_rescued_host_serves_nothing_before_it_has_heard_what_changed_meanwhile)
{
    BUFFER(from_before);
    put_value("ledger", 10);
    int64_t retired = file_job("ledger", "hosts", "edge");
    approve(retired, &olga, NULL);
    exchange_all();
    let_time_pass(HEARTBEAT);
    send_from(&center, &from_before);
    int64_t id = update_and_plead();
    revoke_approval(retired);
    approve(id, &olga, NULL);
    assert_ok(answer());
    assert_int_equal(fetch("ledger"), 0);
    assert_ok(hand_to(&edge, &from_before));
    assert_int_equal(fetch("ledger"), 0);
    exchange_all();
    assert_int_equal(fetch("ledger"), 0);
    assert_int_equal(fetch("payroll"), 1);
}

static void ask_and_withdraw(void)
{
    revoke_approval(file("fleet.rescue", &(buffer){0}));
    gather();
}

/* Or an officer could sign alone for what they had asked for themselves. */
TEST(asking_and_withdrawing_does_not_make_a_denied_or_held_host_ask_by_itself)
{
    int64_t id = update_and_plead();
    call c = call_at(&center);
    assert_ok(request_end(&c, id, REQUEST_DENIED, "not our firmware", &err));
    restart_locked();
    plead();
    ask_and_withdraw();
    assert_int_equal(stored_plea("edge").state, PLEA_DENIED);
    assert_int_equal(stored_plea("edge").request, id);

    update_and_plead();
    ask_and_withdraw();
    assert_int_equal(stored_plea("edge").state, PLEA_ASKED);

    for (int update = 0; update < 4; update++)
        update_and_plead();
    ask_and_withdraw();
    assert_int_equal(stored_plea("edge").state, PLEA_HELD);
}

/* Signed anew by a key that signs anything, with the byte so far from its end changed. */
static void put_resigned(buffer *evidence, record genuine, const char *name, size_t from_end)
{
    BUFFER(attest);
    buffer_add(&attest, record_bytes(record_inner(genuine, name), "attest"));
    if (from_end)
        attest.data[attest.size - (from_end < attest.size ? from_end : attest.size)] ^= 1;
    size_t statement = put_open(evidence, name, FIELD_RECORD);
    put_bytes(evidence, "attest", buffer_span(&attest));
    size_t signature = put_open(evidence, "signature", FIELD_BYTES);
    assert_ok(vault_sign(edge.v, buffer_span(&attest), evidence, &err));
    put_close(evidence, signature);
    put_close(evidence, statement);
}

static status check_resigned(record genuine, size_t in_quote, size_t in_certificate)
{
    BUFFER(key);
    BUFFER(evidence);
    BUFFER(bound);
    assert_ok(vault_public_key(edge.v, &key, &err));
    put_resigned(&evidence, genuine, "quote", in_quote);
    put_resigned(&evidence, genuine, "certificate", in_certificate);
    buffer_add(&evidence, genuine.fields);
    return tpm_evidence_check(buffer_span(&key), 1 << 7, span_of_text("said"),
                              buffer_span(&evidence), &(tpm_attested){0}, &bound, &err);
}

TEST(no_byte_of_the_evidence_can_be_changed)
{
    TPM_SLOT(slot);
    BUFFER(signer);
    BUFFER(evidence);
    BUFFER(key);
    BUFFER(bound);
    tpm_attested found;
    span said = span_of_text("said");
    assert_ok(tpm_slot_load(edge.v, &slot, &err));
    assert_ok(tpm_key_create(tcti.text, slot.sealed, TPM_KEY_ATTESTS, &signer, &err));
    assert_ok(tpm_attest(tcti.text, buffer_span(&signer), 1 << 7, said, &evidence, &key, &err));
    span public_key = tpm_key_public(buffer_span(&signer));
    span whole = buffer_span(&evidence);
    assert_ok(tpm_evidence_check(public_key, 1 << 7, said, whole, &found, &bound, &err));
    assert_true(span_equal(buffer_span(&bound), tpm_key_public(buffer_span(&key))));
    assert_true(tpm_evidence_check(public_key, 1 << 6, said, whole, &found, &bound, &err));
    assert_true(tpm_evidence_check(public_key, 1 << 7, (span){0}, whole, &found, &bound, &err));
    for (size_t at = 0; at < evidence.size; at++) {
        evidence.data[at] ^= 1;
        assert_true(tpm_evidence_check(public_key, 1 << 7, said, whole, &found, &bound, &err));
        evidence.data[at] ^= 1;
    }

    enum { PCR_DIGEST = 1, CERTIFIED_NAME = 37, MAGIC = 1000 };
    assert_ok(check_resigned(record_of(&evidence), 0, 0));
    assert_true(check_resigned(record_of(&evidence), PCR_DIGEST, 0));
    assert_true(check_resigned(record_of(&evidence), 0, CERTIFIED_NAME));
    assert_true(check_resigned(record_of(&evidence), MAGIC, 0));
}

/* As if a host had been admitted, and its plea checked. */
static void add_locked_host(int number, uint8_t firmware)
{
    HOST(model);
    static const digest before;
    digest after = {{firmware}};
    call c = call_at(&center);
    assert_ok(host_find(c.v, "edge", &model, &err));
    plea p = {.kit = 1,
              .before = {TPM_DEFAULT_PCRS, SPAN_OF(before.bytes)},
              .after = {TPM_DEFAULT_PCRS, SPAN_OF(after.bytes)},
              .answer_key = model.exchange_key};
    TEXT_COPY(p.host, key_of("pay%03d", number).text);
    TEXT_COPY(model.name, p.host);
    model.admission = 1000 + number;
    assert_ok(host_save(c.v, &model, &err));
    assert_ok(rescue_await_request(&c, &p, &err));
}

TEST(two_hundred_hosts_share_one_text_which_stays_once_an_officer_has_opened_it)
{
    REQUEST(r);
    TERMS(rescue, t);
    for (int number = 0; number < 200; number++) {
        add_locked_host(number, number == 77 ? 2 : 1);
        if (number % 50 == 49)
            gather();
    }
    int64_t id = stored_plea("pay000").request;
    assert_int_equal(stored_plea("pay199").request, id);
    assert_ok(request_load(center.v, id - 1, &r, &err));
    assert_int_equal(r.state, REQUEST_EXPIRED);
    assert_ok(request_load(center.v, id, &r, &err));
    assert_ok(terms_read(&t.head, r.statement, &err));
    assert_int_equal(t.updates.count, 2);
    assert_int_equal(t.updates.each[0].hosts.count, 199);
    assert_string_equal(t.updates.each[1].hosts.each->name, "pay077");

    call officer_looks = call_at(&center);
    officer_looks.roles = ROLE_ISP;
    assert_ok(request_check_terms(&officer_looks, &r, &err));
    add_locked_host(200, 1);
    gather();
    approve(id, &olga, NULL);
    assert_int_equal(stored_plea("pay199").state, PLEA_GRANTED);
    assert_int_equal(stored_plea("pay200").state, PLEA_ASKED);
}

static int64_t file_suspension(const char *list, const char *name)
{
    BUFFER(arguments);
    size_t opened = put_open(&arguments, list, FIELD_LIST);
    put_text(&arguments, "", name);
    put_close(&arguments, opened);
    return file("fleet.suspend", &arguments);
}

static void assert_troubled_by(const char *words)
{
    HOST(h);
    exchange_all();
    assert_ok(host_find(center.v, "edge", &h, &err));
    assert_non_null(strstr(h.problem.text, words));
    assert_false(store_has(edge.v->store, TABLE_STATE, "suspension"));
}

TEST(a_host_suspends_only_by_a_trusted_signature_that_names_it)
{
    HOST(h);
    approve(file_suspension("hosts", "edge"), &rogue, NULL);
    assert_troubled_by("no officer whom this host trusts");

    add_locked_host(1, 1);
    int64_t id = file_suspension("hosts", "pay001");
    approve(id, &olga, NULL);
    assert_ok(host_find(center.v, "edge", &h, &err));
    h.suspension = id;
    assert_ok(host_save(center.v, &h, &err));
    assert_ok(host_owe(center.v, "edge", ITEM_TERMS, "", &err));
    assert_ok(fleet_delete_all(center.v, key_of("post " KEY_NUMBER " pay", (int64_t)0), &err));
    assert_ok(fleet_delete_all(center.v, key_of("waiting "), &err));
    assert_troubled_by("is not for this host");
}

/* The authority keeps only a host's latest, so it would not pass on the end of the earlier one. */
TEST(a_suspension_that_a_host_cannot_take_still_ends_the_earlier_one)
{
    int64_t earlier = file_suspension("hosts", "edge");
    approve(earlier, &olga, NULL);
    exchange_all();
    call c = call_at(&edge);
    assert_ok(suspension_settle(&c, &err));
    commit(&c);
    exchange_all();
    assert_true(suspension_stands(edge.v, NULL, NULL));
    approve(file_suspension("hosts", "edge"), &rogue, NULL);
    revoke_approval(earlier);
    exchange_all();
    assert_false(suspension_stands(edge.v, NULL, NULL));
}

#define WITH_A_TPM(test)                                                                           \
    cmocka_unit_test_setup_teardown(test, make_fleet_with_tpm, end_fleet_with_tpm)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_A_TPM(a_rescue_replaces_the_root_key_and_its_approval_opens_nothing_again),
        WITH_A_TPM(the_authority_opens_no_host_without_an_officer_whom_that_trusts),
        WITH_A_TPM(a_signature_holds_only_for_the_values_in_its_text_and_until_its_end),
        WITH_A_TPM(a_recorded_answer_serves_neither_a_later_start_nor_later_values),
        WITH_A_TPM(
            an_earlier_plea_does_not_displace_a_later_one_and_an_edited_one_counts_for_nothing),
        WITH_A_TPM(a_host_whose_pcrs_keep_changing_stops_filing_requests),
        WITH_A_TPM(a_store_that_is_older_than_its_counter_stays_locked),
        WITH_A_TPM(a_restored_authority_forgets_its_grants_and_rescues_once_it_has_resumed),
        WITH_A_TPM(a_rescued_host_serves_nothing_before_it_has_heard_what_changed_meanwhile),
        WITH_A_TPM(asking_and_withdrawing_does_not_make_a_denied_or_held_host_ask_by_itself),
        WITH_A_TPM(a_suspension_that_a_host_cannot_take_still_ends_the_earlier_one),
        WITH_A_TPM(no_byte_of_the_evidence_can_be_changed),
        WITH_A_TPM(a_host_suspends_only_by_a_trusted_signature_that_names_it),
        IN_A_FLEET(two_hundred_hosts_share_one_text_which_stays_once_an_officer_has_opened_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
