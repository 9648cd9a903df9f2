#include "core/owners/import_check.h"

#include "core/secrets/secrets.h"

typedef struct {
    task base;
    after_judging next;
    vault_settings settings;
    buffer items;
    status result;
    error err;
    verdict verdicts[];
} judging;

static void judging_work(task *t)
{
    judging *j = (judging *)t;
    verdict *each = j->verdicts;
    field item;
    for (record rest = record_of(&j->items); j->result == STATUS_OK && record_next(&rest, &item);
         each++) {
        if (!each->is_made)
            continue;
        secret_kind kind =
            text_equal(record_text(item.inner, "kind"), "key") ? KIND_KEY : KIND_PASSWORD;
        each->settings_version = j->settings.version;
        j->result = value_judge(&j->settings, record_text_or(item.inner, "name", ""), kind,
                                record_bytes(item.inner, "value"), &each->broken, &j->err);
    }
}

static status judging_finish(task *t, call *c, error *err)
{
    const judging *j = (judging *)t;
    if (j->result != STATUS_OK)
        return fail(err, j->result, "%s", j->err.text);
    return j->next(c, j->verdicts, err);
}

static void judging_release(task *t)
{
    judging *j = (judging *)t;
    buffer_free(&j->settings.site_words);
    buffer_free(&j->items);
    free(j);
}

static status prepare(call *c, judging *j, record items, before_judging choose, error *err)
{
    verdict *each = j->verdicts;
    buffer_add(&j->settings.site_words, buffer_span(&c->v->settings.site_words));
    buffer_add(&j->items, items.fields);
    for (field item; record_next(&items, &item); each++)
        TRY(choose(c, item.inner, &each->is_made, err));
    TRY(buffer_check(&j->settings.site_words, err));
    return buffer_check(&j->items, err);
}

status judging_start(call *c, record items, before_judging choose, after_judging next, error *err)
{
    const vault_settings *settings = &c->v->settings;
    judging *j = calloc(1, sizeof *j + record_count(items) * sizeof(verdict));
    TRY(allocated(j, err));
    j->base = (task){judging_work, judging_finish, judging_release};
    j->next = next;
    j->settings = *settings;
    j->settings.site_words = (buffer){0};
    j->items.locked = true;
    status result = prepare(c, j, items, choose, err);
    if (result == STATUS_OK)
        c->task = &j->base;
    else
        judging_release(&j->base);
    return result;
}
