/* Public keys, signatures and unlock puzzles. OpenSSL plays the card. */
#include "crypto/public_key.h"
#include "support/bytes.h"

#include <openssl/rsa.h>
#include <openssl/x509.h>

DEFINE_AUTO(EVP_PKEY, EVP_PKEY_free)
DEFINE_AUTO(EVP_PKEY_CTX, EVP_PKEY_CTX_free)

/* RFC 6979, A.2.5: a P-256 key and its signature of "sample". */
#define P256 "301306072a8648ce3d020106082a8648ce3d030107"
#define RFC_X "60fed4ba255a9d31c961eb74c6356d68c049b8923b61fa6ce669622e60f29fb6"
#define RFC_Y "7903fe1008b8bc99a41ae9e95628bc64f2f1b20c2d7e9f5177a3c294d4462299"
#define RFC_KEY "3059" P256 "03420004" RFC_X RFC_Y
#define RFC_SIGNATURE                                                                              \
    "3046022100efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716"                   \
    "022100f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8"

static span public_half(const EVP_PKEY *key, buffer *der)
{
    buffer_truncate(der, 0);
    uint8_t *room = buffer_reserve(der, PUBLIC_KEY_MAX);
    buffer_grew(der, (size_t)i2d_PUBKEY(key, &room));
    return buffer_span(der);
}

TEST(the_signature_of_rfc_6979_verifies_and_nothing_near_it_does)
{
    error err;
    BUFFER(key_bytes);
    BUFFER(signature_bytes);
    BUFFER(copy);
    span key = unhex(&key_bytes, RFC_KEY), signature = unhex(&signature_bytes, RFC_SIGNATURE);
    assert_ok(signature_verify(key, BYTES("sample"), signature, &err));
    assert_fails(signature_verify(key, BYTES("Sample"), signature, &err), STATUS_FAILED,
                 "does not match");
    for (size_t i = 0; i < signature.size; i++) {
        span garbled = with_bit_flipped(&copy, signature, 8 * i + i % 8);
        assert_int_equal(signature_verify(key, BYTES("sample"), garbled, &err), STATUS_FAILED);
        assert_int_equal(signature_verify(key, BYTES("sample"), (span){signature.data, i}, &err),
                         STATUS_FAILED);
    }
}

TEST(the_service_key_signs_for_its_own_public_key_alone)
{
    error err;
    SECRET(private_key);
    BUFFER(public_key);
    BUFFER(signature);
    BUFFER(other);
    assert_ok(signing_key_generate(&private_key, &public_key, &err));
    assert_ok(public_key_check(buffer_span(&public_key), &err));
    assert_ok(signing_key_sign(buffer_span(&private_key), BYTES("text"), &signature, &err));
    assert_ok(
        signature_verify(buffer_span(&public_key), BYTES("text"), buffer_span(&signature), &err));
    assert_fails(
        signature_verify(unhex(&other, RFC_KEY), BYTES("text"), buffer_span(&signature), &err),
        STATUS_FAILED, "does not match");
    assert_fails(signing_key_sign(BYTES("no key"), BYTES("text"), &signature, &err), STATUS_FAILED,
                 "cannot sign");
}

TEST(pem_and_fingerprint_are_those_of_the_openssl_command)
{
    error err;
    fingerprint print;
    BUFFER(key);
    BUFFER(pem);
    assert_ok(public_key_pem(unhex(&key, RFC_KEY), &pem, &err));
    assert_string_equal(buffer_text(&pem),
                        "-----BEGIN PUBLIC KEY-----\n"
                        "MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEYP7UuiVanTHJYet0xjVtaMBJuJI7\n"
                        "Yfps5mliLmDyn7Z5A/4QCLi8maQa6elWKLxk8vGyDC1+n1F3o8KU1EYimQ==\n"
                        "-----END PUBLIC KEY-----\n");
    assert_ok(public_key_fingerprint(buffer_span(&key), &print, &err));
    assert_string_equal(print.text,
                        "5a7a78cca4a0f420d9bc62bb669c3c2759e39f723d3ae10dcbe0f0815a07ecd4");
}

TEST(a_key_is_accepted_in_one_encoding_only)
{
    static const char *const BAD[] = {
        "",
        RFC_KEY "00",                         /* something follows */
        "308159" P256 "03420004" RFC_X RFC_Y, /* a longer length */
        "3039" P256 "03220003" RFC_X,         /* a compressed point */
        "3059" P256 "03420007" RFC_X RFC_Y,   /* a hybrid point */
        "3059" P256 "03420004" RFC_Y RFC_X,   /* off the curve */
        "3019" P256 "03020000",               /* the point at infinity, which anyone can sign for */
    };
    error err;
    BUFFER(key);
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_int_not_equal(public_key_check(unhex(&key, BAD[i]), &err), STATUS_OK);
    assert_ok(public_key_check(unhex(&key, RFC_KEY), &err));
    for (size_t cut = 0; cut < key.size; cut += 5)
        assert_fails(public_key_check((span){key.data, cut}, &err), STATUS_USAGE, "cannot be read");
}

/* Only the size and the exponent are judged, so the modulus need not be a real one. */
static status check_rsa(int bits, int exponent, error *err)
{
    BUFFER(der);
    BUFFER(numbers);
    size_t size = (size_t)bits / 8 + 1;
    buffer_add_number(&numbers, 2, 0x3082);
    buffer_add_number(&numbers, 2, 4 + size + 3);
    buffer_add_number(&numbers, 2, 0x0282);
    buffer_add_number(&numbers, 2, size);
    buffer_add_byte(&numbers, (uint8_t)((1 << bits % 8) - 1));
    while (--size > 0)
        buffer_add_byte(&numbers, 0xff);
    buffer_add_number(&numbers, 3, 0x020100 + (uint64_t)exponent);

    const uint8_t *at = numbers.data;
    AUTO(EVP_PKEY_freep) EVP_PKEY *key = d2i_PublicKey(EVP_PKEY_RSA, NULL, &at, (long)numbers.size);
    assert_int_equal(EVP_PKEY_get_bits(key), bits);
    return public_key_check(public_half(key, &der), err);
}

TEST(weak_and_unusual_keys_are_refused)
{
    error err;
    BUFFER(der);
    assert_ok(check_rsa(2048, 17, &err));
    assert_ok(check_rsa(8192, 17, &err));
    assert_fails(check_rsa(2040, 17, &err), STATUS_USAGE, "2048 bits");
    assert_fails(check_rsa(8193, 17, &err), STATUS_USAGE, "must be RSA");
    assert_fails(check_rsa(2048, 1, &err), STATUS_USAGE, "must be RSA");

    EVP_PKEY *keys[] = {EVP_EC_gen("P-224"), EVP_EC_gen("secp256k1"),
                        EVP_PKEY_Q_keygen(NULL, NULL, "ED25519")};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        assert_fails(public_key_check(public_half(keys[i], &der), &err), STATUS_USAGE, "P-256");
        EVP_PKEY_free(keys[i]);
    }
}

TEST(the_private_key_solves_an_ecdh_puzzle_on_each_curve)
{
    static const char *const CURVES[] = {"P-256", "P-384", "P-521"};
    error err;
    for (size_t i = 0; i < COUNT_OF(CURVES); i++) {
        BUFFER(der);
        BUFFER(puzzle);
        SECRET(secret);
        SECRET(next_secret);
        AUTO(EVP_PKEY_freep) EVP_PKEY *card = EVP_EC_gen(CURVES[i]), *peer = EVP_PKEY_new();
        span key = public_half(card, &der);
        assert_ok(public_key_check(key, &err));
        assert_ok(puzzle_make(key, SCHEME_ECDH, &puzzle, &secret, &err));

        uint8_t solved[66];
        size_t size = sizeof solved;
        AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(card, NULL);
        assert_true(span_starts_with(buffer_span(&puzzle), BYTES("\4")));
        assert_true(EVP_PKEY_copy_parameters(peer, card) == 1 &&
                    EVP_PKEY_set1_encoded_public_key(peer, puzzle.data, puzzle.size) == 1 &&
                    EVP_PKEY_derive_init(context) == 1 &&
                    EVP_PKEY_derive_set_peer(context, peer) == 1 &&
                    EVP_PKEY_derive(context, solved, &size) == 1);
        assert_same_bytes(((span){solved, size}), buffer_span(&secret));

        assert_ok(puzzle_make(key, SCHEME_ECDH, &puzzle, &next_secret, &err));
        assert_false(span_equal(buffer_span(&secret), buffer_span(&next_secret)));
        assert_fails(puzzle_make(key, SCHEME_RSA_PKCS1, &puzzle, &secret, &err), STATUS_USAGE,
                     "rsa-pkcs1 does not suit");
    }
}

TEST(the_private_key_solves_an_rsa_puzzle_with_the_padding_of_its_scheme)
{
    static const struct {
        int stored_number;
        const char *padding, *hash;
    } SCHEMES[] = {{2, "oaep", "SHA256"}, {3, "oaep", "SHA1"}, {4, "pkcs1", NULL}};
    static const int UNSUITED[] = {0, SCHEME_ECDH, 5};
    error err;
    BUFFER(der);
    AUTO(EVP_PKEY_freep) EVP_PKEY *card = EVP_RSA_gen(1024); /* quick, and padded the same way */
    span key = public_half(card, &der);
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        BUFFER(puzzle);
        SECRET(secret);
        assert_ok(
            puzzle_make(key, (unlock_scheme)SCHEMES[i].stored_number, &puzzle, &secret, &err));
        assert_int_equal(secret.size, KEY_SIZE);

        uint8_t solved[128];
        size_t size = sizeof solved;
        AUTO(EVP_PKEY_CTX_freep) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(card, NULL);
        assert_true(EVP_PKEY_decrypt_init(context) == 1 &&
                    EVP_PKEY_CTX_ctrl_str(context, "rsa_padding_mode", SCHEMES[i].padding) == 1);
        if (SCHEMES[i].hash)
            assert_int_equal(EVP_PKEY_CTX_ctrl_str(context, "rsa_oaep_md", SCHEMES[i].hash), 1);
        assert_int_equal(EVP_PKEY_decrypt(context, solved, &size, puzzle.data, puzzle.size), 1);
        assert_same_bytes(((span){solved, size}), buffer_span(&secret));
    }
    for (size_t i = 0; i < COUNT_OF(UNSUITED); i++) {
        BUFFER(unused);
        assert_fails(puzzle_make(key, (unlock_scheme)UNSUITED[i], &unused, &unused, &err),
                     STATUS_USAGE, "does not suit");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_signature_of_rfc_6979_verifies_and_nothing_near_it_does),
        cmocka_unit_test(the_service_key_signs_for_its_own_public_key_alone),
        cmocka_unit_test(pem_and_fingerprint_are_those_of_the_openssl_command),
        cmocka_unit_test(a_key_is_accepted_in_one_encoding_only),
        cmocka_unit_test(weak_and_unusual_keys_are_refused),
        cmocka_unit_test(the_private_key_solves_an_ecdh_puzzle_on_each_curve),
        cmocka_unit_test(the_private_key_solves_an_rsa_puzzle_with_the_padding_of_its_scheme),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
