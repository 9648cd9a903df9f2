#include "import/sharing.h"

#include "base/text.h"
#include "import/plan.h"
#include "login/prompt.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum { PLACES_SHOWN = 20 };

typedef enum { SHARE, SPLIT, ASK } policy;

static size_t index_of(const batch *b, const item *one)
{
    return (size_t)(one - batch_at(b, 0));
}

static bool leads(const batch *b, const item *one)
{
    return one->shares == index_of(b, one);
}

/* An earlier import takes no new place, unless it is release 1's: that shared among files of which
 * it kept no list. */
static bool is_open(const batch *b, const item *one)
{
    return leads(b, one) && (!one->is_known || one->is_legacy);
}

static status is_one_account(const item *one, const item *leader, policy how, bool *is_same,
                             error *err)
{
    *is_same = how == SHARE || !one->is_needed;
    while (how == ASK && one->is_needed) {
        BUFFER(question);
        BUFFER(answer);
        buffer_printf(&question, "Is %s:%" PRId64 " the same account as %s:%" PRId64 "? [y/n] ",
                      one->path, one->line, leader->path, leader->line);
        TRY(prompt_line(buffer_text(&question), &answer, err));
        *is_same = answer_is(&answer, "yes");
        if (*is_same || answer_is(&answer, "no"))
            break;
    }
    return STATUS_OK;
}

static status join(batch *b, item *one, policy how, error *err)
{
    const item *first = batch_at(b, one->first_equal);
    bool is_same = false;
    for (const item *each = first; each && !is_same; each = item_next_equal(b, each)) {
        if (each != one && each->shares != NO_LEADER && is_open(b, each))
            TRY(is_one_account(one, each, how, &is_same, err));
        one->shares = is_same ? each->shares : NO_LEADER;
    }
    one->shares = is_same ? one->shares : index_of(b, one);
    return STATUS_OK;
}

static void join_known(const batch *b, item *one)
{
    const item *each = batch_at(b, one->first_equal);
    while (!each->is_known || !text_equal(each->name, one->name))
        each = item_next_equal(b, each);
    one->shares = index_of(b, each);
}

/* Comments come last, so that none gets a secret that a job's password could have lent it. */
static status plan(batch *b, policy how, error *err)
{
    for (size_t i = 0; i < batch_count(b); i++) {
        item *one = batch_at(b, i);
        one->shares = NO_LEADER;
        if (one->is_known)
            join_known(b, one);
        else
            TEXT_COPY(one->name, batch_text(b, one->wanted_at));
    }
    for (int needed = 1; needed >= 0; needed--)
        for (size_t i = 0; i < batch_count(b); i++)
            if (!batch_at(b, i)->is_known && batch_at(b, i)->is_needed == needed)
                TRY(join(b, batch_at(b, i), how, err));
    TRY(batch_number_repeats(b, err));
    batch_follow_leaders(b);
    return STATUS_OK;
}

status sharing_plan(batch *b, bool split, error *err)
{
    return plan(b, split ? SPLIT : SHARE, err);
}

status sharing_ask(batch *b, error *err)
{
    return plan(b, ASK, err);
}

static bool joins(const batch *b, const item *one)
{
    return !one->is_known && one->is_needed && !leads(b, one);
}

bool sharing_is_planned(const batch *b)
{
    for (size_t i = 0; i < batch_count(b); i++)
        if (joins(b, batch_at(b, i)))
            return true;
    return false;
}

bool item_is_shared(const batch *b, const item *one)
{
    return batch_at(b, one->shares)->followers > 0;
}

static void show_group(const invocation *in, const batch *b, const item *leader)
{
    BUFFER(places);
    size_t count = 0;
    bool is_joined = false;
    for (const item *each = batch_at(b, leader->first_equal); each;
         each = item_next_equal(b, each)) {
        if (each->shares != leader->shares || !each->is_needed)
            continue;
        is_joined |= joins(b, each);
        if (++count <= PLACES_SHOWN)
            buffer_printf(&places, "%s%s:%" PRId64, count > 1 ? ", " : "", each->path, each->line);
    }
    if (count > PLACES_SHOWN)
        buffer_printf(&places, " and %zu more", count - PLACES_SHOWN);
    if (is_joined)
        plan_line(in, "%s would be shared by %s.", leader->name, buffer_text(&places));
    else if (count > 1 && option_given(in, "split"))
        plan_line(in, "%s stays shared by %s: to split it, remove it before any rewrite.",
                  leader->name, buffer_text(&places));
}

void sharing_show(const invocation *in, const batch *b)
{
    for (size_t i = 0; i < batch_count(b); i++)
        if (batch_at(b, i)->followers > 0)
            show_group(in, b, batch_at(b, i));
    if (sharing_is_planned(b))
        plan_line(in, "A later change then reaches them all. If they are not one account, %s.",
                  option_given(in, "yes") || option_given(in, "dry-run")
                      ? "give --split"
                      : "answer s to split them");
}
