#include "core/owners/import_draft.h"

#include "core/engine/series.h"
#include "core/engine/slice.h"
#include "core/engine/trail_chain.h"
#include "core/owners/handlers.h"
#include "core/owners/imported.h"
#include "store/draft.h"

/* Records are chained by the commit, so the slice's clock does not show their cost. */
#define MOST_QUEUED (128 * KIB)

static bool is_taken, is_sweeping;

bool import_draft_is_taken(void)
{
    return is_taken;
}

void import_draft_take(void)
{
    is_taken = true;
}

void import_draft_let_go(void)
{
    is_taken = false;
}

typedef struct {
    call *c;
    import_writer write;
    void *state;
} page_order;

static status write_page(void *state, buffer *owed, error *err)
{
    const page_order *order = state;
    size_t first_record = audit_queue_end(order->c->v);
    size_t list = put_open(owed, "places", FIELD_LIST);
    TRY(order->write(order->c, order->state, owed, err));
    put_close(owed, list);
    list = put_open(owed, "records", FIELD_LIST);
    audit_put_off(order->c->v, first_record, owed);
    put_close(owed, list);
    return STATUS_OK;
}

status import_draft_add(call *c, import_writer write, void *state, error *err)
{
    TRY(series_hold(c->v, err));
    status result = store_draft_add(c->v->store, write_page, &(page_order){c, write, state}, err);
    return series_release(c->v, result, err);
}

bool import_is_unsettled(vault *v)
{
    return !is_taken && store_draft_remains(v->store);
}

static status settle_page(vault *v, error *err)
{
    BUFFER(owed);
    field each;
    TRY(store_draft_settle(v->store, &owed, err));
    for (record rest = record_inner(record_of(&owed), "places"); record_next(&rest, &each);)
        TRY(imported_add_places(v, each.inner, err));
    for (record rest = record_inner(record_of(&owed), "records"); record_next(&rest, &each);) {
        trail_entry entry = audit_decode(each.inner);
        entry.time = v->now; /* the trail is in order of time */
        TRY(audit_append(v, &entry, err));
    }
    return STATUS_OK;
}

status import_settle_some(vault *v, error *err)
{
    work_slice slice = slice_begin();
    do
        TRY(settle_page(v, err));
    while (import_is_unsettled(v) && audit_queue_end(v) < MOST_QUEUED && !slice_is_over(slice));
    return STATUS_OK;
}

static status sweep(task *t, call *c, error *err)
{
    if (!import_is_unsettled(c->v))
        return STATUS_OK;
    c->task = t;
    return import_settle_some(c->v, err);
}

static void end_sweep(UNUSED task *t)
{
    is_sweeping = false;
}

void import_settle_soon(vault *v)
{
    static task sweeping = {NULL, sweep, end_sweep};
    if (is_sweeping || v->state != VAULT_UNLOCKED || !import_is_unsettled(v))
        return;
    is_sweeping = true;
    v->host->start_task(&sweeping);
}

status imports_settle(call *c, UNUSED error *err)
{
    import_settle_soon(c->v);
    return STATUS_OK;
}
