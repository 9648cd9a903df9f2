#include "scan/finder.h"

#include "scan/key.h"
#include "scan/keywords.h"
#include "scan/place.h"

#include <ctype.h>

enum {
    MOST_RULES = 128,
    BEFORE_REACH = 120,
    KEY_LEAD_REACH = 300,
    LEAD_REACH = 600,
    NEARBY_REACH = 200
};
enum { MARKER_REACH = 1000 };

/* The numbers of the rules that one keyword wakes, in the order of the table. */
typedef struct {
    uint8_t number[MOST_RULES];
    size_t count;
} rule_list;

struct rulebook {
    keyword_set keywords;
    size_t key_keywords; /* the first so many lead to names of passwords */
    rule_list by_keyword[MOST_KEYWORDS];
    rule_list by_key;
    rule_list by_line;
    pattern *lead[MOST_RULES];
    pattern *before[MOST_RULES];
    value_judge *judge;
};

struct finder {
    const rulebook *book;
    matcher matcher;
    literal_reader reader;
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

static void list_add(rule_list *list, size_t number)
{
    list->number[list->count++] = (uint8_t)number;
}

static status add_keywords(rulebook *book, const char *list, size_t rule_number, error *err)
{
    for (const char *end; (end = strchr(list, ' ')); list = end + 1) {
        span keyword = slice(span_of_text(list), 0, (size_t)(end - list));
        size_t number = keywords_add(&book->keywords, keyword);
        if (number == MOST_KEYWORDS)
            return fail(err, STATUS_FAILED, "the rules have too many keywords");
        if (rule_number < rule_count)
            list_add(&book->by_keyword[number], rule_number);
    }
    return STATUS_OK;
}

static status add_rule(rulebook *book, size_t number, error *err)
{
    const rule *r = &rules[number];
    TRY(pattern_compile(r->lead, true, &book->lead[number], err));
    if (r->before)
        TRY(pattern_compile(r->before, false, &book->before[number], err));
    if (r->keywords && r->keywords[0])
        return add_keywords(book, r->keywords, number, err);
    list_add(r->keywords ? &book->by_line : &book->by_key, number);
    return STATUS_OK;
}

status rulebook_new(rulebook **made, error *err)
{
    if (rule_count > MOST_RULES)
        return fail(err, STATUS_FAILED, "there are too many rules");
    AUTO(rulebook_freep) rulebook *book = calloc(1, sizeof *book);
    if (!book)
        return fail_memory(err);
    TRY(value_judge_new(&book->judge, err));
    TRY(add_keywords(book, KEY_KEYWORDS, rule_count, err));
    book->key_keywords = book->keywords.count;
    for (size_t number = 0; number < rule_count; number++)
        TRY(add_rule(book, number, err));
    *made = TAKE(book);
    return STATUS_OK;
}

void rulebook_free(rulebook *book)
{
    for (size_t i = 0; i < MOST_RULES; i++) {
        pattern_free(book->lead[i]);
        pattern_free(book->before[i]);
    }
    value_judge_free(book->judge);
    free(book);
}

status finder_new(const rulebook *book, finder **made, error *err)
{
    AUTO(finder_freep) finder *f = malloc(sizeof *f);
    if (!f)
        return fail_memory(err);
    *f = (finder){.book = book, .reader = LITERAL_READER};
    TRY(matcher_open(&f->matcher, err));
    *made = TAKE(f);
    return STATUS_OK;
}

void finder_free(finder *f)
{
    matcher_close(&f->matcher);
    literal_reader_free(&f->reader);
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
    return before_first || matches_before(f, number, t, source);
}

/* "pass" + name is the start of a value, and "%s:%s" % pair is a format. */
static bool is_continued(const finder *f, size_t end)
{
    size_t at = byte_at(f->text, end) == ' ' ? end + 1 : end;
    uint8_t next = byte_at(f->text, at);
    return next == '+' || next == '%' || text_has_at(f->text, at, ".format") ||
           (next == '.' && is_one_of(byte_at(f->text, at + 1), " $"));
}

static demand demand_of(const finder *f, const rule *r, const trigger *t, const finding *one)
{
    demand least = r->least;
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

static bool apply_rule(finder *f, size_t number, const trigger *t)
{
    const rule *r = &rules[number];
    span source;
    if (t->is_key && t->class == KEY_DOUBTFUL && r->least > DEMAND_WORD)
        return false;
    if (!(r->where & (f->kind | SYNTAX_STRING | SYNTAX_PROSE)) ||
        !locate_value(f, number, t, &source))
        return false;

    size_t start = offset_in(f->text, source);
    place_move(&f->place, f->text, f->kind, offset_in(f->text, t->word));
    place there = f->place;
    place_move(&there, f->text, f->kind, start);
    syntax kind = place_syntax(&there, f->kind);
    if (!(r->where & kind))
        return false;

    literal read;
    literal_form form = place_form(&there, f->text, f->kind, r->bare);
    if (!literal_read(&f->reader, source, &form, &read) || read.expands)
        return false;
    finding one = {.family = r->family,
                   .key = t->word,
                   .start = start,
                   .end = start + read.size,
                   .inner = read.inner,
                   .outer = form.outer,
                   .unsure = read.unsure,
                   .commented = there.commented};
    candidate c = {.value = buffer_span(&f->reader.value),
                   .key = t->is_key ? t->word : (span){0},
                   .nearby = slice(f->text, back_by(start, NEARBY_REACH), start + NEARBY_REACH),
                   .key_is_quoted = is_one_of(byte_at(f->text, t->lead_at), "\"'"),
                   .kind = kind,
                   .least = demand_of(f, r, t, &one)};
    if (!value_is_password(f->book->judge, &c, &f->matcher))
        return false;
    keep(f, &one);
    return true;
}

static void apply_rules(finder *f, const rule_list *list, trigger *t)
{
    size_t at = offset_in(f->text, t->word);
    t->before = slice(f->text, line_start(f->text, at, BEFORE_REACH), at);
    for (size_t i = 0; i < list->count; i++)
        if (apply_rule(f, list->number[i], t))
            return;
}

/* The shell keeps the working folder in these. */
static bool is_working_folder(const finder *f, span key)
{
    return span_equal(key, span_of_text("OLDPWD")) ||
           (byte_at(f->text, offset_in(f->text, key) - 1) == '$' && (f->kind & SYNTAXES_SHELL) &&
            span_equal(key, span_of_text("PWD")));
}

static void at_keyword(void *context, size_t number, size_t at)
{
    finder *f = context;
    if (number >= f->book->key_keywords) {
        trigger t = {slice(f->text, at, at + f->book->keywords.keyword[number].size), at};
        apply_rules(f, &f->book->by_keyword[number], &t);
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
    TRY(buffer_check(&found->values, err));
    return buffer_check(&found->items, err);
}
