/* The compiled rules and the keywords that wake them. For the finder alone. */
#pragma once

#include "scan/finder.h"
#include "scan/keywords.h"

enum { MOST_RULES = 128 };

/* The numbers of the rows that one keyword wakes, in the order of their table. */
typedef struct {
    uint8_t number[MOST_RULES];
    size_t count;
} rule_list;

struct rulebook {
    keyword_set keywords;
    size_t key_keywords; /* the first so many lead to names of passwords */
    rule_list by_keyword[MOST_KEYWORDS];
    rule_list programs_by_keyword[MOST_KEYWORDS];
    rule_list by_key;
    rule_list by_line;
    pattern *lead[MOST_RULES];
    pattern *before[MOST_RULES];
    pattern *above[MOST_RULES];
    value_judge *judge;
};
