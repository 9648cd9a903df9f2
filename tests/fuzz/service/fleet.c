/* What a fleet's database can hand to a vault, and what one of its hosts can sign for another. */
#include "core/hosts/parcel.h"
#include "scratch_vault.h"
#include "target.h"
#include "unit/fleet/pair.h"

/* While this is set, a parcel is its "sender" and its "contents", in the clear. */
static bool parcels_are_bare;
static buffer envelope, receipt;
static secret unapproved;

WRAPPED(parcel_seal);
WRAPPED(parcel_open);

status wrap_parcel_seal(vault *v, const parcel_label *label, span exchange_key,
                        const buffer *contents, buffer *parcel, error *why)
{
    BUFFER(key);
    if (!parcels_are_bare)
        return real_parcel_seal(v, label, exchange_key, contents, parcel, why);
    TRY(vault_public_key(v, &key, why));
    put_bytes(parcel, "sender", buffer_span(&key));
    put_record(parcel, "contents", record_of(contents));
    return STATUS_OK;
}

status wrap_parcel_open(vault *v, const parcel_label *label, span sender, span parcel,
                        buffer *contents, error *why)
{
    record fields;
    if (!parcels_are_bare)
        return real_parcel_open(v, label, sender, parcel, contents, why);
    TRY(record_parse(parcel, &fields, why));
    buffer_add(contents, record_inner(fields, "contents").fields);
    return STATUS_OK;
}

static void end(void)
{
    end_fleet(NULL);
}

/* Leaves an envelope with items of each kind on its way down, and a receipt on its way up. */
static void make_once(void)
{
    if (center.v)
        return;
    REQUIRE(make_fleet(NULL) == 0 && atexit(end) == 0);
    int64_t first = file_job("payroll", "hosts", "edge");
    approve(first, &olga, NULL);
    exchange_all();
    REQUIRE(fetch("payroll") == 1 && fetch("ledger") == 0);

    put_value("ledger", 10);
    put_value("closed", 10);
    REQUIRE_OK(secret_find(center.v, "closed", &unapproved, &problem));
    revoke_approval(first);
    approve(file_group("pay", "add"), &olga, NULL);
    approve(file_job("ledger", "groups", "pay"), &olga, NULL);
    approve(file_job("closed", "hosts", "edge"), &rogue, NULL);
    REQUIRE_OK(host_owe(center.v, "edge", ITEM_TERMS, "", &problem));
    let_time_pass(HEARTBEAT);
    parcels_are_bare = true;
    send_from(&center, &envelope);
    put_text(&receipt, "host", "edge");
    send_from(&edge, &receipt);
    parcels_are_bare = false;
}

/* As ask(), without a commit. */
static status try(machine *m, const char *name, const char *spelled, const buffer *parcel)
{
    BUFFER(arguments);
    operation op = *operation_named(name);
    call c = call_at(m);
    span text = span_of_text(spelled);
    take_spelled_fields(&text, &arguments);
    if (parcel) {
        put_text(&arguments, "host", record_text_or(record_of(parcel), "host", "edge"));
        put_bytes(&arguments, "parcel", buffer_span(parcel));
    }
    op.callers = op.callers & ANY_ROLE ? ANYONE : op.callers;
    c.arguments = record_of(&arguments);
    status result = dispatch_with_tasks(&c, &op, &problem);
    buffer_free(&c.notices);
    return result;
}

static void undo(vault *v)
{
    commit_all_but_the_file(v);
    abandon(v);
    parcels_are_bare = any_signature_passes = false;
}

/* The input edits what the authority signs. A secret that no trusted officer signed for is granted
 * to no job, unless the input starts with "officer", who then signs whatever it says. */
void fuzz_envelopes(span input)
{
    BUFFER(edited);
    make_once();
    buffer_add(&edited, buffer_span(&envelope));
    take_edits(input, &edited);
    parcels_are_bare = true;
    any_signature_passes = text_has_at(input, 0, "officer");
    (void)try(&edge, "fleet.take", "", &edited);
    status fetched = try(&edge, "get", "l names\nt  ledger", NULL);
    REQUIRE(fetched == STATUS_OK || !span_equal(buffer_span(&edited), buffer_span(&envelope)));
    REQUIRE(any_signature_passes ||
            store_count(edge.v->store, TABLE_GRANTS, secret_key(&unapproved, "").text) == 0);
    REQUIRE_OK(try(&edge, "fleet.status", "", NULL));
    undo(edge.v);
}

/* The input edits what a member signs. That changes no secret and no grant at the authority, which
 * can still list its hosts and write to them. */
void fuzz_receipts(span input)
{
    BUFFER(edited);
    make_once();
    store *s = center.v->store;
    uint64_t secrets = store_version(s, TABLE_SECRETS), grants = store_version(s, TABLE_GRANTS);
    buffer_add(&edited, buffer_span(&receipt));
    take_edits(input, &edited);
    parcels_are_bare = true;
    status taken = try(&center, "fleet.take", "", &edited);
    REQUIRE(taken == STATUS_OK || !span_equal(buffer_span(&edited), buffer_span(&receipt)));
    REQUIRE(secrets == store_version(s, TABLE_SECRETS) && grants == store_version(s, TABLE_GRANTS));
    REQUIRE_OK(try(&center, "fleet.list", "", NULL));
    REQUIRE_OK(try(&center, "fleet.status", "", NULL));
    REQUIRE_OK(try(&center, "fleet.send", "", NULL));
    undo(center.v);
}

static const parcel_label label = {PURPOSE_ENVELOPE, "0123", "host"};

static void check_parcel(span input, const buffer *genuine, const buffer *contents)
{
    BUFFER(edited);
    BUFFER(opened);
    buffer_add(&edited, buffer_span(genuine));
    take_edits(input, &edited);
    span whole = buffer_span(&edited);
    if (parcel_open(center.v, &label, parcel_sender(whole), whole, &opened, &problem) == STATUS_OK)
        REQUIRE(span_equal(buffer_span(&opened), buffer_span(contents)));
    else
        REQUIRE(!span_equal(whole, buffer_span(genuine)));
}

static void check_charter(span input, const buffer *genuine)
{
    BUFFER(edited);
    charter taken, meant;
    buffer_add(&edited, buffer_span(genuine));
    take_edits(input, &edited);
    REQUIRE_OK(charter_read(buffer_span(genuine), &meant, &problem));
    if (charter_read(buffer_span(&edited), &taken, &problem) == STATUS_OK)
        REQUIRE(text_equal(taken.vault_id, meant.vault_id) && span_equal(taken.key, meant.key) &&
                span_equal(taken.exchange_key, meant.exchange_key));
    else
        REQUIRE(!span_equal(buffer_span(&edited), buffer_span(genuine)));
}

/* The first byte says whether the rest is a parcel, edits of a genuine parcel or charter, or fields
 * to seal. Whatever is accepted says what the genuine one said. */
void fuzz_parcels(span input)
{
    static buffer exchange_key, contents, parcel, written;
    BUFFER(fields);
    BUFFER(sealed);
    make_once();
    if (parcel.size == 0) {
        put_text(&contents, "genuine", "yes");
        REQUIRE_OK(exchange_key_public(center.v, &exchange_key, &problem));
        REQUIRE_OK(parcel_seal(center.v, &label, buffer_span(&exchange_key), &contents, &parcel,
                               &problem));
        REQUIRE_OK(charter_write(center.v, &written, &problem));
    }
    size_t way = take_choice(&input, 256);
    if (way == 'p') {
        check_parcel(input, &parcel, &contents);
    } else if (way == 'c') {
        check_charter(input, &written);
    } else if (way == 's') {
        take_spelled_fields(&input, &fields);
        REQUIRE_OK(
            parcel_seal(center.v, &label, buffer_span(&exchange_key), &fields, &sealed, &problem));
        check_parcel((span){0}, &sealed, &fields);
    } else {
        REQUIRE(parcel_open(center.v, &label, parcel_sender(input), input, &fields, &problem) !=
                STATUS_OK);
    }
}
