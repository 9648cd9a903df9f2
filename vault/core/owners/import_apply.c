/* Writes a staged import as a draft, a page in each slice, and publishes it. Until then nobody
 * sees any of it, and any failure gives all of it up. */
#include "core/engine/unix_user.h"
#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/import.h"
#include "core/owners/import_draft.h"
#include "core/owners/job_request.h"
#include "core/secrets/exposure.h"
#include "core/secrets/standby.h"
#include "core/secrets/sweeping.h"
#include "store/draft.h"

/* A page takes longer than other slices, or else most of the time would go into commits. */
enum { PAGE_MS = 8, MOST_IN_PAGE = 400, TURN_RETRY_MS = 20 };

typedef struct {
    task task;
    vault *v;
    import_plan plan;
    record items, names; /* what is left of the plan's first page, and of its names */
    enum { WAITING, DRAFTING, PUBLISHED } stage;
    uint64_t settings_version; /* these three as they were when the draft began */
    int64_t sweeping;
    size_t bans;
    int64_t user_known_at;
    size_t sealed;
    buffer petitions, requests; /* lists of ids */
} applying;

static status fail_overtaken(const char *what, const char *how, error *err)
{
    return fail(err, STATUS_FAILED, "%s %s meanwhile, so nothing was imported\nrun it again", what,
                how);
}

static digest print_of(record one)
{
    digest print;
    memcpy(print.bytes, record_bytes(one, "print").data, sizeof print.bytes);
    return print;
}

static status place_item(call *c, record one, buffer *places, error *err)
{
    secret known;
    digest print = print_of(one);
    TRY(secret_find(c->v, record_text(one, "name"), &known, err));
    if (known.id != record_int(one, "id", 0) || secret_check_owner(c, &known, err) != STATUS_OK)
        return fail_overtaken(known.name, "has gone", err);
    size_t opened = put_open(places, "", FIELD_RECORD);
    TRY(imported_plan_places(c->v, &known, &print, record_inner(one, "places"), places, err));
    put_close(places, opened);
    return call_record(c, EVENT_IMPORT_PLACE, OUTCOME_OK, known.name, 0, "", err);
}

/* An item's origin is the background of its own petition, since a reader takes a name's first
 * field.
 */
static status petition_for(const call *c, record one, buffer *petition, error *err)
{
    record common = record_inner(c->arguments, "petition");
    if (common.fields.size > 0)
        put_text(petition, "background", record_text(one, "origin"));
    buffer_add(petition, common.fields);
    return buffer_check(petition, err);
}

static status seal_item(call *c, applying *a, record one, error *err)
{
    BUFFER(petition);
    const char *name = record_text(one, "name");
    secret s;
    int64_t waiver;
    span value = record_bytes(one, "value");
    digest print = print_of(one);
    broken_rules broken = (broken_rules)record_int(one, "broken", 0);
    if (store_has(c->v->store, TABLE_SECRETS, name))
        return fail_overtaken(name, "was taken", err);
    TRY(secret_new(c, name, item_kind(one), &s, err));
    TRY(fields_change(&s, false, record_inner(one, "fields"), err));
    if ((uint64_t)record_int(one, "settings", 0) != c->v->settings.version)
        TRY(secret_judge(c->v, &s, value, &broken, err));
    TRY(petition_for(c, one, &petition, err));
    TEXT_COPY(s.due, "exposed: imported from a plain file");
    TRY(secret_seal(c, &s, value, broken, record_of(&petition), &waiver, err));
    TRY(imported_mark(c, &s, &print, record_inner(one, "places"), err));
    if (waiver)
        put_int(&a->petitions, "", waiver);
    a->sealed++;
    return call_record(c, EVENT_PUT, OUTCOME_OK, name, waiver, "version 1, imported", err);
}

/* Takes as many names as one request may hold. */
static status request_some(call *c, applying *a, error *err)
{
    BUFFER(arguments);
    field name;
    size_t list = put_open(&arguments, "names", FIELD_LIST);
    for (size_t count = 0; count < LIMIT_NAMES_AT_ONCE && record_next(&a->names, &name); count++)
        put_text(&arguments, "", name.text);
    put_close(&arguments, list);
    put_text(&arguments, "user", a->plan.user);
    put_text(&arguments, "reason", record_text(c->arguments, "reason"));
    TRY(buffer_check(&arguments, err));
    TRY(job_request_file(c, &job_request, record_of(&arguments), err));
    put_int(&a->requests, "", c->request);
    return call_record(c, EVENT_REQUEST, OUTCOME_OK, c->subject, c->request, "for an import", err);
}

static bool has_items(applying *a)
{
    while (a->items.fields.size == 0 && a->plan.first) {
        import_plan_drop_page(&a->plan);
        a->items = a->plan.first ? record_of(&a->plan.first->items) : (record){0};
    }
    return a->items.fields.size > 0;
}

static bool has_names(const applying *a)
{
    return a->plan.user[0] && a->names.fields.size > 0;
}

static status write_page(call *c, void *state, buffer *places, error *err)
{
    applying *a = state;
    int64_t began = clock_monotonic_ms();
    field one;
    if (!has_items(a))
        return has_names(a) ? request_some(c, a, err) : STATUS_OK;
    for (int i = 0; i < MOST_IN_PAGE && has_items(a) && record_next(&a->items, &one); i++) {
        TRY(record_int(one.inner, "id", 0) ? place_item(c, one.inner, places, err)
                                           : seal_item(c, a, one.inner, err));
        if (clock_monotonic_ms() - began >= PAGE_MS)
            break;
    }
    return STATUS_OK;
}

/* Each page was judged when it was written, and that must still hold when all are published. */
static status check_still_sound(call *c, const applying *a, error *err)
{
    if (a->settings_version != c->v->settings.version)
        return fail_overtaken("the settings", "were changed", err);
    if (a->sweeping != sweeping_latest(c->v))
        return fail_overtaken("many secrets at once", "were transferred or made due", err);
    if (a->bans != exposure_ban_count(c->v))
        return fail_overtaken("a compromised value", "was barred", err);
    status result = store_draft_check_room(c->v->store, err);
    if (result != STATUS_OK)
        error_append(err, ", so nothing was imported\nfree some space, and run it again");
    return result;
}

static void begin_draft(call *c, applying *a)
{
    import_draft_take();
    a->stage = DRAFTING;
    a->settings_version = c->v->settings.version;
    a->sweeping = sweeping_latest(c->v);
    a->bans = exposure_ban_count(c->v);
}

/* The call's own record goes into the very commit that publishes. */
static status publish(call *c, applying *a, error *err)
{
    TRY(buffer_check(&a->petitions, err));
    TRY(buffer_check(&a->requests, err));
    TRY(store_draft_publish(c->v->store, err));
    import_draft_let_go();
    a->stage = PUBLISHED;
    TRY(import_settle_some(c->v, err));
    call_about(c, "", 0);
    call_detail(c, "%zu new of %zu values", a->sealed, a->plan.count);
    TRY(call_record_as(c, "import.apply", OUTCOME_OK, NULL, 0, c->detail, err));
    c->unrecorded = true;
    return STATUS_OK;
}

/* A wait starts the call afresh and undoes the step, so waits come before the work. */
static status advance(call *c, applying *a, error *err)
{
    c->waited_ms = clock_monotonic_ms() - a->user_known_at; /* the call may outlast an answer */
    if (a->stage != PUBLISHED && a->plan.user[0])
        TRY(unix_user_find(c, a->plan.user, &(unix_user){0}, err));
    a->user_known_at = clock_monotonic_ms();
    if (a->stage == WAITING && import_draft_is_taken()) {
        c->retry_ms = TURN_RETRY_MS;
        return fail(err, STATUS_UNAVAILABLE, "another import is being written");
    }
    if (import_is_unsettled(c->v))
        return import_settle_some(c->v, err);
    if (a->stage == PUBLISHED)
        return STATUS_OK;
    if (a->stage == WAITING)
        begin_draft(c, a);
    else
        TRY(check_still_sound(c, a, err));
    TRY(import_draft_add(c, write_page, a, err));
    return has_items(a) || has_names(a) ? STATUS_OK : publish(c, a, err);
}

static void applying_free(void *state)
{
    applying *a = state;
    if (a->stage == DRAFTING)
        import_draft_let_go();
    import_plan_free(&a->plan);
    buffer_free(&a->petitions);
    buffer_free(&a->requests);
    free(a);
}

static void applying_release(task *t)
{
    vault *v = ((applying *)t)->v;
    applying_free(t);
    import_settle_soon(v);
}

/* Returns a copy that owns all that `a` did. */
static applying *applying_move(applying *a)
{
    applying *moved = malloc(sizeof *moved);
    if (moved) {
        *moved = *a;
        *a = (applying){a->task, a->v};
    }
    return moved;
}

/* The session keeps the import while the call waits, since the task ends. */
static status apply_on(task *t, call *c, error *err)
{
    applying *a = (applying *)t;
    status result = advance(c, a, err);
    applying *waiting = c->retry_ms ? applying_move(a) : NULL;
    if (waiting)
        TRY(session_keep(c->session, applying_free, waiting, err));
    TRY(result);
    if (a->stage != PUBLISHED || import_is_unsettled(c->v)) {
        c->task = t;
        return STATUS_OK;
    }
    put_list(c->reply, "requests", record_of(&a->requests));
    put_list(c->reply, "petitions", record_of(&a->petitions));
    put_int(c->reply, "sealed", (int64_t)a->sealed);
    return STATUS_OK;
}

status op_import_apply(call *c, error *err)
{
    applying *waiting = session_kept(c->session, applying_free);
    if (waiting) {
        applying *resumed = applying_move(waiting);
        TRY(allocated(resumed, err));
        c->task = &resumed->task;
        return session_keep(c->session, applying_free, NULL, err);
    }
    NEW(applying, a,
        {{NULL, apply_on, applying_release}, c->v, .user_known_at = clock_monotonic_ms()});
    c->task = &a->task;
    TRY(import_plan_take(c, &a->plan, err));
    a->items = a->plan.first ? record_of(&a->plan.first->items) : (record){0};
    a->names = record_of(&a->plan.to_request);
    return STATUS_OK;
}
