#include "core/owners/import.h"

#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/imported_index.h"

enum { MOST_RENAMES = 1000 };
#define FULL_PAGE (64 * KIB)

typedef struct {
    imported_index index;
    bool by_value; /* as release 1's command asks, which sends no places */
    import_plan plan;
    size_t bytes; /* of the pages before the last */
} staged;

void import_plan_drop_page(import_plan *plan)
{
    staged_page *page = plan->first;
    plan->first = page->next;
    buffer_free(&page->items);
    free(page);
}

void import_plan_free(import_plan *plan)
{
    while (plan->first)
        import_plan_drop_page(plan);
    buffer_free(&plan->to_request);
}

static void staged_free(void *state)
{
    staged *s = state;
    imported_index_free(&s->index);
    import_plan_free(&s->plan);
    free(s);
}

static status find_staged(call *c, staged **s, error *err)
{
    *s = session_kept(c->session, staged_free);
    return *s ? STATUS_OK : fail(err, STATUS_USAGE, "no import is staged\nrun it again");
}

status import_plan_take(call *c, import_plan *plan, error *err)
{
    staged *s;
    TRY(find_staged(c, &s, err));
    *plan = s->plan;
    s->plan = (import_plan){0};
    return session_keep(c->session, staged_free, NULL, err);
}

/* The first that has the value, or with `is_placeless` only one that knows no file. */
static status find_equal(call *c, const staged *s, const digest *print, bool is_placeless,
                         secret *found, error *err)
{
    imported_entries equal;
    *found = (secret){0};
    TRY(imported_with_value(&s->index, print, (record){0}, &equal, err));
    if (equal.count == 0 || (is_placeless && imported_text(&s->index, equal.each->file_at)[0]))
        return STATUS_OK;
    return imported_secret(c, &s->index, equal.each, found, err);
}

static status find_known(call *c, const staged *s, record given, const digest *print, secret *found,
                         error *err)
{
    *found = (secret){0};
    if (record_flag(given, "fresh"))
        return STATUS_OK;
    TRY(imported_find(c, &s->index, print, record_text(given, "name"), found, err));
    return found->id == 0 && s->by_value ? find_equal(c, s, print, true, found, err) : STATUS_OK;
}

/* Returns what put_close() takes. */
static size_t open_item(buffer *page, const secret *s, record given, const verdict *judged)
{
    size_t opened = put_open(page, "", FIELD_RECORD);
    put_text(page, "name", s->name);
    put_int(page, "id", s->id);
    put_bytes(page, "print", SPAN_OF(judged->print.bytes));
    put_list(page, "places", record_inner(given, "places"));
    return opened;
}

static status answer_known(call *c, staged *s, record given, const secret *known,
                           const verdict *judged, error *err)
{
    buffer *page = &s->plan.last->items;
    if (record_flag(given, "needed") && imported_progress(&s->index, known) == NOT_REQUESTED)
        put_text(&s->plan.to_request, "", known->name);
    if (record_flag(given, "moved"))
        put_close(page, open_item(page, known, given, judged));
    return imported_describe(c->v, &s->index, known, c->reply, err);
}

/* An import never replaces a value. Leaves the name empty if none is free. */
static status choose_name(call *c, const staged *s, record given, char chosen[LIMIT_NAME + 1],
                          error *err)
{
    const char *wanted = record_text(given, "name");
    bool may_number = s->by_value || record_flag(given, "fresh");
    TRY(name_check(wanted, "a secret's name", err));
    phrase name = phrase_of("%s", wanted);
    for (int number = 2; store_has(c->v->store, TABLE_SECRETS, name.text); number++) {
        if (!may_number || number == MOST_RENAMES)
            return STATUS_OK;
        name = phrase_of("%s.%d", wanted, number);
    }
    TRY(name_check(name.text, "a secret's name", err));
    text_copy(chosen, LIMIT_NAME + 1, name.text);
    return STATUS_OK;
}

static status answer_new(call *c, staged *s, record given, const secret *made, verdict judged,
                         error *err)
{
    BUFFER(clause_list);
    buffer *page = &s->plan.last->items;
    span value = record_bytes(given, "value");
    secret equal;
    TRY(find_equal(c, s, &judged.print, false, &equal, err));
    if (!text_equal(made->name, judged.name)) { /* a name was taken or freed meanwhile */
        judged.settings_version = c->v->settings.version;
        TRY(secret_judge(c->v, made, value, &judged.broken, err));
    }
    clauses_add_text(&clause_list, clauses_of_rules(judged.broken));
    put_text(c->reply, "name", made->name);
    put_text(c->reply, "state", "new");
    put_text(c->reply, "breaks", buffer_text(&clause_list));
    put_text(c->reply, "equals", equal.id ? equal.name : NULL);

    size_t opened = open_item(page, made, given, &judged);
    put_text(page, "kind", secret_kind_name(made->kind));
    put_bytes(page, "value", value);
    put_text(page, "origin", record_text(given, "origin"));
    put_record(page, "fields", record_inner(given, "fields"));
    put_int(page, "broken", judged.broken);
    put_int(page, "settings", (int64_t)judged.settings_version);
    put_close(page, opened);
    if (record_flag(given, "needed"))
        put_text(&s->plan.to_request, "", made->name);
    return buffer_check(&clause_list, err);
}

static status stage_item(call *c, staged *s, record given, const verdict *judged, error *err)
{
    const char *name = record_text(given, "name");
    span value = record_bytes(given, "value");
    secret found;
    TRY(find_known(c, s, given, &judged->print, &found, err));
    if (value.size == 0 || value.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "the value of %s is empty, or past the limit of 1 MiB",
                    name);
    if (++s->plan.count > LIMIT_IMPORT ||
        s->bytes + s->plan.last->items.size > 2 * LIMIT_INPUT_FILE)
        return fail(err, STATUS_USAGE, "an import is limited to %zu values and %zu MiB",
                    LIMIT_IMPORT, LIMIT_INPUT_FILE / MIB);
    if (found.id != 0)
        return answer_known(c, s, given, &found, judged, err);

    secret made = {.kind = item_kind(given)};
    TRY(choose_name(c, s, given, made.name, err));
    if (made.name[0])
        return answer_new(c, s, given, &made, *judged, err);
    put_text(c->reply, "name", name);
    put_text(c->reply, "problem",
             phrase_of("%s exists, and was not imported by you with this value; choose another "
                       "--prefix, or replace it with bursar put",
                       name)
                 .text);
    return STATUS_OK;
}

/* Each has a buffer of its own, since to grow one for all would hold up fetches. */
static status turn_page(staged *s, error *err)
{
    if (s->plan.last && s->plan.last->items.size < FULL_PAGE)
        return STATUS_OK;
    NEW(staged_page, page, {.items.locked = true});
    s->bytes += s->plan.last ? s->plan.last->items.size : 0;
    *(s->plan.last ? &s->plan.last->next : &s->plan.first) = page;
    s->plan.last = page;
    return STATUS_OK;
}

static status stage_page(call *c, const verdict *verdicts, error *err)
{
    staged *s;
    field given;
    TRY(find_staged(c, &s, err));
    TRY(turn_page(s, err));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (record rest = record_inner(c->arguments, "items"); record_next(&rest, &given);) {
        size_t row = put_open(c->reply, "", FIELD_RECORD);
        TRY(stage_item(c, s, given.inner, verdicts++, err));
        put_close(c->reply, row);
    }
    put_close(c->reply, rows);
    call_detail(c, "%zu values so far", s->plan.count);
    TRY(buffer_check(&s->plan.last->items, err));
    return buffer_check(&s->plan.to_request, err);
}

/* What is left of an import that failed must never be applied. */
static status forget_if_failed(call *c, status result)
{
    error unused; /* forgetting cannot fail */
    if (result != STATUS_OK)
        (void)session_keep(c->session, staged_free, NULL, &unused);
    return result;
}

static status stage_judged(call *c, const verdict *verdicts, error *err)
{
    return forget_if_failed(c, stage_page(c, verdicts, err));
}

static status choose_new(call *c, record given, verdict *wanted, error *err)
{
    staged *s;
    TRY(find_staged(c, &s, err));
    return choose_name(c, s, given, wanted->name, err);
}

static status judge_page(call *c, error *err)
{
    record items = record_inner(c->arguments, "items");
    return forget_if_failed(c, judging_start(c, items, choose_new, stage_judged, err));
}

static status begin(call *c, imported_index *made, error *err)
{
    NEW(staged, s, {*made, .by_value = record_flag(c->arguments, "by_value")});
    *made = (imported_index){0};
    TEXT_COPY(s->plan.user, record_text_or(c->arguments, "user", ""));
    TRY(session_keep(c->session, staged_free, s, err));
    return judge_page(c, err);
}

status op_import_stage(call *c, error *err)
{
    if (!record_flag(c->arguments, "first"))
        return judge_page(c, err);
    TRY(session_keep(c->session, staged_free, NULL, err));
    return imported_index_start(c, begin, err);
}
