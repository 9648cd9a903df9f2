/* A file of settings becomes a template. It is then filled and searched again, and is kept only if
 * that gives the very values that the original did. */
#include "import/edits.h"

#include "jobs/template.h"
#include "scan/mask.h"
#include "scan/words.h"

#include <ctype.h>
#include <stdio.h>

static const char place_by_hand[] =
    "write {{ bursar:NAME }} there with the filter that fits, for bursar run --template";

static bool is_number(span value)
{
    size_t digits = 0;
    while (isdigit(byte_at(value, digits)))
        digits++;
    return digits == value.size;
}

/* The filter that undoes one layer of quoting, or NULL. */
static const char *filter_for(syntax kind, wrapping w)
{
    switch (w.style) {
    case QUOTING_URL:
    case QUOTING_QUERY:
        return "url";
    case QUOTING_XML:
        return "xml";
    case QUOTING_PROPERTIES:
        return "properties";
    case QUOTING_PGPASS:
        return "pgpass";
    case QUOTING_BACKSLASH:
    case QUOTING_DOUBLED:
        if (kind == SYNTAX_YAML)
            return "yaml";
        return (kind & (SYNTAX_JSON | SYNTAX_TOML)) && w.quote == '"' ? "json" : NULL;
    default:
        return NULL;
    }
}

static bool follows(const embedded_file *file, const finding *one, const char *lead)
{
    return text_has_at(buffer_span(&file->text), back_by(one->start, strlen(lead)), lead);
}

static void plan_edit(const embedded_file *file, size_t index, edit *e)
{
    const finding *one = findings_at(&file->found, index);
    span value = finding_value(&file->found, one);
    const char *quote;
    span spelling = finding_spelling(file, index, &quote);
    const char *filter = filter_for(file->kind, one->inner);
    bool is_url = one->inner.style == QUOTING_URL || one->inner.style == QUOTING_QUERY;
    if (one->outer.style != QUOTING_NONE && !is_url)
        filter = filter_for(file->kind, one->outer);

    /* In quotes, these can hold whatever the value is changed to. */
    bool is_whole = one->outer.style == QUOTING_NONE && one->family == RULE_ASSIGNMENT;
    if (is_whole && file->kind == SYNTAX_YAML && !quote[0] && follows(file, one, ": ") &&
        !is_number(value)) {
        filter = "yaml";
        quote = "\"";
    } else if (is_whole && file->kind == SYNTAX_TOML && quote[0] && !follows(file, one, "''")) {
        filter = "json";
        quote = "\"";
    } else if (!filter && one->inner.style == QUOTING_BACKSLASH && !span_equal(spelling, value)) {
        filter = "json";
    }

    bool is_braced = one->inner.quote == '}';
    if (one->unsure || (!filter && !is_braced && !span_equal(spelling, value)))
        e->by_hand = place_by_hand;
    else
        snprintf(e->text, sizeof e->text, "%s{{ bursar:%s%s%s }}%s", is_braced ? "{" : quote,
                 e->name, filter ? " | " : "", filter ? filter : "", is_braced ? "}" : quote);
}

static status fill(const embedded_file *file, const rewriting *r, buffer *filled, error *err)
{
    SECRET(text);
    SECRET(bytes);
    SECRET(rendered);
    SECRET_SET(secrets);
    TEMPLATE(parsed);
    TRY(rewriting_apply(file, r, &text, err));
    TRY(encoding_encode(buffer_span(&text), file->saved_as, &bytes, err));
    TRY(template_parse(buffer_span(&bytes), &parsed, &secrets, err));
    for (size_t i = 0; i < secrets.count; i++)
        secrets.values[i] = span_of_text(MASK); /* for placeholders that were there before */
    for (size_t i = 0, slot; i < findings_count(&file->found); i++) {
        if (!edit_applies(&r->edits[i]) || r->edits[i].is_remark)
            continue;
        TRY(secret_set_add(&secrets, span_of_text(r->edits[i].name), &slot, err));
        secrets.values[slot] = finding_value(&file->found, findings_at(&file->found, i));
    }
    TRY(template_render(&parsed, &secrets, &rendered, NULL, err));
    return encoding_decode(buffer_span(&rendered), file->saved_as, filled, err);
}

static bool gives_same_values(const embedded_file *file, finder *f, const rewriting *r)
{
    SECRET(filled);
    FINDINGS(again);
    error unused;
    if (fill(file, r, &filled, &unused) != STATUS_OK ||
        finder_search(f, buffer_span(&filled), file->kind, 0, filled.size, &again, &unused) !=
            STATUS_OK)
        return false;
    size_t matched = 0;
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        if (edit_applies(&r->edits[i]) && r->edits[i].is_remark)
            continue;
        if (matched == findings_count(&again) ||
            !span_equal(finding_value(&file->found, findings_at(&file->found, i)),
                        finding_value(&again, findings_at(&again, matched++))))
            return false;
    }
    return matched == findings_count(&again);
}

static bool is_on_comment_line(const embedded_file *file, const finding *one)
{
    span text = buffer_span(&file->text);
    span before = trim_blanks(slice(text, line_start(text, one->start, FINDER_REACH), one->start));
    return one->commented && (is_one_of(byte_at(before, 0), "#;/") || file->kind == SYNTAX_XML);
}

void template_plan(const embedded_file *file, finder *f, rewriting *r)
{
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        edit *e = &r->edits[i];
        if (e->name && is_on_comment_line(file, findings_at(&file->found, i)))
            edit_as_remark(e);
        else if (e->name)
            plan_edit(file, i, e);
        r->is_template |= edit_applies(e) && !e->is_remark;
    }
    if (!gives_same_values(file, f, r))
        rewriting_give_up(file, r, place_by_hand);
}
