/* Hashes and symmetric keys, against published answers. */
#include "base/file.h"
#include "crypto/symmetric.h"
#include "crypto/value_hash.h"
#include "support/bytes.h"

#include <sys/mman.h>

TEST(sha256_gives_the_answers_of_fips_180)
{
    error err;
    digest hash;
    assert_ok(sha256(BYTES("abc"), &hash, &err));
    assert_hex(SPAN_OF(hash.bytes),
               "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");

    static uint8_t million[1000000];
    memset(million, 'a', sizeof million);
    AUTO(closep) int fd = memfd_create("million", MFD_CLOEXEC);
    assert_ok(fd_write_all(fd, SPAN_OF(million), "the file", &err));
    lseek(fd, 5, SEEK_SET);
    assert_ok(sha256_of_fd(fd, &hash, &err));
    assert_hex(SPAN_OF(hash.bytes),
               "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0");
    assert_int_equal(lseek(fd, 0, SEEK_CUR), 5);
    assert_fails(sha256_of_fd(-1, &hash, &err), STATUS_FAILED, "cannot read");
}

TEST(keys_are_derived_as_in_rfc_5869)
{
    error err;
    uint8_t secret[22];
    BUFFER(salt);
    BUFFER(keys);
    memset(secret, 0x0b, sizeof secret);
    assert_ok(key_derive(SPAN_OF(secret), unhex(&salt, "000102030405060708090a0b0c"),
                         "\xf0\xf1\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9", &keys, &err));
    assert_ok(key_derive(SPAN_OF(secret), (span){0}, "", &keys, &err));
    assert_fails(key_derive(BYTES(""), BYTES("salt"), "use", &keys, &err), STATUS_FAILED, "derive");
    assert_hex(buffer_span(&keys),
               "3cb25f25faacd57a90434f64d0362f2a2d2d0a90cf1a5a4c5db02d56ecc4c5bf"
               "8da4e775a563c18f715f802a063c5a31b8a11f5c5ee1879ec3454e5f3c738d2d");
}

TEST(a_value_hash_is_what_earlier_releases_derived)
{
    error err;
    const span values[] = {BYTES(""), BYTES("x"),
                           BYTES("a value that is longer than any key must be")};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        BUFFER(hash);
        BUFFER(derived);
        assert_ok(value_hash(values[i], BYTES("sixteen bytes ok"), "use", &hash, &err));
        assert_ok(key_derive(i ? values[i] : BYTES("\n"), BYTES("sixteen bytes ok"), "use",
                             &derived, &err));
        assert_true(span_equal(buffer_span(&hash), buffer_span(&derived)));
    }
}

TEST(a_mac_key_and_its_copy_give_the_answer_of_rfc_4231_every_time)
{
    /* HMAC pads its key with zeros, so this is the four-byte key of test case 2. */
    static const uint8_t JEFE[KEY_SIZE] = "Jefe";
    error err;
    AUTO(mac_key_freep) mac_key *key = NULL, *copy = NULL;
    assert_ok(mac_key_new(SPAN_OF(JEFE), &key, &err));
    assert_ok(mac_key_copy(key, &copy, &err));
    for (int use = 0; use < 4; use++) {
        digest mac;
        assert_ok(mac_compute(use % 2 ? copy : key, BYTES("what do ya "),
                              BYTES("want for nothing?"), &mac, &err));
        assert_hex(SPAN_OF(mac.bytes),
                   "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843");
    }
}

TEST(a_key_of_the_wrong_size_is_refused)
{
    static const uint8_t ZEROS[KEY_SIZE + 1];
    error err;
    mac_key *mac = NULL;
    seal_key *sealer = NULL;
    for (size_t size = KEY_SIZE - 1; size <= KEY_SIZE + 1; size += 2) {
        assert_int_equal(mac_key_new((span){ZEROS, size}, &mac, &err), STATUS_FAILED);
        assert_int_equal(seal_key_new((span){ZEROS, size}, &sealer, &err), STATUS_FAILED);
    }
}

static seal_key *key_of_test_case_16(void)
{
    error err;
    seal_key *key = NULL;
    BUFFER(bytes);
    unhex(&bytes, "feffe9928665731c6d6a8f9467308308feffe9928665731c6d6a8f9467308308");
    assert_ok(seal_key_new(buffer_span(&bytes), &key, &err));
    return key;
}

TEST(test_case_16_of_the_gcm_specification_unseals)
{
    error err;
    BUFFER(context);
    BUFFER(sealed);
    BUFFER(plain);
    AUTO(seal_key_freep) seal_key *key = key_of_test_case_16();
    unhex(&context, "feedfacedeadbeeffeedfacedeadbeefabaddad2");
    unhex(&sealed, "cafebabefacedbaddecaf888"
                   "522dc1f099567d07f47f37a32a84427d643a8cdcbfe5c0c97598a2bd2555d1aa"
                   "8cb08e48590dbb3da7b08b1056828838c5f61e6393ba7a0abcc9f662"
                   "76fc6ece0f4e1768cddf8853bb2d551b");
    assert_ok(unseal(key, buffer_span(&context), buffer_span(&sealed), &plain, &err));
    assert_hex(buffer_span(&plain),
               "d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72"
               "1c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39");
}

TEST(what_is_sealed_comes_back_and_never_looks_the_same_twice)
{
    error err;
    uint64_t seed = 9;
    AUTO(seal_key_freep) seal_key *key = key_of_test_case_16();
    for (size_t size = 0; size < 200; size++) {
        BUFFER(context);
        BUFFER(plain);
        BUFFER(sealed);
        BUFFER(again);
        BUFFER(back);
        add_random_bytes(&context, size % 7, &seed);
        add_random_bytes(&plain, size, &seed);
        assert_ok(seal(key, buffer_span(&context), buffer_span(&plain), &sealed, &err));
        assert_ok(seal(key, buffer_span(&context), buffer_span(&plain), &again, &err));
        assert_int_equal(sealed.size, SEAL_NONCE_SIZE + size + SEAL_TAG_SIZE);
        assert_memory_not_equal(sealed.data, again.data, SEAL_NONCE_SIZE);
        assert_ok(unseal(key, buffer_span(&context), buffer_span(&sealed), &back, &err));
        assert_same_bytes(buffer_span(&back), buffer_span(&plain));
    }
}

static void assert_stays_sealed(seal_key *key, span context, span sealed)
{
    static const uint8_t ZEROS[16];
    error err;
    SECRET(plain);
    buffer_reserve(&plain, sizeof ZEROS);
    assert_fails(unseal(key, context, sealed, &plain, &err), STATUS_FAILED, "the sealed data");
    assert_int_equal(plain.size, 0);
    assert_memory_equal(plain.data, ZEROS, sizeof ZEROS);
}

TEST(any_change_keeps_sealed_data_shut_and_leaves_no_plaintext)
{
    static const uint8_t OTHER_KEY[KEY_SIZE];
    error err;
    BUFFER(sealed);
    BUFFER(copy);
    BUFFER(plain);
    AUTO(seal_key_freep) seal_key *key = key_of_test_case_16(), *other = NULL;
    assert_ok(seal_key_new(SPAN_OF(OTHER_KEY), &other, &err));
    assert_ok(seal(key, BYTES("row 1"), BYTES("payroll"), &sealed, &err));

    for (size_t bit = 0; bit < 8 * sealed.size; bit++)
        assert_stays_sealed(key, BYTES("row 1"),
                            with_bit_flipped(&copy, buffer_span(&sealed), bit));
    for (size_t cut = 0; cut < sealed.size; cut++)
        assert_stays_sealed(key, BYTES("row 1"), (span){sealed.data, cut});
    assert_stays_sealed(key, BYTES("row 2"), buffer_span(&sealed));
    assert_stays_sealed(key, (span){0}, buffer_span(&sealed));
    assert_stays_sealed(other, BYTES("row 1"), buffer_span(&sealed));
    assert_ok(unseal(key, BYTES("row 1"), buffer_span(&sealed), &plain, &err));
}

/* printf Tr4vel-mug | argon2 'sixteen byte sal' -id -t 2 -k 19456 -p 1 -r */
TEST(a_pin_hashes_as_the_argon2_command_hashes_it)
{
    error err;
    BUFFER(hash);
    assert_ok(pin_hash(BYTES("Tr4vel-mug"), BYTES("sixteen byte sal"), &hash, &err));
    assert_hex(buffer_span(&hash),
               "2793e239bf47403bd4e88e6e3a86e5a4bc9460ba059325e163de64555a361927");
    assert_fails(pin_hash(BYTES("Tr4vel-mug"), (span){0}, &hash, &err), STATUS_FAILED, "Salt");
}

TEST(random_bytes_are_appended_and_differ)
{
    error err;
    BUFFER(bytes);
    assert_ok(crypto_random(&bytes, KEY_SIZE, &err));
    assert_ok(crypto_random(&bytes, KEY_SIZE, &err));
    assert_int_equal(bytes.size, 2 * KEY_SIZE);
    assert_memory_not_equal(bytes.data, bytes.data + KEY_SIZE, KEY_SIZE);
}

TEST(equal_means_the_same_length_and_bytes)
{
    assert_true(crypto_equal(BYTES("abc"), BYTES("abc")));
    assert_false(crypto_equal(BYTES("abc"), BYTES("abd")));
    assert_false(crypto_equal(BYTES("ab"), BYTES("abc")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sha256_gives_the_answers_of_fips_180),
        cmocka_unit_test(keys_are_derived_as_in_rfc_5869),
        cmocka_unit_test(a_value_hash_is_what_earlier_releases_derived),
        cmocka_unit_test(a_mac_key_and_its_copy_give_the_answer_of_rfc_4231_every_time),
        cmocka_unit_test(a_key_of_the_wrong_size_is_refused),
        cmocka_unit_test(test_case_16_of_the_gcm_specification_unseals),
        cmocka_unit_test(what_is_sealed_comes_back_and_never_looks_the_same_twice),
        cmocka_unit_test(any_change_keeps_sealed_data_shut_and_leaves_no_plaintext),
        cmocka_unit_test(a_pin_hashes_as_the_argon2_command_hashes_it),
        cmocka_unit_test(random_bytes_are_appended_and_differ),
        cmocka_unit_test(equal_means_the_same_length_and_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
