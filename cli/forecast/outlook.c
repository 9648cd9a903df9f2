#include "forecast/outlook.h"

#include "base/text.h"

static entry *entries_of(const outlook *o)
{
    return (void *)o->entries.data;
}

size_t outlook_size(const outlook *o)
{
    return o->entries.size / sizeof(entry);
}

const entry *outlook_entry(const outlook *o, size_t which)
{
    return &entries_of(o)[which];
}

static void entry_free(entry *e)
{
    buffer_free(&e->row);
    buffer_free(&e->identity);
    terms_free(&e->terms);
}

void outlook_free(outlook *o)
{
    for (size_t i = 0; i < outlook_size(o); i++)
        entry_free(&entries_of(o)[i]);
    buffer_free(&o->entries);
    buffer_free(&o->waivers);
    buffer_free(&o->refused);
    buffer_free(&o->tpm);
}

/* Hashes and numbers are left out, since a new request for the same job is how they change. */
static void put_identity(const job_terms *t, buffer *identity)
{
    put_text(identity, "job", t->name);
    put_flag(identity, "rotates", t->rotates);
    put_text(identity, "user", job_user(t));
    put_text(identity, "unit", t->unit);
    put_text(identity, "program", t->program.path);
    put_text(identity, "script", t->script.path);
    FOR_EACH (named, t->secrets)
        put_text(identity, "secret", named->name);
    FOR_EACH (host, t->hosts)
        put_text(identity, "host", host->name);
    FOR_EACH (group, t->groups)
        put_text(identity, "group", group->name);
}

static status add_waiver(outlook *o, record row, error *err)
{
    TERMS(waiver, t);
    TRY(terms_read(&t.head, record_bytes(row, "statement"), err));
    FOR_EACH (named, t.secrets)
        put_int(&o->waivers, named->name, t.head.id);
    return buffer_check(&o->waivers, err);
}

static status add_entry(outlook *o, record row, error *err)
{
    AUTO(entry_free)
    entry e = {.terms.head.form = job_form,
               .is_pending = record_flag(row, "pending"),
               .stops = record_has(row, "kind") ? record_int(row, "time", 0) : NEVER,
               .family = outlook_size(o)};
    buffer_add(&e.row, row.fields);
    TRY(buffer_check(&e.row, err));
    TRY(terms_read(&e.terms.head, record_bytes(record_of(&e.row), "statement"), err));
    put_identity(&e.terms, &e.identity);
    TRY(buffer_check(&e.identity, err));
    buffer_add(&o->entries, (span){(const uint8_t *)&e, sizeof e});
    TRY(buffer_check(&o->entries, err));
    e = (entry){0};
    return STATUS_OK;
}

status outlook_add_page(outlook *o, record reply, error *err)
{
    field row;
    o->now = record_int(reply, "now", 0);
    o->until = record_int(reply, "until", 0);
    o->on_member = record_flag(reply, "member");
    o->service_uid = record_int(reply, "service_uid", 0);
    for (record rest = record_inner(reply, "rows"); record_next(&rest, &row);)
        TRY((record_flag(row.inner, "waiver") ? add_waiver : add_entry)(o, row.inner, err));
    return STATUS_OK;
}

static size_t family_of(entry *all, size_t i)
{
    while (all[i].family != i)
        i = all[i].family = all[all[i].family].family;
    return i;
}

static void join(entry *all, size_t a, size_t b)
{
    all[family_of(all, a)].family = family_of(all, b);
}

static int compare(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

static int by_id(const void *id, const void *e)
{
    return compare(*(const int64_t *)id, ((const entry *)e)->terms.head.id);
}

static int by_identity(const void *a, const void *b, void *all)
{
    const buffer *first = &((entry *)all)[*(const size_t *)a].identity;
    const buffer *second = &((entry *)all)[*(const size_t *)b].identity;
    return first->size != second->size ? compare((int64_t)first->size, (int64_t)second->size)
                                       : memcmp(first->data, second->data, first->size);
}

static int by_time(const void *a, const void *b, void *all)
{
    const entry *first = &((entry *)all)[*(const size_t *)a];
    const entry *second = &((entry *)all)[*(const size_t *)b];
    return first->stops != second->stops ? compare(first->stops, second->stops)
                                         : compare(first->terms.head.id, second->terms.head.id);
}

/* The service sends them in the order of their ids. `order` is room for an index to each. */
static void find_families(entry *all, size_t count, size_t *order)
{
    for (size_t i = 0; i < count; i++) {
        const entry *old = bsearch(&all[i].terms.replaces, all, count, sizeof *all, by_id);
        if (old)
            join(all, i, (size_t)(old - all));
        order[i] = i;
    }
    qsort_r(order, count, sizeof *order, by_identity, all);
    for (size_t i = 1; i < count; i++)
        if (by_identity(&order[i - 1], &order[i], all) == 0)
            join(all, order[i - 1], order[i]);
}

/* Its job is served by another approval, and stops when that one ends. */
static bool leans_on_another(const entry *e)
{
    record row = record_of(&e->row);
    return text_equal(record_text(row, "kind"), "ends") && e->stops != record_int(row, "ends", 0);
}

static bool speaks_for_job(const entry *newer, const entry *older)
{
    if (newer->stops != older->stops)
        return newer->stops > older->stops;
    return !leans_on_another(newer) || leans_on_another(older);
}

typedef struct {
    entry *best;
    int64_t newest, pending;
} job_summary;

static bool is_told_by_another(const job_summary *jobs, size_t count, const entry *e)
{
    for (size_t i = 0; i < count && leans_on_another(e); i++) {
        const entry *other = jobs[i].best;
        if (other && other->stops <= e->stops && !leans_on_another(other) &&
            record_int(record_of(&other->row), "ends", 0) == e->stops)
            return true;
    }
    return false;
}

static void note_what_waits(const outlook *o, const job_summary *job)
{
    entry *e = job->best;
    record row = record_of(&e->row);
    e->successor = job->newest == e->terms.head.id ? 0 : job->newest;
    e->waiting = record_has(row, "clauses")
                     ? record_int(record_of(&o->waivers), record_text_or(row, "secret", ""), 0)
                     : job->pending;
}

status outlook_settle(outlook *o, error *err)
{
    entry *all = entries_of(o);
    size_t count = outlook_size(o);
    if (count == 0)
        return STATUS_OK;
    AUTO(freep) size_t *order = calloc(count, sizeof *order);
    AUTO(freep) job_summary *jobs = calloc(count, sizeof *jobs);
    TRY(allocated(order && jobs, err));
    find_families(all, count, order);
    for (size_t i = 0; i < count; i++) {
        job_summary *job = &jobs[family_of(all, i)];
        *(all[i].is_pending ? &job->pending : &job->newest) = all[i].terms.head.id;
        if (!all[i].is_pending && (!job->best || speaks_for_job(&all[i], job->best)))
            job->best = &all[i];
    }
    for (const job_summary *job = jobs; job < jobs + count; job++) {
        if (!job->best || job->best->stops == NEVER || is_told_by_another(jobs, count, job->best))
            continue;
        size_t index = (size_t)(job->best - all);
        note_what_waits(o, job);
        buffer_add(&o->refused, (span){(const uint8_t *)&index, sizeof index});
    }
    if (outlook_refused_count(o) > 0)
        qsort_r(o->refused.data, outlook_refused_count(o), sizeof(size_t), by_time, all);
    return buffer_check(&o->refused, err);
}

size_t outlook_refused_count(const outlook *o)
{
    return o->refused.size / sizeof(size_t);
}

const entry *outlook_refused(const outlook *o, size_t which)
{
    return &entries_of(o)[((const size_t *)(const void *)o->refused.data)[which]];
}
