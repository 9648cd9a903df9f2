#include "scan/finder.h"

#include "scan/arguments.h"
#include "scan/key.h"
#include "scan/rulebook.h"

#include <ctype.h>

enum {
    BEFORE_REACH = 120,
    KEY_LEAD_REACH = 300,
    LEAD_REACH = 600,
    ABOVE_REACH = 600,
    NEARBY_REACH = 200
};
enum { MARKER_REACH = 1000 };

struct finder {
    const rulebook *book;
    matcher matcher;
    literal_reader reader;
    argument_reader arguments;
    /* The search in hand: */
    span text;
    syntax kind;
    place place;
    size_t key_end; /* of the last name that was judged */
    findings *found;
};

/* What woke a rule. */
typedef struct {
    span word;
    size_t lead_at;
    bool is_key;
    key_class class;
    span before; /* on its line */
} trigger;

void findings_free(findings *found)
{
    buffer_free(&found->items);
    buffer_free(&found->values);
}

size_t findings_count(const findings *found)
{
    return found->items.size / sizeof(finding);
}

const finding *findings_at(const findings *found, size_t index)
{
    return (const finding *)found->items.data + index;
}

span finding_value(const findings *found, const finding *one)
{
    return slice(buffer_span(&found->values), one->value_at, one->value_at + one->value_size);
}

status finder_new(const rulebook *book, finder **made, error *err)
{
    AUTO(finder_freep) finder *f = malloc(sizeof *f);
    if (!f)
        return fail_memory(err);
    *f = (finder){.book = book, .reader = LITERAL_READER, .arguments = ARGUMENT_READER};
    TRY(matcher_open(&f->matcher, err));
    *made = TAKE(f);
    return STATUS_OK;
}

void finder_free(finder *f)
{
    matcher_close(&f->matcher);
    literal_reader_free(&f->reader);
    argument_reader_free(&f->arguments);
    free(f);
}

static bool matches_before(finder *f, size_t number, const trigger *t, span *source)
{
    const pattern *before = f->book->before[number];
    matcher *m = &f->matcher;
    if (!before)
        return true;
    bool is_cut = t->before.size == BEFORE_REACH;
    if (!(is_cut ? pattern_matches_cut : pattern_matches)(before, t->before, m))
        return false;
    *source = m->group.data ? m->group : *source;
    return true;
}

/* Matches a rule's patterns, and gives the text from where its value would start. */
static bool locate_value(finder *f, size_t number, const trigger *t, span *source)
{
    /* Whichever pattern fails sooner goes first. */
    bool before_first = rules[number].before && rules[number].before[0] == '^';
    size_t reach = t->is_key ? KEY_LEAD_REACH : LEAD_REACH;
    matcher *m = &f->matcher;
    if ((before_first && !matches_before(f, number, t, source)) ||
        !pattern_matches(f->book->lead[number], slice(f->text, t->lead_at, t->lead_at + reach), m))
        return false;
    if (m->group.data && offset_in(f->text, m->group) + m->group.size == t->lead_at + reach)
        return false; /* the value goes on, past any password's length */
    *source = m->group.data ? m->group : slice(f->text, t->lead_at + m->whole.size, f->text.size);
    const pattern *above = f->book->above[number];
    return (before_first || matches_before(f, number, t, source)) &&
           (!above || pattern_matches(
                          above, slice(f->text, back_by(t->lead_at, ABOVE_REACH), t->lead_at), m));
}

/* "pass" + name is the start of a value, and "%s:%s" % pair is a format. */
static bool is_continued(const finder *f, size_t end)
{
    size_t at = byte_at(f->text, end) == ' ' ? end + 1 : end;
    uint8_t next = byte_at(f->text, at);
    return next == '+' || next == '%' || text_has_at(f->text, at, ".format") ||
           (next == '.' && is_one_of(byte_at(f->text, at + 1), " $"));
}

static demand demand_of(const finder *f, demand least, const trigger *t, const finding *one)
{
    if (t->is_key && t->class == KEY_DOUBTFUL)
        return least == DEMAND_ANY ? DEMAND_KNOWN : DEMAND_MIXED;
    if (t->is_key && t->class == KEY_SHORT && least < DEMAND_MIXED)
        least++;
    if (one->inner.quote && (f->kind & SYNTAXES_CODE) && is_continued(f, one->end))
        least = DEMAND_MIXED;
    return least;
}

/* The marker counts on the finding's own line, and in a comment alone on the line above. */
static bool is_allowed(span text, size_t at)
{
    size_t start = line_start(text, at, MARKER_REACH);
    if (text_has(slice(text, start, line_end(text, at, MARKER_REACH)), ALLOW_MARKER))
        return true;
    size_t above_end = back_by(start, text_has_at(text, back_by(start, 2), "\r\n") ? 2 : 1);
    span above = slice(text, line_start(text, above_end, MARKER_REACH), above_end);
    size_t first = 0;
    while (first < above.size && !isalpha(above.data[first]))
        first++;
    if (first + 4 < above.size && strncasecmp((const char *)above.data + first, "rem ", 4) == 0)
        first += 4;
    return text_has_at(above, first, ALLOW_MARKER);
}

static void keep(finder *f, finding *one)
{
    one->allowed = is_allowed(f->text, one->start);
    one->value_at = f->found->values.size;
    one->value_size = f->reader.value.size;
    buffer_add(&f->found->values, buffer_span(&f->reader.value));
    buffer_add(&f->found->items, (span){(const uint8_t *)one, sizeof *one});
}

/* Keeps what is at the spot if it is a password. */
static bool judge_spot(finder *f, const trigger *t, rule_family family, demand least,
                       const spot *where, const place *there)
{
    literal read;
    if (!literal_read(&f->reader, where->source, &where->form, &read) || read.expands)
        return false;
    size_t start = offset_in(f->text, where->source);
    finding one = {.family = family,
                   .key = t->word,
                   .start = start,
                   .end = start + read.size,
                   .inner = read.inner,
                   .outer = where->form.outer,
                   .unsure = read.unsure || where->unsure,
                   .commented = there->commented};
    candidate c = {.value = buffer_span(&f->reader.value),
                   .key = t->is_key ? t->word : (span){0},
                   .nearby = slice(f->text, back_by(start, NEARBY_REACH), start + NEARBY_REACH),
                   .key_is_quoted = is_one_of(byte_at(f->text, t->lead_at), "\"'"),
                   .kind = place_syntax(there, f->kind),
                   .least = demand_of(f, least, t, &one)};
    one.confidence = value_confidence(f->book->judge, &c, &f->matcher);
    if (one.confidence == CONFIDENCE_NONE)
        return false;
    keep(f, &one);
    return true;
}

/* In {{ required "run with --set password=VALUE1" .x }} the string is a message, not a setting. */
static bool is_in_template_call(const finder *f)
{
    if (!f->place.quote || (f->kind & SYNTAXES_CODE))
        return false;
    size_t at = f->place.at;
    for (; at > f->place.line && !text_has_at(f->text, at, "{{") && !text_has_at(f->text, at, "{%");
         at--)
        if (text_has_at(f->text, at, "}}") || text_has_at(f->text, at, "%}"))
            return false;
    span call = slice(f->text, at, f->place.at);
    return is_one_of(byte_at(call, 1), "{%") && byte_at(call, 0) == '{' &&
           (text_has(call, "\"") || text_has(call, "'")) && !text_has(call, "lookup") &&
           !text_has(call, "default");
}

static bool apply_rule(finder *f, size_t number, const trigger *t)
{
    const rule *r = &rules[number];
    spot where;
    if (t->is_key && t->class == KEY_DOUBTFUL && r->least > DEMAND_WORD)
        return false;
    if (!(r->where & (f->kind | SYNTAX_STRING | SYNTAX_PROSE)) ||
        !locate_value(f, number, t, &where.source))
        return false;

    place_move(&f->place, f->text, f->kind, offset_in(f->text, t->word));
    place there = f->place;
    place_move(&there, f->text, f->kind, offset_in(f->text, where.source));
    if (!(r->where & place_syntax(&there, f->kind)) ||
        (t->is_key && there.quote && is_in_template_call(f)))
        return false;
    where.form = place_form(&there, f->text, f->kind, r->bare);
    where.unsure = r->doubt == DOUBT_ALWAYS ||
                   (r->doubt == DOUBT_IN_STRINGS && there.quote && (f->kind & SYNTAXES_SHELL));
    return judge_spot(f, t, r->family, r->least, &where, &there);
}

static void apply_rules(finder *f, const rule_list *list, trigger *t)
{
    size_t at = offset_in(f->text, t->word);
    if (list->count > 0)
        t->before = slice(f->text, line_start(f->text, at, BEFORE_REACH), at);
    uint8_t first = byte_at(f->text, t->lead_at);
    for (size_t i = 0; i < list->count; i++)
        if (pattern_may_start(f->book->lead[list->number[i]], first) &&
            apply_rule(f, list->number[i], t))
            return;
}

/* The shell keeps the working folder in these. */
static bool is_working_folder(const finder *f, span key)
{
    return span_equal(key, span_of_text("OLDPWD")) ||
           (byte_at(f->text, offset_in(f->text, key) - 1) == '$' && (f->kind & SYNTAXES_SHELL) &&
            span_equal(key, span_of_text("PWD")));
}

/* The command in hand. */
typedef struct {
    finder *finder;
    const trigger *trigger;
    const program *program;
} invoked;

static void at_argument(void *context, const spot *where)
{
    const invoked *in = context;
    finder *f = in->finder;
    const program *p = in->program;
    bool is_script =
        (place_syntax(&f->place, f->kind) & (SYNTAXES_SHELL | SYNTAX_BATCH)) && !f->place.commented;
    demand least = p->is_vague && !is_script ? DEMAND_KNOWN : p->least;
    size_t name = in->trigger->lead_at;
    if (least == DEMAND_KNOWN && byte_at(f->text, name - 1) == ' ' &&
        isalpha(byte_at(f->text, name - 2)))
        return; /* it is in the middle of a sentence */
    judge_spot(f, in->trigger, RULE_COMMAND_LINE, least, where, &f->place);
}

static void apply_programs(finder *f, const rule_list *list, const trigger *t)
{
    for (size_t i = 0; i < list->count && f->kind != SYNTAX_TRANSLATION; i++) {
        const program *p = &programs[list->number[i]];
        size_t name_end = program_name_end(p, f->text, t->word);
        if (name_end == 0)
            continue;
        place_move(&f->place, f->text, f->kind, t->lead_at);
        f->arguments.found = at_argument;
        f->arguments.context = &(invoked){f, t, p};
        arguments_search(&f->arguments, p, (command_site){f->text, f->kind, f->place}, name_end);
    }
}

static void at_keyword(void *context, size_t number, size_t at)
{
    finder *f = context;
    if (number >= f->book->key_keywords) {
        trigger t = {slice(f->text, at, at + f->book->keywords.keyword[number].size), at};
        apply_rules(f, &f->book->by_keyword[number], &t);
        apply_programs(f, &f->book->programs_by_keyword[number], &t);
    } else if (at >= f->key_end) {
        span key = key_around(f->text, at);
        f->key_end = offset_in(f->text, key) + key.size;
        trigger t = {key, f->key_end, true, key_classify(key)};
        if (t.class != KEY_UNRELATED && !is_working_folder(f, key))
            apply_rules(f, &f->book->by_key, &t);
    }
}

static void at_each_line(finder *f, size_t from, size_t to)
{
    for (size_t at = from; at < to; at++)
        if (at == 0 || f->text.data[at - 1] == '\n')
            apply_rules(f, &f->book->by_line, &(trigger){slice(f->text, at, at), at});
}

static int by_position(const void *a, const void *b)
{
    const finding *first = a;
    const finding *second = b;
    if (first->start != second->start)
        return first->start < second->start ? -1 : 1;
    return first->value_at < second->value_at ? -1 : 1;
}

static void put_in_order(findings *found)
{
    finding *all = (finding *)found->items.data;
    size_t count = findings_count(found);
    size_t kept = 0;
    if (count > 1)
        qsort(all, count, sizeof *all, by_position);
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || all[i].start >= all[kept - 1].end)
            all[kept++] = all[i];
    buffer_truncate(&found->items, kept * sizeof *all);
}

status finder_search(finder *f, span text, syntax kind, size_t from, size_t to, findings *found,
                     error *err)
{
    buffer_truncate(&found->items, 0);
    buffer_truncate(&found->values, 0);
    f->text = text;
    f->kind = kind;
    f->place = (place){0};
    f->key_end = 0;
    f->arguments.outermost_end = f->arguments.nested = 0;
    f->found = found;
    f->matcher.failed = false;

    if (kind == SYNTAX_PGPASS)
        at_each_line(f, from, to);
    keywords_find(&f->book->keywords, text, from, to, at_keyword, f);
    put_in_order(found);

    if (f->matcher.failed)
        return fail(err, STATUS_FAILED, "a line is too complex to search");
    TRY(buffer_check(&f->reader.value, err));
    TRY(buffer_check(&f->reader.unwrapped, err));
    TRY(buffer_check(&f->arguments.command.copy, err));
    TRY(buffer_check(&f->arguments.feeder.copy, err));
    TRY(buffer_check(&found->values, err));
    return buffer_check(&found->items, err);
}
