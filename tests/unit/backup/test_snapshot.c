/* A snapshot is taken on another thread, after the backup was allowed. */
#include "core/keys/card_slot.h"
#include "support/folders.h"
#include "support/local_vault.h"
#include "support/unit.h"

static error err;

static status back_up(vault *v, const account *admin, bool adds_a_slot)
{
    AUTO(session_clear) session s = {0};
    BUFFER(reply);
    CARD_SLOT(slot);
    call c = {.v = v, .session = &s, .who.uid = geteuid() + 1, .reply = &reply};
    TEXT_COPY(c.actor, admin->name);
    assert_ok(op_backup(&c, &err));
    assert_non_null(c.task);
    slot.count = 1;
    slot.custodians[0].card = admin->card;
    if (adds_a_slot)
        assert_ok(card_slot_create(v, &slot, &err));
    assert_ok(vault_commit(v, &err));
    c.task->work(c.task);
    status result = c.task->finish(c.task, &c, &err);
    c.task->release(c.task);
    return result;
}

TEST(it_is_withheld_if_a_keyslot_was_added_meanwhile)
{
    char folder[] = "/tmp/bursar-snapshot.XXXXXX";
    assert_non_null(mkdtemp(folder));
    vault_host host = host_in(folder, NULL);
    vault *v;
    AUTO(key_pair_free) key_pair keys = {0};
    account admin = {.name = "ada", .roles = ROLE_ADMIN, .card.scheme = SCHEME_ECDH};
    assert_ok(local_vault_make(&host, &v, &err));
    assert_ok(key_pair_make(&keys, &err));
    assert_ok(account_key_set(&admin.card.unlock, buffer_span(&keys.public_key), &err));
    assert_ok(account_activate(v, &admin, &keys, &err));

    assert_ok(back_up(v, &admin, false));
    assert_fails(back_up(v, &admin, true), STATUS_UNAVAILABLE, "keyslots changed");
    vault_detach(v);
    assert_int_equal(remove_folder(folder), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_withheld_if_a_keyslot_was_added_meanwhile),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
