#include "scan/rulebook.h"

#include "scan/key.h"
#include "scan/programs.h"
#include "scan/words.h"

static void list_add(rule_list *list, size_t number)
{
    list->number[list->count++] = (uint8_t)number;
}

/* Adds `row` to each keyword's member of `lists`, unless that is NULL. */
static status add_keywords(rulebook *book, const char *keywords, rule_list *lists, size_t row,
                           error *err)
{
    for (span keyword; list_next(&keywords, &keyword);) {
        size_t number = keywords_add(&book->keywords, keyword);
        if (number == MOST_KEYWORDS)
            return fail(err, STATUS_FAILED, "the rules have too many keywords");
        if (lists)
            list_add(&lists[number], row);
    }
    return STATUS_OK;
}

static status add_rule(rulebook *book, size_t number, error *err)
{
    const rule *r = &rules[number];
    TRY(pattern_compile(r->lead, true, &book->lead[number], err));
    if (r->before)
        TRY(pattern_compile(r->before, false, &book->before[number], err));
    if (r->above)
        TRY(pattern_compile(r->above, false, &book->above[number], err));
    if (r->keywords && r->keywords[0])
        return add_keywords(book, r->keywords, book->by_keyword, number, err);
    list_add(r->keywords ? &book->by_line : &book->by_key, number);
    return STATUS_OK;
}

status rulebook_new(rulebook **made, error *err)
{
    if (rule_count > MOST_RULES || program_count > MOST_RULES)
        return fail(err, STATUS_FAILED, "there are too many rules");
    AUTO(rulebook_freep) rulebook *book = calloc(1, sizeof *book);
    if (!book)
        return fail_memory(err);
    TRY(value_judge_new(&book->judge, err));
    TRY(add_keywords(book, KEY_KEYWORDS, NULL, 0, err));
    book->key_keywords = book->keywords.count;
    for (size_t number = 0; number < rule_count; number++)
        TRY(add_rule(book, number, err));
    for (size_t number = 0; number < program_count; number++)
        TRY(add_keywords(book, programs[number].names, book->programs_by_keyword, number, err));
    *made = TAKE(book);
    return STATUS_OK;
}

void rulebook_free(rulebook *book)
{
    for (size_t i = 0; i < MOST_RULES; i++) {
        pattern_free(book->lead[i]);
        pattern_free(book->before[i]);
        pattern_free(book->above[i]);
    }
    value_judge_free(book->judge);
    free(book);
}
