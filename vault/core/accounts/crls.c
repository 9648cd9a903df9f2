#include "core/accounts/crls.h"

#define HEAD_PREFIX "crl/"

/* Fetches share their commit with this much. */
#define BYTES_AT_ONCE (256 * KIB)
#define CLOCK_TOLERANCE HOUR

/* `loading` names the CRL that is being stored. The rest is of the last whole one, or zero. */
typedef struct {
    crl_facts facts;
    fingerprint loading;
} crl_head;

static const stored_field head_fields[] = {
    STORED(crl_head, facts.whole.text, "sha256"),
    STORED(crl_head, facts.number, "number"),
    STORED(crl_head, facts.issued, "issued", .as = FIELD_TIME),
    STORED(crl_head, facts.due, "due"),
    STORED(crl_head, facts.entries, "entries"),
    STORED(crl_head, facts.only_cas, "only_cas"),
    STORED(crl_head, loading.text, "loading"),
    {0},
};

static row_key part_key(const row_key *head, size_t part)
{
    return key_of("part-of-%s/%02zx", head->text, part);
}

static status head_load(vault *v, const row_key *key, crl_head *head, error *err)
{
    BUFFER(row);
    *head = (crl_head){0};
    TRY(store_get(v->store, TABLE_STATE, key->text, &row, err));
    fields_read(head_fields, record_of(&row), head);
    return STATUS_OK;
}

/* By number, then by date. Of two from one second, the longer is the later. */
static bool is_older(const crl_facts *one, const crl_facts *other)
{
    static const uint8_t none[CRL_NUMBER_SIZE];
    bool are_numbered = memcmp(one->number, none, sizeof none) != 0 &&
                        memcmp(other->number, none, sizeof none) != 0;
    int order = are_numbered ? memcmp(one->number, other->number, sizeof none) : 0;
    if (order != 0)
        return order < 0;
    return one->issued != other->issued ? one->issued < other->issued
                                        : one->entries < other->entries;
}

static status check_order(vault *v, const crl_facts *given, const crl_facts *stored, error *err)
{
    /* It would keep out every true one until then. */
    if (given->issued > v->now + CLOCK_TOLERANCE)
        return fail(err, STATUS_USAGE, "the CRL is dated %s, and it is now %s\ncheck the clock",
                    time_text(given->issued).text, time_text(v->now).text);
    if (stored->due && is_older(given, stored))
        return fail(err, STATUS_USAGE,
                    "this CRL, of %s, is older than the one of %s that the vault has\n"
                    "nothing was changed; fetch the issuer's latest",
                    time_text(given->issued).text, time_text(stored->issued).text);
    return STATUS_OK;
}

static status store_part(vault *v, const row_key *head, crl_load *load, error *err)
{
    BUFFER(row);
    BUFFER(stored);
    span all = buffer_span(&load->marks);
    size_t start = load->bytes_done;
    while (load->bytes_done < all.size && byte_at(all, load->bytes_done) == load->parts_done)
        load->bytes_done += SERIAL_MARK_SIZE;
    row_key key = part_key(head, load->parts_done++);
    span marks = slice(all, start, load->bytes_done);
    TRY(store_get(v->store, TABLE_STATE, key.text, &stored, err));
    if (span_equal(record_bytes(record_of(&stored), "marks"), marks))
        return STATUS_OK;
    load->has_changed = true;
    put_bytes(&row, "marks", marks);
    return store_put(v->store, TABLE_STATE, key.text, &row, err);
}

status crl_store_some(vault *v, crl_load *load, error *err)
{
    crl_head head;
    row_key key =
        key_of(HEAD_PREFIX "%s/%s", load->facts.signer.name.text, load->facts.series.text);
    TRY(head_load(v, &key, &head, err));
    if (load->parts_done == 0)
        TRY(check_order(v, &load->facts, &head.facts, err));
    else if (!text_equal(head.loading.text, load->facts.whole.text))
        return fail(err, STATUS_UNAVAILABLE,
                    "another CRL of this issuer was loaded meanwhile\ntry again");
    head.loading = load->facts.whole;
    for (size_t limit = load->bytes_done + BYTES_AT_ONCE;
         load->parts_done < CRL_PARTS && load->bytes_done < limit;)
        TRY(store_part(v, &key, load, err));
    if (load->parts_done == CRL_PARTS)
        head = (crl_head){.facts = load->facts};
    return store_put_fields(v->store, TABLE_STATE, key.text, head_fields, &head, err);
}

static status look_up(vault *v, const row_key *head, const serial_mark *serial, bool *found,
                      error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, part_key(head, serial->bytes[0]).text, &row, err));
    span mark;
    for (span rest = record_bytes(record_of(&row), "marks");
         !*found && span_take(&rest, SERIAL_MARK_SIZE, &mark);)
        *found = span_equal(mark, SPAN_OF(serial->bytes));
    return STATUS_OK;
}

status crls_ask(vault *v, const char *name, const serial_mark *serial, bool of_a_ca,
                crl_answer *answer, error *err)
{
    row_key prefix = key_of(HEAD_PREFIX "%s/", name);
    *answer = (crl_answer){0};
    for (row_key key = {0}; store_next(v->store, TABLE_STATE, prefix.text, &key);) {
        crl_head head;
        TRY(head_load(v, &key, &head, err));
        if (serial)
            TRY(look_up(v, &key, serial, &answer->lists_it, err));
        if (head.facts.due > answer->due && (of_a_ca || !head.facts.only_cas))
            *answer = (crl_answer){answer->lists_it, head.facts.issued, head.facts.due,
                                   head.facts.entries};
    }
    return STATUS_OK;
}
