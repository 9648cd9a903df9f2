#include "import/staging.h"

#include "base/text.h"
#include "import/identity.h"
#include "import/sealing.h"

/* The service looks a page up at once, so a small one keeps fetches from waiting. */
enum { PAGE_ITEMS = 300 };
#define PAGE_BYTES (128 * KIB)

bool page_has_room(const buffer *request, size_t count)
{
    return count < PAGE_ITEMS && request->size < PAGE_BYTES;
}

void item_take_standing(item *one, record row)
{
    const char *state = record_text(row, "state");
    TEXT_COPY(one->name, record_text_or(row, "name", ""));
    one->is_approved = record_flag(row, "approved");
    one->standing = text_equal(state, "sealed")    ? STANDING_SEALED
                    : text_equal(state, "rotated") ? STANDING_ROTATED
                                                   : STANDING_NEW;
}

/* It speaks for the items that share its secret. */
static void put_item(const batch *b, const staging *s, const item *leader, buffer *request)
{
    BUFFER(places);
    ORIGIN(from);
    bool is_needed = false;
    for (const item *one = leader->followers ? batch_at(b, leader->first_equal) : leader; one;
         one = leader->followers ? item_next_equal(b, one) : NULL) {
        if (one->shares != leader->shares)
            continue;
        is_needed |= one->is_needed;
        if (s->has_places && !one->is_placed)
            place_put(&places, "", b, one);
        if (!s->owns_grounds && batch_has_several_files(b))
            origin_add(&from, one->path);
    }
    size_t opened = put_open(request, "", FIELD_RECORD);
    put_text(request, "name", leader->name);
    put_text(request, "kind", leader->is_key ? "key" : "password");
    put_flag(request, "needed", is_needed);
    put_flag(request, "fresh", s->is_scanned && !leader->is_known);
    put_flag(request, "moved", leader->is_known && places.size > 0);
    put_bytes(request, "value", item_value(b, leader));
    put_record(request, "fields", item_fields(b, leader));
    put_list(request, "places", record_of(&places));
    put_text(request, "origin", from.files > 0 ? origin_words(&from) : NULL);
    put_close(request, opened);
    request->failed |= places.failed || from.words.failed;
}

/* Returns the first item that did not fit. */
static size_t put_page(const batch *b, const staging *s, size_t from, buffer *request)
{
    frame_begin_request(request, "import.stage");
    put_flag(request, "first", from == 0);
    put_text(request, "user", s->user);
    size_t list = put_open(request, "items", FIELD_LIST);
    size_t index = from;
    for (size_t count = 0; index < batch_count(b) && page_has_room(request, count); index++) {
        if (batch_at(b, index)->shares != index)
            continue;
        put_item(b, s, batch_at(b, index), request);
        count++;
    }
    put_close(request, list);
    return index;
}

static void take_answer(batch *b, item *one, record row)
{
    b->path = one->path;
    if (record_has(row, "problem"))
        batch_problem(b, one->line, "%s", record_text_or(row, "problem", ""));
    item_take_standing(one, row);
    TEXT_COPY(one->clauses, record_text_or(row, "breaks", ""));
    if (!one->equal_at)
        one->equal_at = batch_keep(b, record_text(row, "equals"));
}

status batch_stage(login *l, batch *b, const staging *s, error *err)
{
    for (size_t from = 0, to; from < batch_count(b); from = to) {
        SECRET(request);
        record reply;
        to = put_page(b, s, from, &request);
        TRY(login_call(l, &request, &reply, err));
        record rows = record_inner(reply, "rows");
        for (size_t index = from; index < to; index++) {
            field row;
            if (batch_at(b, index)->shares != index)
                continue;
            if (!record_next(&rows, &row))
                return fail(err, STATUS_FAILED, "the service's answer is incomplete");
            take_answer(b, batch_at(b, index), row.inner);
        }
    }
    batch_follow_leaders(b);
    return batch_verdict(b, err);
}
