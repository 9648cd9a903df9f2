#include "courier/rounds.h"

#include "base/clock.h"
#include "base/text.h"
#include "courier/mailboxes.h"

#include <stdio.h>

enum {
    /* How often the service is asked, which costs it a look at its index. */
    ASK_AUTHORITY_MS = 100,
    ASK_MEMBER_MS = 1000,
    POLL_MS = 5000, /* behind the notifications */
    LINGER_MS = 2000,
};

typedef struct {
    courier *c;
    PGconn *db;
    bool is_locked; /* a member, which then sends pleas in place of receipts */
    buffer host;    /* empty at the authority */
    buffer place; /* the authority's latest host in this pass; a member's latest envelope's hash */
} visit;

static void visit_free(visit *v)
{
    PQfinishp(&v->db);
    buffer_free(&v->host);
    buffer_free(&v->place);
}

void courier_say(courier *c, const char *words)
{
    BUFFER(shown);
    if (text_equal(c->said.text, words))
        return;
    error_set(&c->said, "%s", words);
    text_display(&shown, span_of_text(words), false);
    fprintf(stderr, "bursar-courier: %s\n", buffer_text(&shown));
}

static status ask(courier *c, buffer *request, record *reply, error *err)
{
    status result = connection_call(&c->service, request, reply, err);
    c->service_is_lost = result != STATUS_OK;
    c->is_accepted |= result == STATUS_OK;
    return result;
}

static status begin(visit *v, error *err)
{
    record reply;
    FRAME(request, "fleet.open");
    TRY(ask(v->c, &request, &reply, err));
    buffer_add_text(&v->host, record_text_or(reply, "host", ""));
    TRY(buffer_check(&v->host, err));
    v->is_locked = record_flag(reply, "locked");
    if (v->c->every && !v->host.size)
        return fail(err, STATUS_USAGE, "--every is for members: the authority stays connected");
    TRY(database_connect(record_text_or(reply, "database", ""), record_text(reply, "password"),
                         &v->db, err));
    if (!v->host.size) {
        TRY(mailboxes_create(v->db, err));
        TRY(mailboxes_write_charter(v->db, record_bytes(reply, "charter"), err));
    }
    TRY(database_listen(v->db, v->host.size ? buffer_text(&v->host) : AUTHORITY_CHANNEL, err));
    error words;
    error_set(&words, "connected to %s, port %s%s", PQhost(v->db), PQport(v->db),
              database_is_unverified(v->db) ? ", without verified TLS" : "");
    courier_say(v->c, words.text);
    return STATUS_OK;
}

static status post(visit *v, bool *has_posted, error *err)
{
    record reply;
    field each;
    FRAME(request, v->is_locked ? "fleet.plead" : "fleet.send");
    if (v->is_locked) { /* it says whether the authority hears pleas */
        size_t opened = put_open(&request, "charter", FIELD_BYTES);
        TRY(mailboxes_read_charter(v->db, &request, err));
        put_close(&request, opened);
    }
    TRY(ask(v->c, &request, &reply, err));
    record parcels = record_inner(reply, "parcels");
    bool are_several = record_count(parcels) > 1;
    *has_posted = parcels.fields.size > 0;
    if (are_several)
        TRY(database_run_script(v->db, "BEGIN", err));
    while (record_next(&parcels, &each))
        TRY((v->host.size ? mailboxes_post_receipt
                          : mailboxes_post_envelope)(v->db, record_text_or(each.inner, "host", ""),
                                                     record_bytes(each.inner, "parcel"), err));
    return are_several ? database_run_script(v->db, "COMMIT", err) : STATUS_OK;
}

/* A parcel that the service refuses is on its record, and is not offered again. */
static status hand_in(visit *v, const PGresult *rows, int row, error *err)
{
    record reply;
    span host = database_cell(rows, row, COLUMN_HOST);
    host.size = host.size < LIMIT_NAME ? host.size : LIMIT_NAME;
    FRAME(request, v->is_locked ? "fleet.reopen" : "fleet.take");
    put_text_span(&request, "host", host);
    put_bytes(&request, "parcel", database_cell(rows, row, COLUMN_PARCEL));
    status result = ask(v->c, &request, &reply, err);
    if (result == STATUS_OK || result == STATUS_UNAVAILABLE || reply.fields.size == 0)
        return result;
    v->c->service_is_lost = false;
    courier_say(v->c, err->text);
    return STATUS_OK;
}

static status move_to(visit *v, span place, error *err)
{
    buffer_truncate(&v->place, 0);
    buffer_add(&v->place, place);
    return buffer_check(&v->place, err);
}

static status collect_envelope(visit *v, bool *has_collected, error *err)
{
    ROWS(rows);
    TRY(mailboxes_read_envelope(v->db, buffer_text(&v->host), buffer_span(&v->place), &rows, err));
    *has_collected = PQntuples(rows) > 0;
    if (!*has_collected)
        return STATUS_OK;
    TRY(hand_in(v, rows, 0, err));
    return move_to(v, database_cell(rows, 0, COLUMN_HASH), err);
}

/* In passes over the hosts' names, so that no host can keep the others waiting. */
static status collect_receipts(visit *v, bool *has_collected, error *err)
{
    ROWS(rows);
    TRY(mailboxes_read_receipts(v->db, buffer_span(&v->place), &rows, err));
    int count = PQntuples(rows);
    *has_collected = count > 0;
    for (int row = 0; row < count; row++) {
        TRY(hand_in(v, rows, row, err));
        TRY(mailboxes_delete_receipt(v->db, database_cell(rows, row, COLUMN_HOST),
                                     database_cell(rows, row, COLUMN_HASH), err));
    }
    return move_to(v, count ? database_cell(rows, count - 1, COLUMN_HOST) : (span){0}, err);
}

static status carry(visit *v, error *err)
{
    bool is_member = v->host.size > 0;
    int64_t began = clock_monotonic_ms();
    int64_t poll_at = began;
    for (bool notified; !stopping;) {
        bool has_collected = false;
        bool has_posted;
        bool is_in_a_pass = !is_member && v->place.size > 0;
        int64_t now = clock_monotonic_ms();
        TRY(post(v, &has_posted, err));
        if (now >= poll_at || is_in_a_pass) {
            poll_at = is_in_a_pass ? poll_at : now + POLL_MS;
            TRY((is_member ? collect_envelope : collect_receipts)(v, &has_collected, err));
        }
        bool is_busy = has_collected || has_posted || now >= poll_at;
        if (v->c->every && !is_busy && now - began >= LINGER_MS)
            break;
        TRY(database_await(v->db,
                           is_busy     ? 0
                           : is_member ? ASK_MEMBER_MS
                                       : ASK_AUTHORITY_MS,
                           &notified, err));
        poll_at = notified ? now : poll_at;
    }
    return STATUS_OK;
}

status courier_visit(courier *c, error *err)
{
    AUTO(visit_free) visit v = {.c = c};
    TRY(begin(&v, err));
    return carry(&v, err);
}
