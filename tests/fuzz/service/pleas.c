/* What whoever holds a locked member, or the database, can hand to the authority. */
#include "core/fleet/rescue.h"
#include "crypto/public_key.h"
#include "scratch_vault.h"
#include "target.h"

/* A swtpm's attesting key, and its evidence for PCR 7 and the word "said". */
static const char KEY[] =
    "3059301306072a8648ce3d020106082a8648ce3d030107034200040dc36ad32809a8d1f87b1493a20b3fdc7b2021"
    "542f3bc0ee525981206f1c098ac3934dddf3f3ff147d7ede73e8af5df94c03e8cbef196e335c2d56c83c390fc7";
static const char EVIDENCE[] =
    "0676616c756573620000002000000000000000000000000000000000000000000000000000000000000000000178"
    "620000002013eacc1539668c02c39386281b5cd75ad47aa044748a73ef68ff3374d14a64dd017962000000201184"
    "941402c9255f882a01698a81239fad237b32766fdb11e6e352ca185f76040571756f746572000000f40661747465"
    "73746200000091ff54434780180022000b9feea8bf0685190713258ab0f80e2b65937bf5446caab87573470d5546"
    "6606af002003b1a84a574a545871896c6272ce664d88514a3e042fadeeade232a49a5aa9f200000000000004b18d"
    "cca6d414b374d40137956c32c03dd9d100000001000b03800000002066687aadf862bd776c8fc18b8e9f8e200897"
    "14856ee233b3902a591d0d5f2925097369676e617475726562000000483046022100d92b18aea3b1fef3af2608a3"
    "36f807d2084e1c941bad023f6d6c75d10a4a1fe4022100f474c5b56a350b640c87658b36e5a68876c9eeb459e413"
    "0bae1bc5a059d49c120b6365727469666963617465720000010e0661747465737462000000adff54434780170022"
    "000b9feea8bf0685190713258ab0f80e2b65937bf5446caab87573470d55466606af002003b1a84a574a54587189"
    "6c6272ce664d88514a3e042fadeeade232a49a5aa9f200000000000004b78dcca6d414b374d40137956c32c03dd9"
    "d10022000b76d686bee998669e180d09483e18c5e4a0ad11126f04f246899a16710db96bca0022000bdbf7ec6bdc"
    "4612c4b7cf425f674066e6ca4f3925bc90f8f79d4e653e01042e28097369676e6174757265620000004630440220"
    "562c676004a69553661eab191ebcb486a9e66367aa42f136a7a4a3a79d0b22f102203d511431eddfc01cd95f6034"
    "e4dca28fd3471ae0b627564d8751da58a440f0e1";

enum { PCRS = 1 << 7 };

static status check(span key, const buffer *evidence, tpm_attested *found, buffer *bound)
{
    return tpm_evidence_check(key, PCRS, span_of_text("said"), buffer_span(evidence), found, bound,
                              &problem);
}

/* Spelled fields stand in for genuine ones. What is then accepted says what the TPM said. */
static void try_evidence(span key, span spelled, const buffer *genuine)
{
    BUFFER(evidence);
    BUFFER(true_key);
    BUFFER(bound);
    tpm_attested truth, found;
    REQUIRE_OK(check(key, genuine, &truth, &true_key));
    buffer_add(&evidence, spelled);
    buffer_add(&evidence, buffer_span(genuine));
    if (check(key, &evidence, &found, &bound) == STATUS_OK)
        REQUIRE(span_equal(found.values, truth.values) &&
                span_equal(buffer_span(&bound), buffer_span(&true_key)));
}

/* A member that was taken over can name a key that signs anything. Here it signs the genuine quote
 * with these bytes laid over it, so that they reach the parser. */
static void try_signed_quote(vault *v, span own_key, span changes, const buffer *genuine)
{
    BUFFER(quote);
    BUFFER(evidence);
    BUFFER(bound);
    buffer_add(&quote, record_bytes(record_inner(record_of(genuine), "quote"), "attest"));
    for (size_t at = 0; at < changes.size && at < quote.size; at++)
        quote.data[at] ^= changes.data[at];
    size_t statement = put_open(&evidence, "quote", FIELD_RECORD);
    put_bytes(&evidence, "attest", buffer_span(&quote));
    size_t signature = put_open(&evidence, "signature", FIELD_BYTES);
    REQUIRE_OK(vault_sign(v, buffer_span(&quote), &evidence, &problem));
    put_close(&evidence, signature);
    put_close(&evidence, statement);
    buffer_add(&evidence, buffer_span(genuine));
    REQUIRE(check(own_key, &evidence, &(tpm_attested){0}, &bound) != STATUS_OK);
}

/* The host has signed this deposit, and no TPM has attested it. */
static void try_deposit(vault *v, span own_key, const buffer *deposit, const buffer *genuine)
{
    BUFFER(exchange_key);
    BUFFER(contents);
    BUFFER(parcel);
    fleet_host h = {.name = "host", .state = HOST_ACTIVE, .key = own_key};
    call c = {.v = v};
    REQUIRE_OK(exchange_key_public(v, &exchange_key, &problem));
    size_t said = put_open(&contents, "said", FIELD_RECORD);
    size_t opened = put_open(&contents, "deposit", FIELD_BYTES);
    REQUIRE_OK(parcel_seal(v, &(parcel_label){PURPOSE_DEPOSIT, v->id, h.name},
                           buffer_span(&exchange_key), deposit, &contents, &problem));
    put_close(&contents, opened);
    put_close(&contents, said);
    put_bytes(&contents, "evidence", buffer_span(genuine));
    REQUIRE_OK(parcel_seal_unsigned(&(parcel_label){PURPOSE_PLEA, v->id, h.name},
                                    buffer_span(&exchange_key), &contents, &parcel, &problem));
    REQUIRE(rescue_take_plea(&c, &h, buffer_span(&parcel), &problem) == STATUS_DENIED);
    REQUIRE(!fleet_has_any(v, key_of("plea ")));
}

void fuzz_pleas(span input)
{
    BUFFER(key);
    BUFFER(genuine);
    BUFFER(own_key);
    BUFFER(fields);
    static vault *v;
    if (!v) {
        v = scratch_vault_reset();
        REQUIRE_OK(exchange_key_create(v, &problem));
        scratch_vault_reopen();
    }
    REQUIRE(buffer_add_unhex(&key, span_of_text(KEY)) &&
            buffer_add_unhex(&genuine, span_of_text(EVIDENCE)));
    REQUIRE_OK(vault_public_key(v, &own_key, &problem));
    take_spelled_fields(&input, &fields);
    take_choice(&input, 1); /* the mark that ends them */
    try_evidence(buffer_span(&key), buffer_span(&fields), &genuine);
    if (input.size > 0 || fields.size == 0)
        try_signed_quote(v, buffer_span(&own_key), input, &genuine);
    put_bytes(&fields, "attesting_key", buffer_span(&key));
    try_deposit(v, buffer_span(&own_key), &fields, &genuine);
    commit_all_but_the_file(v);
    abandon(v);
}
