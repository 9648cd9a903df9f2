#include "core/accounts/chains.h"

#include "core/accounts/crls.h"
#include "core/accounts/issuers.h"

#define CHAINS_PREFIX "chains/"

static const stored_field chains_fields[] = {
    STORED(key_chains, account, "account"),
    STORED(key_chains, history, "history", .as = FIELD_LIST),
    STORED(key_chains, links, "links", .as = FIELD_LIST),
    {0},
};

static row_key chains_key(const key_chains *k)
{
    return key_of(CHAINS_PREFIX "%s", k->key.text);
}

void key_chains_free(key_chains *k)
{
    buffer_free(&k->row);
}

bool key_chains_next(vault *v, key_chains *k)
{
    row_key key = k->key.text[0] ? chains_key(k) : (row_key){0};
    if (!store_next(v->store, TABLE_STATE, CHAINS_PREFIX, &key))
        return false;
    TEXT_COPY(k->key.text, key.text + strlen(CHAINS_PREFIX));
    return true;
}

status key_chains_load(vault *v, key_chains *k, error *err)
{
    *k = (key_chains){.row = k->row, .key = k->key, .account = ""};
    TRY(store_get(v->store, TABLE_STATE, chains_key(k).text, &k->row, err));
    fields_read(chains_fields, record_of(&k->row), k);
    return STATUS_OK;
}

/* A name can be encoded in several ways, and CRLs are kept under the one in their CA's own
 * certificate. So a link takes its issuer's name from the next, where there is one. */
static status put_links(record chain, buffer *links, error *err)
{
    for (field der, above; record_next(&chain, &der);) {
        certificate own;
        certificate next;
        record rest = chain;
        bool is_top = !record_next(&rest, &above);
        TRY(certificate_read(der.bytes, &own, err));
        if (!is_top)
            TRY(certificate_read(above.bytes, &next, err));
        size_t opened = put_open(links, "", FIELD_RECORD);
        put_text(links, "holder", own.holder.text);
        put_text(links, "issuer_name", is_top ? own.issuer_name.text : next.name.text);
        put_bytes(links, "serial", SPAN_OF(own.serial.bytes));
        put_close(links, opened);
    }
    return buffer_check(links, err);
}

status key_chains_add(vault *v, key_chains *k, const char *account_name, record chain, error *err)
{
    BUFFER(history);
    BUFFER(links);
    buffer_add(&history, k->history.fields);
    size_t opened = put_open(&history, "", FIELD_RECORD);
    put_time(&history, "since", v->now);
    put_list(&history, "chain", chain);
    put_close(&history, opened);
    TRY(buffer_check(&history, err));
    TRY(put_links(chain, &links, err));
    const key_chains next = {
        .account = account_name, .history = record_of(&history), .links = record_of(&links)};
    TRY(store_put_fields(v->store, TABLE_STATE, chains_key(k).text, chains_fields, &next, err));
    return key_chains_load(v, k, err);
}

record key_chains_at(const key_chains *k, int64_t time)
{
    record chain = {0};
    field each;
    for (record rest = k->history; record_next(&rest, &each);)
        if (record_int(each.inner, "since", 0) <= time)
            chain = record_inner(each.inner, "chain");
    return chain;
}

static bool list_has(record list, span wanted)
{
    for (field item; record_next(&list, &item);)
        if (span_equal(item.text ? span_of_text(item.text) : item.bytes, wanted))
            return true;
    return false;
}

static status judge_trust(vault *v, record links, record without, chain_standing *standing,
                          error *err)
{
    ISSUER(i);
    field link;
    while (issuer_next(v, &i)) {
        TRY(issuer_load(v, &i, err));
        if (list_has(without, span_of_text(i.whole)))
            continue;
        for (record rest = links; record_next(&rest, &link);) {
            bool is_this = text_equal(record_text(link.inner, "holder"), i.holder);
            standing->is_trusted |= is_this;
            standing->manages_pins |= is_this && i.manages_pins;
        }
    }
    return STATUS_OK;
}

status key_chains_judge(vault *v, const key_chains *k, record without, chain_standing *standing,
                        error *err)
{
    field link;
    bool is_ca = false;
    *standing = (chain_standing){.crl_due = INT64_MAX};
    for (record rest = k->links; record_next(&rest, &link); is_ca = true) {
        crl_answer crl;
        serial_mark serial;
        span mark = record_bytes(link.inner, "serial");
        if (mark.size != sizeof serial.bytes)
            return fail(err, STATUS_FAILED, "a stored chain cannot be read");
        memcpy(serial.bytes, mark.data, mark.size);
        TRY(crls_ask(v, record_text_or(link.inner, "issuer_name", ""), &serial, is_ca, &crl, err));
        standing->is_revoked |= crl.lists_it;
        if ((crl.due || !is_ca) && crl.due < standing->crl_due)
            standing->crl_due = crl.due;
    }
    return judge_trust(v, k->links, without, standing, err);
}

status key_chains_list_cas(vault *v, buffer *certificates, error *err)
{
    KEY_CHAINS(k);
    TRY(issuers_list(v, certificates, err));
    while (key_chains_next(v, &k)) {
        field der;
        chain_standing standing = {0};
        TRY(key_chains_load(v, &k, err));
        TRY(judge_trust(v, k.links, (record){0}, &standing, err));
        record cas = key_chains_at(&k, INT64_MAX);
        record_next(&cas, &der); /* the card's own */
        while (standing.is_trusted && record_next(&cas, &der))
            if (!list_has(record_of(certificates), der.bytes))
                put_bytes(certificates, "", der.bytes);
    }
    return buffer_check(certificates, err);
}

static row_key revoked_key(const fingerprint *key)
{
    return key_of("revoked/%s", key->text);
}

status key_revoked_at(vault *v, const fingerprint *key, int64_t *time, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, revoked_key(key).text, &row, err));
    *time = record_int(record_of(&row), "time", 0);
    return STATUS_OK;
}

status key_set_revoked(vault *v, const fingerprint *key, bool revoked, error *err)
{
    BUFFER(row);
    put_time(&row, "time", v->now);
    return revoked ? store_put(v->store, TABLE_STATE, revoked_key(key).text, &row, err)
                   : store_delete(v->store, TABLE_STATE, revoked_key(key).text, err);
}
