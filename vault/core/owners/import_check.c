#include "core/owners/import_check.h"

#include "base/helper.h"
#include "policy/traces.h"

#include <stdatomic.h>

typedef struct {
    status result;
    error err;
} outcome;

typedef struct {
    task base;
    after_judging next;
    vault_settings settings;
    fingerprinter prints;
    buffer items;
    helper *helper;
    atomic_size_t taken; /* how many items a thread has begun */
    outcome own, helpers;
    verdict verdicts[];
} judging;

secret_kind item_kind(record item)
{
    return text_equal(record_text(item, "kind"), "key") ? KIND_KEY : KIND_PASSWORD;
}

static status judge_share(judging *j, error *err)
{
    size_t mine = j->taken++;
    size_t at = 0;
    field item;
    for (record rest = record_of(&j->items); record_next(&rest, &item); at++) {
        if (at < mine)
            continue;
        verdict *each = &j->verdicts[at];
        span value = record_bytes(item.inner, "value");
        each->settings_version = j->settings.version;
        TRY(imported_print(&j->prints, value, &each->print, err));
        if (each->name[0])
            TRY(value_judge(&j->settings, each->name, item_kind(item.inner), value, &each->broken,
                            err));
        mine = j->taken++;
    }
    return STATUS_OK;
}

static void take_part(judging *j, outcome *share)
{
    traces_begin();
    share->result = judge_share(j, &share->err);
    traces_wipe();
}

static void help(void *state)
{
    judging *j = state;
    take_part(j, &j->helpers);
}

static void judging_work(task *t)
{
    judging *j = (judging *)t;
    take_part(j, &j->own);
    helper_dismiss(&j->helper);
}

static status judging_finish(task *t, call *c, error *err)
{
    const judging *j = (judging *)t;
    const outcome *worse = j->own.result != STATUS_OK ? &j->own : &j->helpers;
    if (worse->result != STATUS_OK)
        return fail(err, worse->result, "%s", worse->err.text);
    return j->next(c, j->verdicts, err);
}

static void judging_release(task *t)
{
    judging *j = (judging *)t;
    j->taken = SIZE_MAX / 2; /* if the task never ran, its helper stops after one more item */
    helper_dismiss(&j->helper);
    buffer_free(&j->settings.site_words);
    fingerprinter_free(&j->prints);
    buffer_free(&j->items);
    free(j);
}

status judging_start(call *c, record items, before_judging choose, after_judging next, error *err)
{
    size_t count = record_count(items);
    if (count > LIMIT_IMPORT)
        return fail(err, STATUS_USAGE, "an import is limited to %zu values", LIMIT_IMPORT);
    judging *j = calloc(1, sizeof *j + count * sizeof(verdict));
    TRY(allocated(j, err));
    j->base = (task){judging_work, judging_finish, judging_release};
    j->next = next;
    j->settings = c->v->settings;
    j->settings.site_words = (buffer){0};
    j->items.locked = true;
    c->task = &j->base;

    verdict *each = j->verdicts;
    buffer_add(&j->settings.site_words, buffer_span(&c->v->settings.site_words));
    buffer_add(&j->items, items.fields);
    for (field item; record_next(&items, &item); each++)
        TRY(choose(c, item.inner, each, err));
    TRY(buffer_check(&j->settings.site_words, err));
    TRY(buffer_check(&j->items, err));
    TRY(fingerprinter_new(c->v, &j->prints, err));
    j->helper = count > 1 ? helper_ask(help, j, false) : NULL;
    return STATUS_OK;
}
