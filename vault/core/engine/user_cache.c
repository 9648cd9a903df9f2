#include "core/engine/user_cache.h"

enum {
    BUCKETS = 509,
    REFRESH_MS = 2000,
    KEEP_MS = 60000,
    MOST_QUESTIONS = 64, /* beside those that are watched: anyone can cause one */
};

struct user_cache {
    user_entry *buckets[BUCKETS];
    size_t questions;
    uint64_t openings; /* at the last user_cache_remember() */
};

/* In the clear, since a custodian must be able to unlock while the directory is down. */
static row_key remembered_key(uid_t uid)
{
    return key_of("unix-user/%u", uid);
}

static const stored_field answer_fields[] = {
    STORED(user_answer, kind, "kind"),
    STORED(user_answer, name.text, "name"),
    STORED(user_answer, source, "source"),
    {0},
};

static user_answer remembered(vault *v, uid_t uid)
{
    BUFFER(row);
    user_answer answer = user_answer_without_name(ANSWER_CANNOT_TELL, uid);
    if (store_get(v->store, TABLE_VAULT, remembered_key(uid).text, &row, &(error){0}) != STATUS_OK)
        answer.kind = ANSWER_NO_SUCH_USER; /* a damaged row vouches for no name */
    else
        fields_read(answer_fields, record_of(&row), &answer);
    return answer;
}

user_answer user_cache_answer(vault *v, const user_entry *e)
{
    return e->answer.kind != ANSWER_CANNOT_TELL || e->name.text[0] ? e->answer
                                                                   : remembered(v, e->uid);
}

static bool is_same_user(const user_answer *a, const user_answer *b)
{
    return a->kind == b->kind && a->uid == b->uid && text_equal(a->name.text, b->name.text);
}

/* The thread may outlive the vault, so whichever is done last frees the question. */
static void let_go(user_question *q)
{
    if (q && atomic_fetch_sub(&q->holders, 1) == 1)
        free(q);
}

void user_question_answer(user_question *q)
{
    q->has_left_files = !q->name.text[0] && user_database_has_left_files(&q->answer);
    q->answer = q->name.text[0] ? user_database_by_name(q->name.text)
                                : user_database_by_uid(q->answer.uid, &q->answer);
    q->answered_at = clock_monotonic_ms();
    let_go(q);
}

static void end_question(vault *v, user_entry *e)
{
    v->users->questions--;
    free(TAKE(e->question));
}

static void believe(vault *v, user_entry *e, const user_answer *answer, int64_t asked_at)
{
    user_answer before = user_cache_answer(v, e);
    e->has_changed |= e->is_missed || !is_same_user(&before, answer) ||
                      !text_equal(before.source, answer->source);
    e->is_missed = false;
    if (!is_same_user(&e->answer, answer))
        e->answer_from = asked_at;
    e->answer = *answer;
    e->answer_at = asked_at;
}

static void take_answer(vault *v, user_entry *e)
{
    const user_question *q = e->question;
    if (q && q->holders == 1) {
        e->tried_at = q->asked_at;
        e->was_slow = q->answered_at - q->asked_at >= USER_PATIENCE_MS;
        if (q->answer.kind != ANSWER_CANNOT_TELL)
            believe(v, e, &q->answer, q->asked_at);
        end_question(v, e);
    } else if (q && q->has_left_files && clock_monotonic_ms() - q->asked_at >= USER_PATIENCE_MS) {
        user_answer gone = user_answer_without_name(ANSWER_NO_SUCH_USER, e->uid);
        believe(v, e, &gone, q->asked_at);
    }
}

static void put_question(vault *v, user_entry *e)
{
    if (!e->is_watched && v->users->questions >= MOST_QUESTIONS)
        return;
    e->question = malloc(sizeof *e->question);
    if (!e->question)
        return;
    *e->question = (user_question){.name = e->name,
                                   .answer = user_cache_answer(v, e),
                                   .asked_at = clock_monotonic_ms(),
                                   .holders = 2};
    v->users->questions++;
    if (!v->host->start_question(e->question))
        end_question(v, e);
}

bool user_cache_ask(vault *v, user_entry *e, int64_t since)
{
    if (e->tried_at < since && !e->question)
        put_question(v, e);
    take_answer(v, e);
    return e->tried_at >= since;
}

static user_entry *entry_for(vault *v, const char *name, uid_t uid)
{
    size_t hash = uid;
    for (const char *at = name; *at; at++)
        hash = hash * 31 + (uint8_t)*at;
    user_entry **link = &v->users->buckets[hash % BUCKETS];
    while (*link && ((*link)->uid != uid || !text_equal((*link)->name.text, name)))
        link = &(*link)->next;
    if (!*link && (*link = malloc(sizeof **link))) {
        **link = (user_entry){.uid = uid, .answer.uid = uid, .tried_at = INT64_MIN};
        TEXT_COPY((*link)->name.text, name);
    }
    if (*link)
        take_answer(v, *link);
    return *link;
}

user_entry *user_cache_by_uid(vault *v, uid_t uid)
{
    return entry_for(v, "", uid);
}

user_entry *user_cache_by_name(vault *v, const char *name)
{
    user_name fitting;
    TEXT_COPY(fitting.text, name);
    return entry_for(v, fitting.text, NO_CALLER);
}

static uint64_t openings(const vault *v)
{
    return v->unlockings + v->restores;
}

bool user_cache_refresh(vault *v)
{
    int64_t now = clock_monotonic_ms();
    bool is_other_store = v->users->openings != openings(v);
    bool has_news = is_other_store;
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        for (user_entry **link = &v->users->buckets[bucket], *e; (e = *link);) {
            take_answer(v, e);
            if (e->is_watched)
                user_cache_ask(v, e, now - REFRESH_MS);
            e->is_news |=
                e->has_changed || (is_other_store && e->answer.kind != ANSWER_CANNOT_TELL);
            e->has_changed = false;
            has_news |= e->is_watched && e->is_news;
            if (e->is_watched || e->question || e->tried_at > now - KEEP_MS) {
                link = &e->next;
            } else {
                *link = e->next;
                free(e);
            }
        }
    }
    return has_news;
}

status user_cache_store(call *c, const user_entry *e, error *err)
{
    user_answer before = remembered(c->v, e->uid);
    bool is_same = is_same_user(&before, &e->answer);
    if (e->answer.kind == ANSWER_CANNOT_TELL ||
        (is_same && text_equal(before.source, e->answer.source)))
        return STATUS_OK;
    /* While the directory is down, an older copy of the store would vouch for the former user. */
    if (!is_same && before.kind != ANSWER_CANNOT_TELL)
        call_forbid_rollback(c);
    return store_put_fields(c->v->store, TABLE_VAULT, remembered_key(e->uid).text, answer_fields,
                            &e->answer, err);
}

status user_cache_remember(call *c, error *err)
{
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        for (user_entry *e = c->v->users->buckets[bucket]; e; e = e->next) {
            if (e->is_watched && e->is_news && !e->name.text[0])
                TRY(user_cache_store(c, e, err));
            e->is_news &= !e->is_watched;
        }
    }
    c->v->users->openings = openings(c->v);
    return STATUS_OK;
}

status user_cache_new(vault *v, error *err)
{
    v->users = calloc(1, sizeof *v->users);
    return allocated(v->users, err);
}

void user_cache_free(vault *v)
{
    for (size_t bucket = 0; v->users && bucket < BUCKETS; bucket++) {
        for (user_entry *e; (e = v->users->buckets[bucket]);) {
            v->users->buckets[bucket] = e->next;
            let_go(e->question);
            free(e);
        }
    }
    free(TAKE(v->users));
}
