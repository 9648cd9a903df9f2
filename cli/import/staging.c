#include "import/staging.h"

#include "base/text.h"

#include <string.h>

/* The service looks a page up at once, so a small one keeps fetches from waiting. */
enum { PAGE_ITEMS = 100 };
#define PAGE_BYTES (128 * KIB)

typedef struct {
    batch *batch;
    bool by_value;
    const char *user;
} staging;

static bool is_sent(const staging *s, size_t index)
{
    return !s->by_value || batch_at(s->batch, index)->first_equal == index;
}

/* Returns the first item that did not fit. */
static size_t put_page(const staging *s, size_t from, buffer *request)
{
    frame_begin_request(request, "import.stage");
    put_flag(request, "first", from == 0);
    put_flag(request, "by_value", s->by_value);
    put_text(request, "user", s->user);
    size_t list = put_open(request, "items", FIELD_LIST);
    size_t index = from;
    for (size_t count = 0;
         index < batch_count(s->batch) && count < PAGE_ITEMS && request->size < PAGE_BYTES;
         index++) {
        const item *one = batch_at(s->batch, index);
        if (!is_sent(s, index))
            continue;
        size_t opened = put_open(request, "", FIELD_RECORD);
        put_text(request, "name", one->name);
        put_text(request, "kind", one->is_key ? "key" : "password");
        put_flag(request, "needed", one->is_needed);
        put_bytes(request, "value", item_value(s->batch, one));
        put_close(request, opened);
        count++;
    }
    put_close(request, list);
    return index;
}

static void take_answer(batch *b, item *one, record row)
{
    const char *state = record_text(row, "state");
    b->path = one->path;
    if (record_has(row, "problem"))
        batch_problem(b, one->line, "%s", record_text_or(row, "problem", ""));
    TEXT_COPY(one->name, record_text_or(row, "name", ""));
    TEXT_COPY(one->clauses, record_text_or(row, "breaks", ""));
    one->is_approved = record_flag(row, "approved");
    one->standing = text_equal(state, "sealed")    ? STANDING_SEALED
                    : text_equal(state, "rotated") ? STANDING_ROTATED
                                                   : STANDING_NEW;
}

static status take_page(const staging *s, size_t from, size_t to, record rows, error *err)
{
    for (size_t index = from; index < to; index++) {
        item *one = batch_at(s->batch, index);
        const item *first = batch_at(s->batch, one->first_equal);
        field row;
        if (!is_sent(s, index)) {
            memcpy(one->name, first->name, sizeof one->name);
            one->standing = first->standing;
            one->is_approved = first->is_approved;
        } else if (record_next(&rows, &row)) {
            take_answer(s->batch, one, row.inner);
        } else {
            return fail(err, STATUS_FAILED, "the service's answer is incomplete");
        }
    }
    return STATUS_OK;
}

status batch_stage(login *l, batch *b, bool by_value, const char *user, error *err)
{
    staging s = {b, by_value, user};
    for (size_t from = 0, to; from < batch_count(b); from = to) {
        SECRET(request);
        record reply;
        to = put_page(&s, from, &request);
        TRY(login_call(l, &request, &reply, err));
        TRY(take_page(&s, from, to, record_inner(reply, "rows"), err));
    }
    return batch_verdict(b, err);
}
