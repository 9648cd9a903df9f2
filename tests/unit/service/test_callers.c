/* Every operation, tried through dispatch by every kind of caller in every state. A probe stands in
 * for the handler. What should get through is written here, and never taken from operations.def. */
#include "core/engine/requests.h"
#include "core/engine/restore_state.h"
#include "core/keys/card_slot.h"
#include "support/folders.h"
#include "support/local_vault.h"
#include "support/unit.h"

/* The states, besides that of an unlocked vault, in which an operation is served. */
enum { UNLOCKED = 0, EMPTY = 1, LOCKED = 2, RESTORING = 4, ALWAYS = EMPTY | LOCKED | RESTORING };

#define STAFF "owner isp ism admin"

/* A caller gets through who is any one of `who`: see callers[] below. */
// clang-format off
static const struct {
    const char *who;
    unsigned states;
    const char *operations;
} expected[] = {
    {"anyone", ALWAYS, "status setup enroll.challenge restore.way"},
    {"anyone", LOCKED | RESTORING, "login.find"},
    {"anyone", RESTORING, "audit.key rekey.wait"},
    {"anyone", UNLOCKED, "fleet.status"},
    {"anyone", UNLOCKED, "get check rotation.begin"}, /* their handlers look for an approval */
    {"anyone", UNLOCKED, "rotation.verify"},

    {"root", ALWAYS, "figures init.check init restore.cancel fleet.join"},
    {"root", UNLOCKED, "fleet.trust"},
    {"root", LOCKED | RESTORING, "keyslot.risks"},
    {"root admin", LOCKED, "backup"},
    {"root", ALWAYS, "clock.accept"},
    {"root admin isp", RESTORING, "issuer.crl.piece issuer.crl"},
    {"admin", UNLOCKED, "issuer.add issuer.remove"},
    {STAFF " auditor", RESTORING, "issuer.list team.list"},
    {"root admin", UNLOCKED, "keyslot.counter"},
    {"root auditor " STAFF, UNLOCKED, "forecast forecast.tpm"},
    {"root courier-user", ALWAYS, "fleet.open"},
    {"restorer", ALWAYS, "restore.upload restore.stage"},

    {"holder", LOCKED | RESTORING, "login.begin login.check"},
    {"invited", RESTORING, "enroll.begin enroll.check enroll"},
    {"card", RESTORING, "login.admit"},
    {"card", LOCKED | RESTORING, "unlock.puzzles unlock restore.open"},
    {"root-with-card", LOCKED | RESTORING, "recover"},

    {STAFF, RESTORING, "withdraw"},
    {STAFF " auditor", RESTORING, "list show.secret requests show.request keyslot.list"},
    {STAFF, UNLOCKED, "waiver.request emergency.request emergency.get"},
    {STAFF, UNLOCKED, "compromised.fetches keyslot.puzzle keyslot.add"},
    {STAFF " auditor", UNLOCKED, "waiver.list fleet.list fleet.reach inventory"},
    {STAFF " auditor", UNLOCKED, "compromised"}, /* its handler keeps an auditor to their own account */
    {"owner", UNLOCKED, "request request.check request.conditions request.renew request.rotation"},
    {"owner", UNLOCKED, "put standby.drop remove rollback import.find import.stage import.apply"},
    {"owner admin", UNLOCKED, "transfer fleet.group"},
    {"isp", RESTORING, "requests.for_officer approve deny revoke recover.cancel"},
    {"isp ism", RESTORING, "audit.archive"},
    {"isp ism auditor", RESTORING, "audit.list audit.verify audit.export audit.more audit.approval"},
    {"isp ism auditor", UNLOCKED, "compliance report report.list report.evidence"},
    {"ism", UNLOCKED, "report.may-sign report.sign"},
    {"admin", RESTORING, "user.reset user.disable restore.request team.set"},
    {"admin", UNLOCKED, "user.add user.remove settings.set fleet.init fleet.resume"},
    {"admin", UNLOCKED, "keyslot.nominate keyslot.remove keyslot.suspend rekey"},
    {"admin", UNLOCKED, "fleet.suspend"},
    {"owner admin isp", UNLOCKED, "fleet.rescue"},
    {"admin isp", UNLOCKED, "fleet.limit fleet.remove"},
    {"admin isp ism auditor", RESTORING, "user.list"},
    {"admin isp ism auditor", UNLOCKED, "settings.list"},
    {"admin isp custodian", RESTORING, "lock"},
    {"admin custodian", UNLOCKED, "keyslot.reseal"},

    {"logging-in", LOCKED | RESTORING, "login.end login.prove"},
    {"enrolled", RESTORING, "enroll.confirm"},
    {"watcher", ALWAYS, "unlock.presence"},
    {"rotator", UNLOCKED, "rotation.stage rotation.change rotation.commit rotation.abandon"},
    {"verifier", UNLOCKED, "rotation.verdict"},
    {"reporter", UNLOCKED, "incident.wait"},
    {"downloader", LOCKED, "backup.read"},
    {"downloader", UNLOCKED, "backup.moved"},
    {"courier", UNLOCKED, "fleet.send fleet.take"},
    {"courier", LOCKED, "fleet.plead fleet.reopen"},
};
// clang-format on

static const char *const operation_names[] = {
#define OPERATION(name, ...) name,
#include "service/operations.def"
};

/* People's accounts need a Unix user that exists, which "daemon" does. */
enum { PERSON = 1, STRANGER = 54321, COURIER_UID = 54322, JOB_UID = 54323 };

typedef struct client client;
struct client {
    const char *name; /* also of its account */
    const char *is;
    uid_t uid;
    unsigned roles;
    void (*begin)(client *who); /* makes it what it is, with the real operations */
    key_pair keys;
    session session;
};

static error err;
static char folder[32];
static vault_host host;
static vault *v;
static buffer reply;
static const digest pin = {{1}};
static const caller_job hook = {.program = {.path = "/opt/hook", .hashed = true}};
static bool reached;

/* The courier's Unix user exists only where Bursar is installed. */
__typeof__(user_database_by_uid) __real_user_database_by_uid, __wrap_user_database_by_uid;
user_answer __wrap_user_database_by_uid(uid_t uid, const user_answer *before)
{
    return uid == COURIER_UID ? (user_answer){ANSWER_FOUND, uid, {"bursar-courier"}}
                              : __real_user_database_by_uid(uid, before);
}

static bool has_word(const char *words, const char *word)
{
    return strstr(phrase_of(" %s ", words).text, phrase_of(" %s ", word).text) != NULL;
}

static client *client_named(const char *name);

/* Empties the arguments. Unless they name an account, the request names the caller's own. */
static status send_as(client *who, const operation *op, buffer *arguments)
{
    BUFFER(pinned);
    put_text(arguments, "account", who->uid == PERSON ? who->name : "invited");
    buffer_truncate(&reply, 0);
    call c = {.v = v, .session = &who->session, .arguments = record_of(arguments), .reply = &reply};
    c.who = (caller){.uid = who->uid, .job = &hook, .proven = true, .pinned = &pinned};
    status result = dispatch_with_tasks(&c, op, &err);
    buffer_free(&c.notices);
    buffer_free(arguments);
    return result;
}

static void ask(client *who, const char *name, buffer *arguments)
{
    if (send_as(who, operation_named(name), arguments ? arguments : &(buffer){0}) != STATUS_OK)
        fail_msg("%s, for %s: %s", name, who->name, err.text);
    assert_ok(vault_commit(v, &err));
}

static void make_account(client *who)
{
    static int64_t enrolments = 100;
    ACCOUNT(a);
    CARD_SLOT(slot);
    a = (account){.roles = who->roles, .uid = PERSON, .enrolment = enrolments++};
    a.pin.history[0] = pin;
    a.card.scheme = SCHEME_ECDH;
    TEXT_COPY(a.name, who->name);
    assert_ok(account_key_set(&a.card.unlock, buffer_span(&who->keys.public_key), &err));
    assert_ok(account_activate(v, &a, &who->keys, &err));
    if (!has_word(who->is, "custodian"))
        return;
    slot.count = 1;
    slot.custodians[0].card = a.card;
    TEXT_COPY(slot.custodians[0].name, a.name);
    assert_ok(card_slot_create(v, &slot, &err));
}

static void invite(client *who)
{
    static const uint8_t salt[PIN_SALT_SIZE];
    BUFFER(arguments);
    put_text(&arguments, "account", who->name);
    put_text(&arguments, "roles", "owner");
    put_text(&arguments, "unix_user", key_of("%d", PERSON).text);
    put_bytes(&arguments, "invitation_salt", SPAN_OF(salt));
    put_bytes(&arguments, "invitation", SPAN_OF(pin.bytes));
    ask(client_named("admin"), "user.add", &arguments);
}

static void enrol(client *who)
{
    BUFFER(arguments);
    invite(who);
    ask(who, "enroll.challenge", NULL);
    assert_ok(put_signature(&arguments, v, &who->keys, PURPOSE_ENROLMENT,
                            record_bytes(record_of(&reply), "challenge"), &err));
    put_bytes(&arguments, "login_key", buffer_span(&who->keys.public_key));
    put_bytes(&arguments, "invitation", SPAN_OF(pin.bytes));
    put_bytes(&arguments, "new_pin", SPAN_OF(pin.bytes));
    ask(who, "enroll", &arguments);
}

static void begin_login(client *who)
{
    BUFFER(arguments);
    make_account(who);
    put_text(&arguments, "account", who->name);
    put_text(&arguments, "purpose", who->uid == 0 ? "recover" : NULL);
    ask(who, "login.begin", &arguments);
}

static void prove_card(client *who)
{
    BUFFER(arguments);
    begin_login(who);
    assert_ok(put_login_proof(&arguments, v, &who->keys, record_of(&reply), pin, &err));
    ask(who, "login.prove", &arguments);
}

static void log_in(client *who)
{
    prove_card(who);
    ask(who, "login.admit", NULL);
}

static void get_disabled(client *who)
{
    BUFFER(arguments);
    log_in(who);
    put_text(&arguments, "account", who->name);
    ask(client_named("admin"), "user.disable", &arguments);
}

static void watch_card(client *who)
{
    BUFFER(arguments);
    prove_card(who);
    put_flag(&arguments, "while_present", true);
    ask(who, "unlock", &arguments);
}

static void put_secret(client *owner, const char *name)
{
    BUFFER(arguments);
    put_text(&arguments, "name", name);
    put_bytes(&arguments, "value", span_of_text("kQ7#vLp2$wXz9!Rb"));
    ask(owner, "put", &arguments);
}

static void begin_with_hook(client *who, const char *name, const char *step)
{
    BUFFER(arguments);
    REQUEST(r);
    client *officer = client_named("isp");
    put_secret(client_named("owner"), name);
    size_t names = put_open(&arguments, "names", FIELD_LIST);
    put_text(&arguments, "", name);
    put_close(&arguments, names);
    put_text(&arguments, "user", phrase_of("%u", who->uid).text);
    put_text(&arguments, "reason", "every month");
    put_text(&arguments, "program", hook.program.path);
    put_bytes(&arguments, "program_sha256", SPAN_OF(hook.program.sha256.bytes));
    ask(client_named("owner"), "request.rotation", &arguments);

    assert_ok(request_load(v, record_int(record_of(&reply), "request", 0), &r, &err));
    put_int(&arguments, "id", r.id);
    assert_ok(put_signature(&arguments, v, &officer->keys, PURPOSE_APPROVAL, r.statement, &err));
    ask(officer, "approve", &arguments);

    put_text(&arguments, "name", name);
    put_text(&arguments, "on_behalf", "exec");
    ask(who, step, &arguments);
}

static void begin_rotation(client *who)
{
    begin_with_hook(who, "rotated", "rotation.begin");
}

static void begin_verification(client *who)
{
    begin_with_hook(who, "verified", "rotation.verify");
}

static void report_incident(client *who)
{
    BUFFER(arguments);
    log_in(who);
    put_secret(who, "leaked");
    put_text(&arguments, "name", "leaked");
    ask(who, "compromised", &arguments);
}

static void begin_backup(client *who)
{
    ask(who, "backup", NULL);
}

static void open_fleet(client *who)
{
    BUFFER(arguments);
    put_text(&arguments, "database", "none");
    ask(client_named("admin"), "fleet.init", &arguments);
    ask(who, "fleet.open", NULL);
}

/* A holder is the Unix user of the account that the request names. */
static client callers[] = {
    {"stranger", "", STRANGER},
    {"root", "root", 0},
    {"service", "root"}, /* gets this process's uid */
    {"courier-user", "courier-user", COURIER_UID},
    {"owner", "holder owner", PERSON, ROLE_OWNER, log_in},
    {"isp", "holder isp", PERSON, ROLE_ISP, log_in},
    {"ism", "holder ism", PERSON, ROLE_ISM, log_in},
    {"auditor", "holder auditor", PERSON, ROLE_AUDITOR, log_in},
    {"admin", "holder admin", PERSON, ROLE_ADMIN, log_in},
    {"custodian", "holder custodian", PERSON, 0, log_in},
    {"admin-custodian", "holder admin custodian", PERSON, ROLE_ADMIN, log_in},
    {"disabled", "holder", PERSON, ROLE_OWNER | ROLE_ISM | ROLE_ADMIN, get_disabled},
    {"holder", "holder", PERSON, ANY_ROLE, make_account},
    {"invited", "holder invited", PERSON, 0, invite},
    {"enrolled", "holder enrolled", PERSON, 0, enrol},
    {"logging-in", "holder logging-in", PERSON, ANY_ROLE, begin_login},
    {"card", "holder card", PERSON, ANY_ROLE, prove_card},
    {"root-with-card", "root card root-with-card", 0, ANY_ROLE, prove_card},
    {"watcher", "holder custodian watcher", PERSON, 0, watch_card},
    {"rotator", "rotator", JOB_UID, 0, begin_rotation},
    {"verifier", "verifier", JOB_UID, 0, begin_verification},
    {"reporter", "holder owner reporter", PERSON, ROLE_OWNER, report_incident},
    {"downloader", "root downloader", 0, 0, begin_backup},
    {"courier", "courier-user courier", COURIER_UID, 0, open_fleet},
};

/* NOLINTNEXTLINE(bugprone-macro-parentheses) */
#define EACH_CALLER(who) for (client *who = callers; who < callers + COUNT_OF(callers); who++)

static client *client_named(const char *name)
{
    EACH_CALLER(who)
    if (text_equal(who->name, name))
        return who;
    abort();
}

static size_t row_for(const char *name)
{
    size_t found = 0, count = 0;
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        if (has_word(expected[i].operations, name))
            found = i, count++;
    if (count != 1)
        fail_msg("%s is in expected[] %zu times: say there who may call it, and when", name, count);
    return found;
}

/* Calls back for each word, until one is true. */
static bool any_word(const char *words, bool (*test)(const char *word, const char *),
                     const char *with)
{
    for (int size; (size = (int)strcspn(words, " ")) > 0; words += size + (words[size] == ' '))
        if (test(phrase_of("%.*s", size, words).text, with))
            return true;
    return false;
}

static bool is_among(const char *word, const char *words)
{
    return has_word(words, word);
}

static bool may_call(const client *who, const char *allowed, unsigned now)
{
    bool restores = now == UNLOCKED ? has_word(who->is, "admin") && has_word(who->is, "custodian")
                                    : now != RESTORING && has_word(who->is, "root");
    return any_word(allowed, is_among,
                    phrase_of("anyone %s%s", who->is, restores ? " restorer" : "").text);
}

static status probe(call *c, UNUSED error *why)
{
    reached = c->unrecorded = true;
    return STATUS_OK;
}

/* Without a caller, the operation is opened to anyone, which leaves only the check of the state. */
static int count_surprises(client *who, unsigned now)
{
    int surprises = 0;
    for (size_t i = 0; i < COUNT_OF(operation_names); i++) {
        operation op = *operation_named(operation_names[i]);
        size_t row = row_for(op.name);
        bool should =
            (expected[row].states & now) == now && (!who || may_call(who, expected[row].who, now));
        op.run = probe;
        op.callers = who ? op.callers : ANYONE;
        reached = false;
        status result = send_as(who ? who : client_named("stranger"), &op, &(buffer){0});
        assert_int_equal(result == STATUS_OK, reached);
        if (reached != should)
            print_error("%s, for %s: %s\n", op.name, who ? who->name : "this state",
                        reached ? "gets through" : err.text);
        surprises += reached != should;
    }
    assert_ok(vault_commit(v, &err));
    return surprises;
}

/* Locking empties every session, so a vault that is not unlocked has only the plain callers. */
static void try_everything(unsigned now)
{
    int surprises = count_surprises(NULL, now);
    EACH_CALLER(who)
    if (v->state == VAULT_UNLOCKED || !who->begin)
        surprises += count_surprises(who, now);
    assert_int_equal(surprises, 0);
}

static int attach(UNUSED void **state)
{
    TEXT_COPY(folder, "/tmp/bursar-callers.XXXXXX");
    assert_non_null(mkdtemp(folder));
    host = host_in(folder, NULL);
    host.start_task = drop_task;
    host.incident_program = "/bin/true";
    client_named("service")->uid = geteuid();
    return 0;
}

static void make_vault_and_callers(void)
{
    assert_ok(local_vault_make(&host, &v, &err));
    EACH_CALLER(who)
    {
        assert_ok(key_pair_make(&who->keys, &err));
        if (who->begin)
            who->begin(who);
    }
}

static int detach(UNUSED void **state)
{
    EACH_CALLER(who)
    {
        session_clear(&who->session);
        key_pair_free(&who->keys);
    }
    vault_detach(TAKE(v));
    buffer_free(&reply);
    return remove_folder(folder);
}

static bool is_no_operation(const char *name, UNUSED const char *with)
{
    return operation_named(name) == NULL;
}

TEST(all_that_is_expected_exists)
{
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        if (any_word(expected[i].operations, is_no_operation, NULL))
            fail_msg("one of these is no operation: %s", expected[i].operations);
}

TEST(an_unlocked_vault_lets_through_only_the_callers_named)
{
    make_vault_and_callers();
    try_everything(UNLOCKED);
}

TEST(a_pending_restore_serves_only_what_settles_it)
{
    BUFFER(row);
    make_vault_and_callers();
    put_int(&row, "request", 0);
    assert_ok(store_put(v->store, TABLE_STATE, RESTORE_ROW, &row, &err));
    assert_ok(vault_commit(v, &err));
    try_everything(RESTORING);
}

TEST(a_locked_vault_serves_only_what_needs_no_key)
{
    assert_ok(local_vault_make(&host, &v, &err));
    vault_lock(v, "it was locked");
    try_everything(LOCKED);
}

TEST(without_a_vault_only_what_makes_or_describes_one_is_served)
{
    assert_ok(vault_attach(&host, &v, &err));
    try_everything(EMPTY);
}

#define IN_A_FOLDER(test) cmocka_unit_test_setup_teardown(test, attach, detach)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_that_is_expected_exists),
        IN_A_FOLDER(an_unlocked_vault_lets_through_only_the_callers_named),
        IN_A_FOLDER(a_pending_restore_serves_only_what_settles_it),
        IN_A_FOLDER(a_locked_vault_serves_only_what_needs_no_key),
        IN_A_FOLDER(without_a_vault_only_what_makes_or_describes_one_is_served),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
