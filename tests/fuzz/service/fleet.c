/* What a fleet's database can hand to a vault. */
#include "core/hosts/parcel.h"
#include "scratch_vault.h"
#include "target.h"

/* The fields that the input spells come before those of a genuine parcel or charter, and so stand
 * in for them. Whatever is then accepted says what the genuine one said. */
void fuzz_parcels(span input)
{
    static const parcel_label label = {PURPOSE_ENVELOPE, "0123", "host"};
    BUFFER(key);
    BUFFER(exchange_key);
    BUFFER(fields);
    BUFFER(parcel);
    BUFFER(opened);
    BUFFER(offered);
    charter taken;
    vault *v = scratch_vault_reset();
    REQUIRE_OK(exchange_key_create(v, &problem));
    REQUIRE_OK(exchange_key_public(v, &exchange_key, &problem));
    REQUIRE_OK(vault_public_key(v, &key, &problem));
    REQUIRE(parcel_open(v, &label, parcel_sender(input), input, &opened, &problem) != STATUS_OK);
    take_spelled_fields(&input, &fields);

    buffer_add(&parcel, buffer_span(&fields));
    REQUIRE_OK(parcel_seal(v, &label, buffer_span(&exchange_key), &fields, &parcel, &problem));
    span whole = buffer_span(&parcel);
    if (parcel_open(v, &label, parcel_sender(whole), whole, &opened, &problem) == STATUS_OK)
        REQUIRE(span_equal(buffer_span(&opened), buffer_span(&fields)));
    else
        REQUIRE(fields.size > 0);

    buffer_add(&offered, buffer_span(&fields));
    REQUIRE_OK(charter_write(v, &offered, &problem));
    if (charter_read(buffer_span(&offered), &taken, &problem) == STATUS_OK)
        REQUIRE(span_equal(taken.key, buffer_span(&key)) &&
                span_equal(taken.exchange_key, buffer_span(&exchange_key)));
    else
        REQUIRE(fields.size > 0);
}
