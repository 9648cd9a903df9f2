#include "base/bounds.h"
#include "base/file.h"
#include "store/copies.h"
#include "store/rekey.h"
#include "store/sealing.h"
#include "support/unit.h"

#include <openssl/evp.h>
#include <sqlite3.h>
#include <stdio.h>

#define ID span_of_text("vault one")

enum { ROWS = 400, ABSENT = -1 };

static error err;
static char folder[64];
static store *s;
static int key_number;
static uint64_t seed;

static const table_id tables[] = {TABLE_SETTINGS, TABLE_SECRETS, TABLE_VALUES};

typedef struct {
    int64_t rows[ROWS];
    int key_number;
} model;

static row_key path_of(const char *suffix)
{
    return key_of("%s/vault.db%s", folder, suffix);
}

static span root(int number)
{
    static char keys[2][KEY_SIZE + 1];
    snprintf(keys[number % 2], sizeof keys[0], "%032d", number);
    return span_of_text(keys[number % 2]);
}

static int set_up(UNUSED void **state)
{
    snprintf(folder, sizeof folder, "/tmp/bursar-rekey.XXXXXX");
    assert_non_null(mkdtemp(folder));
    assert_ok(store_open(folder, &s, &err));
    key_number = 0;
    assert_ok(store_unlock(s, root(0), ID, true, &err));
    return 0;
}

static int tear_down(UNUSED void **state)
{
    store_close(s);
    unlink(path_of("").text);
    return rmdir(folder);
}

static size_t pick(size_t below)
{
    return (size_t)(next_random(&seed) % below);
}

static table_id table_of(size_t row)
{
    return tables[row % COUNT_OF(tables)];
}

static void put_sized(size_t at, int64_t number, size_t size)
{
    static const uint8_t padding[3000];
    BUFFER(row);
    put_int(&row, "number", number);
    put_bytes(&row, "padding", (span){padding, size});
    assert_ok(store_put(s, table_of(at), key_of("%zu", at).text, &row, &err));
}

static int64_t get(size_t at)
{
    BUFFER(row);
    assert_ok(store_get(s, table_of(at), key_of("%zu", at).text, &row, &err));
    return record_int(record_of(&row), "number", ABSENT);
}

static void rekey(void)
{
    assert_ok(store_rekey(s, root(key_number), root(key_number + 1), &err));
    key_number++;
}

static bool reseal(size_t pieces)
{
    bool pause = false;
    while (pieces-- > 0 && !pause)
        assert_ok(store_reseal_next(s, &pause, &err));
    assert_ok(store_commit(s, &err));
    return !store_keeps_former_key(s);
}

static status restart(int number)
{
    store_lock(s);
    status result = store_unlock(s, root(number), ID, false, &err);
    store_abandon(s);
    return result;
}

/* Runs SQL on a connection of its own, and appends each value that comes back as a field. */
static void behind_its_back(const char *sql, span argument, buffer *found)
{
    sqlite3 *db;
    sqlite3_stmt *query;
    assert_int_equal(sqlite3_open(path_of("").text, &db), SQLITE_OK);
    assert_int_equal(sqlite3_prepare_v2(db, sql, -1, &query, NULL), SQLITE_OK);
    sqlite3_bind_blob64(query, 1, argument.data, argument.size, SQLITE_STATIC);
    while (sqlite3_step(query) == SQLITE_ROW) {
        const uint8_t *bytes = sqlite3_column_blob(query, 0);
        put_bytes(found, "", (span){bytes, (size_t)sqlite3_column_bytes(query, 0)});
    }
    assert_int_equal(sqlite3_finalize(query), SQLITE_OK);
    sqlite3_close(db);
}

TEST(from_the_switch_on_only_the_new_key_opens_it)
{
    put_sized(1, 7, 0);
    assert_ok(store_commit(s, &err));
    rekey();
    assert_ok(store_commit(s, &err));
    for (int round = 0; round < 2; round++) {
        assert_fails(restart(0), STATUS_FAILED, "fails its check");
        assert_ok(restart(1));
        assert_int_equal(get(1), 7);
        assert_int_equal(store_keeps_former_key(s), round == 0);
        assert_true(reseal(100));
    }
    assert_int_equal(store_count(s, TABLE_STATE, ""), 0);
}

static void do_something(model *now, int64_t number)
{
    size_t at = pick(ROWS / 8);
    size_t choice = pick(40);
    bool pause;
    if (choice == 0 &&
        store_rekey(s, root(now->key_number), root(now->key_number + 1), &err) == 0) {
        now->key_number++;
    } else if (choice < 6) {
        put_sized(at, now->rows[at] = number, 0);
    } else if (choice < 9) {
        assert_ok(store_delete(s, table_of(at), key_of("%zu", at).text, &err));
        now->rows[at] = ABSENT;
    } else if (choice < 14) {
        put_sized(at, number, 0); /* so that the tally may pass a row whose step is undone */
        put_sized(at, now->rows[at] = number, 0);
        for (size_t pieces = pick(40); pieces > 0 && !store_is_tallied(s); pieces--)
            assert_ok(store_tally_next(s, &err));
    } else {
        for (size_t pieces = pick(12); pieces > 0; pieces--)
            assert_ok(store_reseal_next(s, &pause, &err));
    }
}

TEST(changes_undoing_restarts_and_further_rekeys_may_come_at_any_point)
{
    model committed = {0};
    size_t ended = 0;
    for (size_t at = 0; at < ROWS; at++)
        committed.rows[at] = ABSENT;
    model now = committed;
    store_touch(s);
    assert_ok(store_commit(s, &err));
    seed = 21;
    for (int64_t round = 0; round < 2000; round++) {
        model before = now;
        bool was_resealing = store_keeps_former_key(s);
        store_begin_step(s);
        do_something(&now, round);
        ended += was_resealing && !store_keeps_former_key(s);
        size_t choice = pick(40);
        if (choice < 8) {
            store_undo_step(s);
            now = before;
        } else if (choice < 20) {
            assert_ok(store_commit(s, &err));
            committed = now;
        } else if (choice < 22) {
            store_abandon(s);
            now = committed;
        } else if (choice == 22) {
            now = committed;
            assert_ok(restart(now.key_number));
        }
        for (size_t at = 0; at < ROWS / 8; at++)
            assert_int_equal(get(at), now.rows[at]);
    }
    assert_true(ended >= 10);
}

static size_t count_in(const char *suffix, record needles)
{
    BUFFER(file);
    size_t found = 0;
    assert_ok(file_read(path_of(suffix).text, 64 * MIB, &file, &err));
    for (field needle; file.size > 0 && record_next(&needles, &needle);)
        found += memmem(file.data, file.size, needle.bytes.data, needle.bytes.size) != NULL;
    return found;
}

/* No part of a row can be decrypted without its nonce. */
static void note_nonces(buffer *nonces)
{
    behind_its_back("SELECT substr(body, 1, 12) FROM secrets"
                    " UNION ALL SELECT substr(body, 1, 12) FROM versions",
                    (span){0}, nonces);
}

TEST(nothing_under_a_former_key_stays_in_the_file_or_its_log)
{
    for (seed = 1; key_number < 12;) {
        BUFFER(nonces);
        size_t largest = (size_t[]){1, 150, 400, 3000}[key_number % 4];
        for (int round = 0; round < 2; round++) {
            for (size_t i = 0; i < ROWS; i++)
                put_sized(pick(ROWS), 1, pick(largest));
            assert_ok(store_commit(s, &err));
            note_nonces(&nonces);
        }
        assert_true(count_in("", record_of(&nonces)) + count_in("-wal", record_of(&nonces)) > 0);
        rekey();
        while (!reseal(150))
            put_sized(pick(ROWS), 2, pick(largest));
        assert_int_equal(count_in("", record_of(&nonces)), 0);
        assert_int_equal(count_in("-wal", record_of(&nonces)), 0);
    }
}

/* A handler that waits for the TPM is undone after it has wrapped the next root key, and whoever
 * holds one of those slots may have been removed by the time that it runs again. */
TEST(a_keyslot_whose_step_was_undone_never_reaches_the_file)
{
    BUFFER(slot);
    BUFFER(needles);
    put_sized(1, 1, 3000);
    assert_ok(store_commit(s, &err));
    put_sized(1, 1, 0); /* which frees some pages */
    assert_ok(store_commit(s, &err));
    for (int i = 0; i < 100; i++)
        put_text(&slot, "wrapped", "the next root key");
    put_bytes(&needles, "", span_of_text("the next root key"));

    store_begin_step(s);
    assert_ok(store_put(s, TABLE_KEYSLOTS, "card/1", &slot, &err));
    store_undo_step(s);
    store_begin_step(s);
    put_sized(2, 2, 0);
    assert_ok(store_commit(s, &err));
    assert_int_equal(count_in("", record_of(&needles)) + count_in("-wal", record_of(&needles)), 0);
}

TEST(a_row_that_fails_its_check_holds_up_the_end_and_no_other_row)
{
    BUFFER(body);
    field first;
    for (size_t at = 0; at < 9; at++)
        put_sized(at, 1, 0);
    rekey();
    assert_ok(store_commit(s, &err));
    behind_its_back("SELECT body FROM secrets WHERE key = '1'", (span){0}, &body);
    behind_its_back("UPDATE secrets SET body = 'x' WHERE key = '1'", (span){0}, NULL);
    assert_false(reseal(100));
    assert_int_equal(store_rows_to_reseal(s), 1);
    assert_non_null(store_damage(s));

    assert_true(record_next(&(record){buffer_span(&body)}, &first));
    behind_its_back("UPDATE secrets SET body = ?1 WHERE key = '1'", first.bytes, NULL);
    store_abandon(s);
    assert_true(reseal(100));
    assert_int_equal(get(1), 1);
}

enum { CHOICES = 320 };

typedef struct {
    digest sum;
    uint8_t chosen[CHOICES];
} combination;

static void combine(combination *into, const combination *other)
{
    for (size_t i = 0; i < sizeof *into; i++)
        ((uint8_t *)into)[i] ^= ((const uint8_t *)other)[i];
}

/* Gaussian elimination: which of the choices have this XOR? */
static combination solve(const digest choices[CHOICES], digest sum)
{
    combination basis[8 * DIGEST_SIZE] = {0};
    combination each;
    for (size_t i = 0; i <= CHOICES; i++) {
        each = (combination){i < CHOICES ? choices[i] : sum};
        if (i < CHOICES)
            each.chosen[i] = 1;
        for (size_t bit = 0; bit < COUNT_OF(basis); bit++) {
            if (!(each.sum.bytes[bit / 8] >> bit % 8 & 1))
                continue;
            if (i < CHOICES && !basis[bit].sum.bytes[bit / 8])
                basis[bit] = each;
            combine(&each, &basis[bit]);
        }
    }
    assert_memory_equal(&each.sum, &(digest){0}, DIGEST_SIZE);
    return each;
}

static span body_of_row_one(buffer *found)
{
    behind_its_back("SELECT body FROM secrets WHERE key = '1'", (span){0}, found);
    return record_bytes(record_of(found), "");
}

/* The row might be the one that binds the vault to its counter. */
TEST(the_former_key_cannot_take_a_row_out_of_a_copy_from_before_the_end)
{
    AUTO(store_keys_free) store_keys former = {0};
    BUFFER(found);
    digest row = {0}, others[CHOICES] = {0};
    static const uint8_t filler[SEAL_NONCE_SIZE + SEAL_TAG_SIZE];
    put_sized(1, 1, 0);
    rekey();
    assert_ok(store_commit(s, &err));

    assert_ok(store_keys_derive(root(0), ID, &former, &err));
    assert_ok(
        set_toggle(&former, TABLE_SECRETS, "1", row_tag(body_of_row_one(&found)), &row, &err));
    for (size_t i = 0; i < CHOICES; i++)
        assert_ok(set_toggle(&former, TABLE_SECRETS, key_of("x%zu", i).text,
                             row_tag(SPAN_OF(filler)), &others[i], &err));
    combination instead = solve(others, row);
    behind_its_back("DELETE FROM secrets WHERE key = '1'", (span){0}, NULL);
    for (size_t i = 0; i < CHOICES; i++)
        if (instead.chosen[i])
            behind_its_back(key_of("INSERT INTO secrets VALUES ('x%zu', ?1)", i).text,
                            SPAN_OF(filler), NULL);
    assert_fails(restart(1), STATUS_FAILED, "fails its check");
}

/* Row one under the first key, with a nonce of zeros and these bits in its padding. */
static digest seal_by_hand(const uint8_t bits[CHOICES], buffer *body)
{
    BUFFER(key);
    BUFFER(place);
    BUFFER(row);
    uint8_t padding[CHOICES / 8] = {0}, nonce[SEAL_NONCE_SIZE] = {0};
    digest tag = {0};
    int size;
    for (size_t i = 0; i < CHOICES; i++)
        padding[i / 8] |= (uint8_t)(bits[i] << i % 8);
    assert_ok(key_derive(root(0), ID, "rows", &key, &err));
    put_text(&place, "table", "secrets");
    put_text(&place, "key", "1");
    put_int(&row, "number", 666);
    put_bytes(&row, "padding", SPAN_OF(padding));
    EVP_CIPHER_CTX *gcm = EVP_CIPHER_CTX_new();
    assert_true(EVP_EncryptInit(gcm, EVP_aes_256_gcm(), key.data, nonce) &&
                EVP_EncryptUpdate(gcm, NULL, &size, place.data, (int)place.size) &&
                EVP_EncryptUpdate(gcm, row.data, &size, row.data, (int)row.size) &&
                EVP_EncryptFinal(gcm, tag.bytes, &size) &&
                EVP_CIPHER_CTX_ctrl(gcm, EVP_CTRL_AEAD_GET_TAG, SEAL_TAG_SIZE, tag.bytes));
    EVP_CIPHER_CTX_free(gcm);
    buffer_truncate(body, 0);
    buffer_add(body, SPAN_OF(nonce));
    buffer_add(body, buffer_span(&row));
    buffer_add(body, (span){tag.bytes, SEAL_TAG_SIZE});
    return tag;
}

static digest difference(digest a, span tag)
{
    for (size_t i = 0; i < SEAL_TAG_SIZE; i++)
        a.bytes[i] ^= tag.data[i];
    return a;
}

TEST(the_former_key_cannot_put_another_row_with_the_same_tag_in_place_of_one)
{
    AUTO(store_keys_free) store_keys former = {0};
    BUFFER(found);
    BUFFER(forged);
    BUFFER(row);
    digest effects[CHOICES];
    put_sized(1, 1, 0);
    rekey();
    assert_ok(store_commit(s, &err));

    span tag = row_tag(body_of_row_one(&found));
    digest base = seal_by_hand((uint8_t[CHOICES]){0}, &forged);
    for (size_t i = 0; i < CHOICES; i++) {
        uint8_t bits[CHOICES] = {0};
        bits[i] = 1;
        effects[i] = difference(seal_by_hand(bits, &forged), SPAN_OF(base.bytes));
    }
    combination fitting = solve(effects, difference(base, tag));
    seal_by_hand(fitting.chosen, &forged);
    assert_true(span_equal(row_tag(buffer_span(&forged)), tag));
    assert_ok(store_keys_derive(root(0), ID, &former, &err));
    assert_ok(row_unseal(&former, TABLE_SECRETS, "1", buffer_span(&forged), &row, &err));

    behind_its_back("UPDATE secrets SET body = ?1 WHERE key = '1'", buffer_span(&forged), NULL);
    assert_fails(store_get(s, TABLE_SECRETS, "1", &row, &err), STATUS_UNAVAILABLE, "was changed");
    assert_fails(restart(1), STATUS_FAILED, "fails its check");
}

TEST(a_backup_from_before_the_end_opens_without_its_tpm_slot)
{
    BUFFER(slot);
    put_int(&slot, "pcrs", 128);
    put_text(&slot, "sealed", "the root key");
    put_sized(1, 7, 0);
    rekey();
    assert_ok(store_put(s, TABLE_KEYSLOTS, TPM_SLOT_NAME, &slot, &err));
    assert_ok(store_commit(s, &err));
    store_close(s);
    assert_ok(store_withhold_tpm_slot(path_of("").text, true, &err));
    assert_ok(store_open(folder, &s, &err));
    assert_ok(restart(1));
    assert_true(reseal(100));
    assert_int_equal(get(1), 7);
    assert_ok(store_get(s, TABLE_KEYSLOTS, TPM_SLOT_NAME, &slot, &err));
    assert_false(record_has(record_of(&slot), "sealed"));
}

TEST(resealing_is_no_change_to_those_who_follow_the_rows)
{
    row_key key;
    bool pause;
    put_sized(1, 1, 0);
    store_set_checked(s, TABLE_SECRETS, "1");
    rekey();
    assert_ok(store_commit(s, &err));
    uint64_t version = store_version(s, TABLE_SECRETS);
    assert_ok(store_reseal_next(s, &pause, &err));
    assert_int_equal(store_change_count(s), 1);
    assert_int_equal(store_change(s, 0, &key), TABLE_COUNT);
    assert_int_equal(store_version(s, TABLE_SECRETS), version);
    assert_true(store_is_checked(s, TABLE_SECRETS, "1"));
}

#define WITH_STORE(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_STORE(from_the_switch_on_only_the_new_key_opens_it),
        WITH_STORE(changes_undoing_restarts_and_further_rekeys_may_come_at_any_point),
        WITH_STORE(nothing_under_a_former_key_stays_in_the_file_or_its_log),
        WITH_STORE(a_keyslot_whose_step_was_undone_never_reaches_the_file),
        WITH_STORE(a_row_that_fails_its_check_holds_up_the_end_and_no_other_row),
        WITH_STORE(the_former_key_cannot_take_a_row_out_of_a_copy_from_before_the_end),
        WITH_STORE(the_former_key_cannot_put_another_row_with_the_same_tag_in_place_of_one),
        WITH_STORE(a_backup_from_before_the_end_opens_without_its_tpm_slot),
        WITH_STORE(resealing_is_no_change_to_those_who_follow_the_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
