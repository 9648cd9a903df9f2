#include "core/owners/imported.h"

#include "core/accounts/accounts.h"
#include "core/engine/unix_user.h"
#include "core/owners/job_request.h"

enum { IMPORTED_VERSION = 1 };

typedef struct {
    digest of_value;
    char name[LIMIT_NAME + 1];
    int64_t id;
} known_value;

typedef struct {
    int64_t id;
    request_progress progress;
} known_request;

#define MARK_PREFIX "imported/"

static row_key mark_key(const secret *s)
{
    return key_of(MARK_PREFIX KEY_NUMBER, s->id);
}

status imported_mark(call *c, secret *s, error *err)
{
    vault *v = c->v;
    BUFFER(row);
    put_time(&row, "time", v->now);
    put_text(&row, "name", s->name);
    put_text(&row, "by", c->actor);
    put_int(&row, "tenure", c->tenure);
    TRY(store_put(v->store, TABLE_STATE, mark_key(s).text, &row, err));
    TEXT_COPY(s->due, "exposed: imported from a plain file");
    return secret_save(v, s, err);
}

status imported_forget(vault *v, const secret *s, error *err)
{
    return store_delete(v->store, TABLE_STATE, mark_key(s).text, err);
}

static int by_value(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(digest));
}

static int by_value_and_name(const void *a, const void *b)
{
    int order = by_value(a, b);
    return order ? order : strcmp(((const known_value *)a)->name, ((const known_value *)b)->name);
}

static int by_request(const void *a, const void *b)
{
    const known_request *first = a;
    const known_request *second = b;
    if (first->id != second->id)
        return first->id < second->id ? -1 : 1;
    return (int)first->progress - (int)second->progress;
}

static status index_marked(call *c, const account *importer, const char *key, buffer *values,
                           error *err)
{
    BUFFER(mark);
    SECRET(value);
    secret s;
    TRY(store_get(c->v->store, TABLE_STATE, key, &mark, err));
    /* Owning it is not enough: an admin who is an owner can transfer any secret to themselves. */
    if (!text_equal(record_text(record_of(&mark), "by"), c->actor) ||
        !account_held_then(importer, record_int(record_of(&mark), "tenure", 0),
                           record_int(record_of(&mark), "time", 0)))
        return STATUS_OK;
    TRY(secret_find(c->v, record_text_or(record_of(&mark), "name", ""), &s, err));
    if (!text_equal(mark_key(&s).text, key) || !text_equal(s.owner, c->actor) ||
        s.previous.version > IMPORTED_VERSION)
        return STATUS_OK;
    known_value known = {.id = s.id};
    TEXT_COPY(known.name, s.name);
    TRY(secret_value(c->v, &s, IMPORTED_VERSION, &value, err));
    TRY(sha256(buffer_span(&value), &known.of_value, err));
    buffer_add(values, (span){(const uint8_t *)&known, sizeof known});
    return STATUS_OK;
}

static status index_request(vault *v, const char *key, const unix_user *wanted, buffer *requests,
                            error *err)
{
    TERMS(job, t);
    REQUEST(r);
    TRY(request_load(v, strtoll(key, NULL, 10), &r, err));
    if (r.kind != &job_request || (r.state != REQUEST_PENDING && r.state != REQUEST_APPROVED))
        return STATUS_OK;
    TRY(terms_read(&t.head, r.statement, err));
    if (job_is_for_hosts(&t))
        return STATUS_OK; /* it serves no job here, and its user need not exist here */
    if (wanted && (t.uid != wanted->uid || !text_equal(t.user, wanted->name.text)))
        return STATUS_OK;
    FOR_EACH (named, t.secrets) {
        known_request known = {named->id, r.state == REQUEST_APPROVED ? APPROVED : REQUESTED};
        buffer_add(requests, (span){(const uint8_t *)&known, sizeof known});
    }
    return STATUS_OK;
}

static void sort(buffer *all, size_t size, int (*compare)(const void *, const void *))
{
    if (all->size > 0)
        qsort(all->data, all->size / size, size, compare);
}

static const void *look_up(const buffer *all, const void *wanted, size_t size,
                           int (*compare)(const void *, const void *))
{
    return all->size > 0 ? bsearch(wanted, all->data, all->size / size, size, compare) : NULL;
}

status imported_index_build(call *c, const char *user, imported_index *index, error *err)
{
    ACCOUNT(importer);
    unix_user found;
    TRY(account_load(c->v, c->actor, &importer, err));
    if (user)
        TRY(unix_user_find(c, user, &found, err));
    for (row_key key = {0}; store_next(c->v->store, TABLE_STATE, MARK_PREFIX, &key);)
        TRY(index_marked(c, &importer, key.text, &index->values, err));
    for (row_key key = {0};
         index->values.size > 0 && store_next(c->v->store, TABLE_REQUESTS, "", &key);)
        TRY(index_request(c->v, key.text, user ? &found : NULL, &index->requests, err));
    TRY(buffer_check(&index->values, err));
    TRY(buffer_check(&index->requests, err));
    sort(&index->values, sizeof(known_value), by_value_and_name);
    sort(&index->requests, sizeof(known_request), by_request);
    return STATUS_OK;
}

void imported_index_free(imported_index *index)
{
    buffer_free(&index->values);
    buffer_free(&index->requests);
}

status imported_find(call *c, const imported_index *index, span value, const char *name, secret *s,
                     error *err)
{
    known_value wanted = {0};
    TEXT_COPY(wanted.name, name ? name : "");
    TRY(sha256(value, &wanted.of_value, err));
    const known_value *known =
        look_up(&index->values, &wanted, sizeof wanted, name ? by_value_and_name : by_value);
    explicit_bzero(&wanted, sizeof wanted);
    *s = (secret){0};
    if (!known)
        return STATUS_OK;
    TRY(secret_find(c->v, known->name, s, err));
    if (s->id != known->id || !text_equal(s->owner, c->actor))
        *s = (secret){0};
    return STATUS_OK;
}

request_progress imported_progress(const imported_index *index, const secret *s)
{
    for (request_progress progress = APPROVED; progress != NOT_REQUESTED; progress--)
        if (look_up(&index->requests, &(known_request){s->id, progress}, sizeof(known_request),
                    by_request))
            return progress;
    return NOT_REQUESTED;
}
