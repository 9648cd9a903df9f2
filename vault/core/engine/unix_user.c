#include "core/engine/unix_user.h"

#include "core/engine/user_cache.h"

enum { LONGEST_WAIT_MS = 20000 };

unix_user unix_user_of(const char *name, uid_t uid)
{
    unix_user u = {.uid = uid};
    TEXT_COPY(u.name.text, name);
    return u;
}

bool unix_user_is_number(const char *name)
{
    return name && text_to_number(name, (uid_t)-2, &(int64_t){0});
}

static status put_off(call *c, error *err)
{
    c->retry_ms = 1;
    return fail(err, STATUS_UNAVAILABLE, "the user database has not answered yet");
}

/* Only a call that insists waits for a database that has shown itself slow. */
static status await_answer(call *c, user_entry *e, int64_t since, bool insists, error *err)
{
    TRY(allocated(e, err));
    if (user_cache_ask(c->v, e, since) || c->who.uid == NO_CALLER)
        return STATUS_OK;
    bool is_slow = e->was_slow || (e->question && clock_monotonic_ms() - e->question->asked_at >=
                                                      USER_PATIENCE_MS);
    bool waits =
        insists ? c->waited_ms < LONGEST_WAIT_MS : !is_slow && c->waited_ms < 2 * USER_PATIENCE_MS;
    return waits ? put_off(c, err) : STATUS_OK;
}

static int64_t fresh_since(void)
{
    return clock_monotonic_ms() - USER_FRESH_MS + 1;
}

static status ask_afresh(call *c, user_entry *e, const char *name, bool insists, error *err)
{
    int64_t since = c->arrived ? c->arrived : fresh_since();
    TRY(await_answer(c, e, since, insists, err));
    e->is_missed |= e->answer.kind == ANSWER_CANNOT_TELL;
    if (e->answer.kind == ANSWER_CANNOT_TELL || (insists && e->answer_at < since))
        return fail(err, STATUS_UNAVAILABLE,
                    "this host's user database cannot tell who %.200s is\n"
                    "its directory server may be down; try: getent passwd %.200s",
                    name, name);
    return STATUS_OK;
}

static status find_uid(call *c, const char *name, bool insists, uid_t *uid, error *err)
{
    int64_t number;
    if (!name || !name[0])
        return fail(err, STATUS_USAGE, "the Unix user is missing");
    if (text_to_number(name, (uid_t)-2, &number)) {
        *uid = (uid_t)number;
        return STATUS_OK;
    }
    user_entry *e = user_cache_by_name(c->v, name);
    TRY(allocated(e, err));
    e->is_watched |= !insists;
    TRY(ask_afresh(c, e, name, insists, err));
    if (e->answer.kind != ANSWER_FOUND || strlen(name) > LIMIT_NAME)
        return fail(err, STATUS_USAGE, "there is no Unix user %.200s on this host", name);
    *uid = e->answer.uid;
    return STATUS_OK;
}

static status find(call *c, const char *name, bool insists, unix_user *found, error *err)
{
    uid_t uid = NO_CALLER;
    TRY(find_uid(c, name, insists, &uid, err));
    user_entry *e = user_cache_by_uid(c->v, uid);
    TRY(allocated(e, err));
    e->is_watched |= !insists;
    status result = ask_afresh(c, e, name, insists, err);
    /* On some hosts a source is always down, and no uid without a name is ever denied. */
    if (result != STATUS_OK && (c->retry_ms || e->question || !unix_user_is_number(name)))
        return result;
    *found = (unix_user){user_cache_answer(c->v, e).name, uid};
    return c->v->state == VAULT_UNLOCKED ? user_cache_store(c, e, err) : STATUS_OK;
}

status unix_user_find(call *c, const char *name, unix_user *found, error *err)
{
    return find(c, name, true, found, err);
}

status unix_user_find_briefly(call *c, const char *name, unix_user *found, error *err)
{
    return find(c, name, false, found, err);
}

static bool may_be_alias(const unix_user *u, const user_answer *of_uid)
{
    return of_uid->kind == ANSWER_FOUND && !text_equal(of_uid->name.text, u->name.text) &&
           !unix_user_is_number(u->name.text);
}

status unix_user_await(call *c, const unix_user *u, error *err)
{
    if (!u->name.text[0])
        return STATUS_OK;
    int64_t since = fresh_since();
    user_entry *of_uid = user_cache_by_uid(c->v, u->uid);
    TRY(await_answer(c, of_uid, since, false, err));
    if (!may_be_alias(u, &of_uid->answer))
        return STATUS_OK;
    user_entry *of_name = user_cache_by_name(c->v, u->name.text);
    TRY(allocated(of_name, err));
    of_name->is_watched |= of_uid->is_watched;
    of_name->is_missed |= of_name->answer_at < of_uid->answer_from;
    return await_answer(c, of_name, of_uid->answer_from > since ? of_uid->answer_from : since,
                        false, err);
}

bool unix_user_watch(vault *v, uid_t uid)
{
    user_entry *e = user_cache_by_uid(v, uid);
    if (e)
        e->is_watched = true;
    return e && e->is_news;
}

user_standing unix_user_standing(vault *v, const unix_user *u)
{
    if (!u->name.text[0])
        return USER_SAME;
    const user_entry *of_uid = user_cache_by_uid(v, u->uid);
    if (!of_uid)
        return USER_DOUBTFUL;
    user_answer said = user_cache_answer(v, of_uid);
    if (said.kind == ANSWER_CANNOT_TELL)
        return USER_UNHEARD_OF;
    if (text_equal(said.name.text, u->name.text))
        return USER_SAME;
    if (!may_be_alias(u, &said))
        return said.kind == ANSWER_FOUND ? USER_REPLACED : USER_GONE;

    /* A uid may have several names, and a directory may ignore their case. */
    const user_entry *of_name = user_cache_by_name(v, u->name.text);
    if (!of_name || of_name->answer.kind == ANSWER_CANNOT_TELL ||
        of_name->answer_at < of_uid->answer_from)
        return USER_DOUBTFUL;
    return of_name->answer.uid == u->uid ? USER_SAME : USER_REPLACED;
}

static user_name last_name_of(vault *v, uid_t uid)
{
    const user_entry *e = user_cache_by_uid(v, uid);
    return (e ? user_cache_answer(v, e) : user_answer_without_name(ANSWER_CANNOT_TELL, uid)).name;
}

status unix_user_check(vault *v, const unix_user *u, error *err)
{
    user_standing standing = unix_user_standing(v, u);
    if (standing == USER_SAME || standing == USER_UNHEARD_OF)
        return STATUS_OK;
    if (standing == USER_GONE)
        return fail(err, STATUS_DENIED, "the Unix user %s (uid %u) no longer exists", u->name.text,
                    u->uid);
    return fail(err, STATUS_DENIED, "uid %u has passed from the Unix user %s to %s", u->uid,
                u->name.text, last_name_of(v, u->uid).text);
}

user_name unix_user_name(call *c, uid_t uid)
{
    (void)await_answer(c, user_cache_by_uid(c->v, uid), fresh_since(), false, &(error){0});
    return last_name_of(c->v, uid);
}
