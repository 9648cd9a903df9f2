#include "core/engine/counter.h"

#include "tpm/tpm.h"

#define COUNTER_ROW "counter"
#define RESTORE_ADVICE "\nif that is intended, it is a restore: see bursar restore --help"

enum { RETRY_MS = 2000 };

struct counter {
    int64_t reached;   /* what the TPM is known to hold */
    uint64_t binding;  /* changes when an advance under way no longer counts */
    bool advancing;    /* on another thread */
    int64_t safe_from; /* see counter_demand() */
    int64_t failed_at; /* monotonic */
    error fault;
    bool rebound; /* and not yet committed */
    int64_t reached_before;
};

typedef struct {
    task base;
    vault *v;
    buffer row; /* COUNTER_ROW */
    uint64_t binding;
    int64_t target;
    status result;
    error err;
} advance;

status counter_new(vault *v, error *err)
{
    v->counter = calloc(1, sizeof *v->counter);
    return v->counter ? STATUS_OK : fail_memory(err);
}

void counter_free(vault *v)
{
    free(v->counter);
}

void counter_forget(vault *v)
{
    *v->counter = (struct counter){.binding = v->counter->binding + 1};
}

bool counter_is_bound(vault *v)
{
    return v->state == VAULT_UNLOCKED && store_has(v->store, TABLE_STATE, COUNTER_ROW);
}

status counter_handle(vault *v, buffer *handle, error *err)
{
    SECRET(row);
    TRY(store_get(v->store, TABLE_STATE, COUNTER_ROW, &row, err));
    buffer_add(handle, record_bytes(record_of(&row), "handle"));
    return buffer_check(handle, err);
}

bool counter_is_open_to_all(vault *v)
{
    SECRET(handle);
    return counter_is_bound(v) && counter_handle(v, &handle, &(error){0}) == STATUS_OK &&
           !tpm_counter_has_password(buffer_span(&handle));
}

static void start_at(vault *v, int64_t value)
{
    store_head *head = store_head_of(v->store);
    head->counter = head->counter_wanted = value;
    store_touch(v->store);
    int64_t before = v->counter->rebound ? v->counter->reached_before : v->counter->reached;
    counter_forget(v);
    v->counter->reached = value;
    v->counter->rebound = true;
    v->counter->reached_before = before;
}

void counter_undo(vault *v)
{
    if (!v->counter->rebound)
        return;
    v->counter->reached = v->counter->reached_before;
    v->counter->safe_from = store_head_of(v->store)->counter + 2;
    v->counter->rebound = false;
}

status counter_bind(vault *v, uint32_t index, span owner_password, error *err)
{
    SECRET(handle);
    SECRET(row);
    uint64_t value;
    if (!v->host->tcti)
        return fail(err, STATUS_USAGE, "the service runs without a TPM");
    TRY(tpm_counter_create(v->host->tcti, index, owner_password, &handle, &value, err));
    put_bytes(&row, "handle", buffer_span(&handle));
    TRY(store_put(v->store, TABLE_STATE, COUNTER_ROW, &row, err));
    start_at(v, (int64_t)value);
    return STATUS_OK;
}

/* Older copies of the store go by the former counter, so that must pass every value that one of
 * them can name. The row says so, and the new counter's first advance does it first. */
status counter_replace(vault *v, uint32_t index, span owner_password, error *err)
{
    SECRET(former);
    SECRET(row);
    int64_t beyond_copies = store_head_of(v->store)->counter + 2;
    TRY(counter_handle(v, &former, err));
    /* On another TPM it would be a restore that no officer has signed. */
    TRY(tpm_counter_read(v->host->tcti, buffer_span(&former), &(uint64_t){0}, err));
    TRY(counter_bind(v, index, owner_password, err));
    TRY(store_get(v->store, TABLE_STATE, COUNTER_ROW, &row, err));
    put_bytes(&row, "former", buffer_span(&former));
    put_int(&row, "former_target", beyond_copies);
    put_int(&row, "first_target", store_head_of(v->store)->counter + 1);
    return store_put(v->store, TABLE_STATE, COUNTER_ROW, &row, err);
}

status counter_resume(vault *v, span handle, error *err)
{
    SECRET(row);
    uint64_t value;
    TRY(tpm_counter_read(v->host->tcti, handle, &value, err));
    put_bytes(&row, "handle", handle);
    TRY(store_put(v->store, TABLE_STATE, COUNTER_ROW, &row, err));
    start_at(v, (int64_t)value);
    v->counter->safe_from = (int64_t)value + 2;
    return STATUS_OK;
}

status counter_unbind(vault *v, error *err)
{
    start_at(v, 0);
    return store_delete(v->store, TABLE_STATE, COUNTER_ROW, err);
}

status counter_check(vault *v, error *err)
{
    SECRET(handle);
    uint64_t value;
    if (!counter_is_bound(v))
        return STATUS_OK;
    if (!v->host->tcti)
        return fail(err, STATUS_DENIED,
                    "this vault is bound to a TPM's counter, and the service runs without a "
                    "TPM" RESTORE_ADVICE);
    TRY(counter_handle(v, &handle, err));
    status result = tpm_counter_read(v->host->tcti, buffer_span(&handle), &value, err);
    if (result == STATUS_DENIED)
        error_append(err, RESTORE_ADVICE);
    TRY(result);

    /* The TPM is one behind if the service stopped between a commit and its advance. */
    int64_t stored = store_head_of(v->store)->counter;
    if ((int64_t)value != stored && (int64_t)value != stored - 1)
        return fail(err, STATUS_DENIED,
                    "the store goes with counter value %" PRId64 " and the TPM has %" PRIu64
                    ": %s" RESTORE_ADVICE,
                    stored, value,
                    (int64_t)value > stored ? "this is an older copy, a rollback"
                                            : "the TPM's state was rolled back");
    counter_forget(v);
    v->counter->reached = (int64_t)value;
    v->counter->safe_from = stored + 2;
    return STATUS_OK;
}

/* Someone may have kept a copy that an earlier run committed and never advanced for. That copy
 * names the next value as well, so the first demand after an unlock goes one further. */
int64_t counter_demand(vault *v)
{
    store_head *head = store_head_of(v->store);
    if (!counter_is_bound(v))
        return 0;
    int64_t needed = head->counter + 1;
    needed = needed > v->counter->safe_from ? needed : v->counter->safe_from;
    if (head->counter_wanted < needed)
        head->counter_wanted = needed;
    store_touch(v->store);
    return needed;
}

void counter_before_commit(vault *v)
{
    store_head *head = store_head_of(v->store);
    if (head->counter_wanted > head->counter && head->counter == v->counter->reached) {
        head->counter++;
        store_touch(v->store);
    }
}

static void advance_work(task *t)
{
    advance *a = (advance *)t;
    const char *tcti = a->v->host->tcti;
    record row = record_of(&a->row);
    a->result = STATUS_OK;
    if (a->target == record_int(row, "first_target", 0))
        a->result = tpm_counter_retire(tcti, record_bytes(row, "former"),
                                       (uint64_t)record_int(row, "former_target", 0), &a->err);
    if (a->result == STATUS_OK)
        a->result =
            tpm_counter_advance(tcti, record_bytes(row, "handle"), (uint64_t)a->target, &a->err);
}

static void note_failure(struct counter *counter, const error *cause)
{
    counter->failed_at = clock_monotonic_ms();
    error_set(&counter->fault, "the TPM's counter lags, so a rollback could go unnoticed: %s",
              cause->text);
}

static status advance_finish(UNUSED task *t, UNUSED call *c, UNUSED error *err)
{
    return STATUS_OK;
}

static void advance_release(task *t)
{
    advance *a = (advance *)t;
    struct counter *counter = a->v->counter;
    if (a->binding == counter->binding) {
        counter->advancing = false;
        counter->fault.text[0] = '\0';
        if (a->result == STATUS_OK)
            counter->reached = a->target;
        else
            note_failure(counter, &a->err);
    }
    buffer_free(&a->row);
    free(a);
}

static status start_advance(vault *v, int64_t target, error *err)
{
    SECRET(row);
    TRY(store_get(v->store, TABLE_STATE, COUNTER_ROW, &row, err));
    NEW(advance, a,
        {.base = {advance_work, advance_finish, advance_release},
         .v = v,
         .row = buffer_move(&row),
         .binding = v->counter->binding,
         .target = target,
         .result = STATUS_UNAVAILABLE,
         .err = {"no thread could be started"}});
    v->counter->advancing = true;
    v->host->start_task(&a->base);
    return STATUS_OK;
}

void counter_after_commit(vault *v)
{
    struct counter *counter = v->counter;
    int64_t stored = store_head_of(v->store)->counter;
    error err;
    counter->rebound = false;
    if (stored <= counter->reached || counter->advancing || !v->host->tcti ||
        (counter->fault.text[0] && clock_monotonic_ms() - counter->failed_at < RETRY_MS))
        return;
    if (start_advance(v, stored, &err) != STATUS_OK)
        note_failure(counter, &err);
}

bool counter_has_reached(const vault *v, int64_t value)
{
    return v->counter->reached >= value;
}

const char *counter_fault(const vault *v)
{
    return v->counter->fault.text[0] ? v->counter->fault.text : NULL;
}
