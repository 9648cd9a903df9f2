/* A file of settings becomes a template. It is then filled and read again, and is kept only if that
 * gives the very values that the original did. */
#include "import/edits.h"

#include "base/text.h"
#include "jobs/filters.h"
#include "jobs/template.h"

static const char place_by_hand[] =
    "write {{ bursar:NAME }} there with the filter that fits, for bursar run --fill";

static const char name_the_reader[] = "not all of the file's possible readers can be given this "
                                      "value alike: name the real one with --dialect";

static bool has_placeholder(const rewriting *r, size_t index)
{
    return edit_applies(&r->edits[index]) && !r->edits[index].is_remark;
}

static void add_filters(buffer *filters, const embedded_file *file, const reading *one)
{
    reading_add_filters(filters, one, false);
    /* The code page is unknown, so nothing beyond ASCII can be written in it. */
    if (file->saved_as.set == CHARSET_LATIN1 && !one->by->writes_ascii &&
        !text_equal(one->inner, " | url"))
        buffer_add_text(filters, " | ascii");
    if (one->outer[0])
        buffer_printf(filters, " | %s", one->outer);
}

static void plan_edit(const embedded_file *file, rewriting *r, size_t index)
{
    BUFFER(filters);
    edit *e = &r->edits[index];
    const reading *one = readings_at(&file->read, index);
    span source = slice(buffer_span(&file->text), one->source.start, one->source.end);
    add_filters(&filters, file, one);
    r->texts.failed |= filters.failed;
    const char *quote = one->is_quoted && !one->is_respelt ? "\"" : "";
    bool requotes = one->opens != one->closes;
    edit_set(r, e, one->source, "%s{{ bursar:%s%s }}%s%s", quote, e->name, buffer_text(&filters),
             requotes ? shell_closing(one->opens) : quote,
             requotes ? shell_opening(one->closes) : "");
    if (one->opens == '<' ||
        !span_equal(source, slice(buffer_span(&file->blanked), one->source.start, one->source.end)))
        e->by_hand = place_by_hand;
}

static status add_spelt(rewriting *r, const reading *one, span text, error *err)
{
    filter_chain chain = {0};
    TRY(filter_chain_add(&chain, span_of_text(one->by->filter), err));
    return filter_chain_apply(&chain, text, QUOTES_DOUBLE, &r->texts, err);
}

static size_t next_placeholder(const embedded_file *file, const rewriting *r, size_t index)
{
    while (++index < findings_count(&file->found) && !has_placeholder(r, index))
        continue;
    return index;
}

static bool is_inside(const embedded_file *file, size_t index, range source)
{
    return index < findings_count(&file->found) && readings_at(&file->read, index)->at < source.end;
}

/* Spells a value anew round its placeholders. Each gets the text before it, and the last the rest.
 */
static status respell(const embedded_file *file, rewriting *r, size_t index, error *err)
{
    const reading *first = readings_at(&file->read, index);
    span whole = readings_text(&file->read, first->whole);
    const char *quote = first->is_quoted ? "\"" : "";
    for (size_t i = index, done = 0; is_inside(file, i, first->source);
         i = next_placeholder(file, r, i)) {
        edit *e = &r->edits[i];
        range part = readings_at(&file->read, i)->part;
        e->source =
            (range){i == index ? first->source.start : first->source.end, first->source.end};
        e->text.start = r->texts.size;
        buffer_add_text(&r->texts, i == index ? quote : "");
        TRY(add_spelt(r, first, slice(whole, done, part.start), err));
        buffer_add_text(&r->texts, e->shown);
        done = part.end;
        if (!is_inside(file, next_placeholder(file, r, i), first->source)) {
            TRY(add_spelt(r, first, slice(whole, done, whole.size), err));
            buffer_add_text(&r->texts, quote);
        }
        e->text.end = r->texts.size;
    }
    return STATUS_OK;
}

static status respell_all(const embedded_file *file, rewriting *r, error *err)
{
    for (size_t i = 0, done = 0; i < findings_count(&file->found); i++) {
        const reading *one = readings_at(&file->read, i);
        if (has_placeholder(r, i) && one->is_respelt && one->at >= done) {
            TRY(respell(file, r, i, err));
            done = one->source.end;
        }
    }
    return STATUS_OK;
}

/* A trial: the template filled with each original value, or with one other for all. */
typedef struct {
    const embedded_file *file;
    const rewriting *rewriting;
    span other;
    buffer filled;
    buffer spellings;
} trial;

static void trial_free(trial *t)
{
    buffer_free(&t->filled);
    buffer_free(&t->spellings);
}

static span trial_value(const trial *t, size_t index)
{
    const readings *read = &t->file->read;
    return t->other.size > 0 ? t->other : readings_text(read, readings_at(read, index)->value);
}

static status fill(trial *t, error *err)
{
    SECRET_SET(secrets);
    AUTO(template_free) template_file form = {.text.locked = true};
    TRY(rewriting_apply(t->file, t->rewriting, buffer_span(&t->file->blanked), &form.text, err));
    for (size_t i = 0, slot; i < findings_count(&t->file->found); i++) {
        if (!has_placeholder(t->rewriting, i))
            continue;
        TRY(secret_set_add(&secrets, span_of_text(t->rewriting->edits[i].name), &slot, err));
        secrets.values[slot] = trial_value(t, i);
    }
    return template_render(&form, &secrets, &t->filled, &t->spellings, err);
}

/* Asks for each place where a value was written. */
static void want_spellings(const trial *t, readings *again)
{
    record spellings = record_of(&t->spellings);
    size_t at = 0;
    size_t copied = 0;
    for (size_t i = 0; i < findings_count(&t->file->found); i++) {
        const edit *e = &t->rewriting->edits[i];
        span text = slice(buffer_span(&t->rewriting->texts), e->text.start, e->text.end);
        field spelling;
        if (!edit_applies(e) || !text.data)
            continue;
        at += e->source.start - copied;
        copied = e->source.end;
        const uint8_t *opening = memmem(text.data, text.size, "{{ bursar:", 10);
        if (opening && record_next(&spellings, &spelling)) {
            size_t lead = (size_t)(opening - text.data);
            readings_want(again, at + lead, trial_value(t, i));
            const uint8_t *closing = memmem(opening, text.size - lead, "}}", 2);
            at += spelling.bytes.size - (size_t)(closing + 2 - opening);
        }
        at += text.size;
    }
}

static bool reads_back(const trial *t)
{
    READINGS(again);
    error unused;
    want_spellings(t, &again);
    if (readings_make(&again, buffer_span(&t->filled), t->file->dialects, t->file->kind, &unused) !=
        STATUS_OK)
        return false;
    for (size_t i = 0, count = 0; i < findings_count(&t->file->found); i++) {
        if (!has_placeholder(t->rewriting, i))
            continue;
        if (count == readings_count(&again))
            return false;
        const reading *old = readings_at(&t->file->read, i);
        const reading *one = readings_at(&again, count++);
        if (one->verdict != READ_VALUE || !span_equal(readings_text(&again, one->value), one->hint))
            return false;
        /* A guess would overlook quotes that a filter has wrongly added. */
        if (old->is_guessed && t->other.size == 0 && one->surrounding != old->surrounding)
            return false;
    }
    return true;
}

static bool edits_are_in_order(const embedded_file *file, const rewriting *r)
{
    for (size_t i = 0, done = 0; i < findings_count(&file->found); i++) {
        if (edit_applies(&r->edits[i]) && r->edits[i].source.start < done)
            return false;
        done = edit_applies(&r->edits[i]) ? r->edits[i].source.end : done;
    }
    return true;
}

/* With any placeholders that the file had before. */
static bool is_template(const embedded_file *file, const rewriting *r)
{
    SECRET(text);
    SECRET(bytes);
    SECRET_SET(secrets);
    AUTO(template_free) template_file form = {.text.locked = true};
    error unused;
    return rewriting_apply(file, r, buffer_span(&file->text), &text, &unused) == STATUS_OK &&
           encoding_encode(buffer_span(&text), file->saved_as, &bytes, &unused) == STATUS_OK &&
           template_parse(buffer_span(&bytes), &form, &secrets, &unused) == STATUS_OK;
}

/* Returns what to do by hand, or NULL. A value with quotes shows whether each filter sees rightly
 * which quotes are open round it. */
static const char *try_out(const embedded_file *file, const rewriting *r)
{
    error unused;
    bool has_one_reader = (file->dialects & (file->dialects - 1)) == 0;
    AUTO(trial_free) trial same = {file, r, .filled.locked = true, .spellings.locked = true};
    AUTO(trial_free) trial quoted = {file, r, span_of_text("a'b\"c"), .filled.locked = true};
    if (!edits_are_in_order(file, r) || !is_template(file, r))
        return place_by_hand;
    if (fill(&same, &unused) != STATUS_OK || !reads_back(&same))
        return has_one_reader ? place_by_hand : name_the_reader;
    if (has_one_reader && fill(&quoted, &unused) == STATUS_OK && !reads_back(&quoted))
        return place_by_hand;
    return NULL;
}

status template_plan(const embedded_file *file, rewriting *r, error *err)
{
    error unused;
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        if (r->edits[i].name && finding_is_remark(file, i))
            edit_as_remark(r, &r->edits[i], findings_at(&file->found, i));
        else if (r->edits[i].name)
            plan_edit(file, r, i);
        r->is_template |= has_placeholder(r, i);
    }
    const char *advice =
        respell_all(file, r, &unused) == STATUS_OK ? try_out(file, r) : place_by_hand;
    if (advice)
        rewriting_give_up(file, r, advice);
    return buffer_check(&r->texts, err);
}
