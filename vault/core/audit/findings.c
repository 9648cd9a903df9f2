#include "core/audit/findings.h"

#include "core/engine/user_database.h"

#include <inttypes.h>

/* One user's share is limited too, so that a flood of refusals cannot bury another user's. */
enum { MOST_OF_A_KIND = 200, MOST_BY_A_USER = 50 };

typedef struct {
    finding what; /* borrows the texts below */
    phrase subject, actor, program, detail, host, host_user;
    user_name user;
} kept_finding;

typedef struct {
    kept_finding *kept[MOST_OF_A_KIND];
    size_t count;
    int64_t left_out;
} section;

struct findings {
    section sections[FINDING_KINDS];
};

status findings_new(findings **made, error *err)
{
    *made = calloc(1, sizeof **made);
    return *made ? STATUS_OK : fail_memory(err);
}

void findings_free(findings *f)
{
    for (section *s = f->sections; s < f->sections + FINDING_KINDS; s++)
        for (size_t i = 0; i < s->count; i++)
            free(s->kept[i]);
    free(f);
}

/* A finding names its subject itself: "db/payroll is not approved" becomes "not approved". */
static const char *words_of(const trail_entry *entry)
{
    span rest = span_of_text(entry->detail);
    span subject = span_of_text(entry->subject);
    if (entry->detail && span_starts_with(rest, subject) &&
        span_take(&rest, subject.size, &subject) && span_starts_with(rest, span_of_text(" is ")))
        return &entry->detail[subject.size + strlen(" is ")];
    return entry->detail ? entry->detail : entry->event;
}

finding finding_of_entry(finding_kind kind, const trail_entry *entry)
{
    return (finding){.kind = kind,
                     .subject = entry->subject,
                     .uid = entry->uid,
                     .actor = entry->actor,
                     .program = entry->program,
                     .request = entry->request,
                     .detail = words_of(entry),
                     .count = 1,
                     .first = entry->time,
                     .last = entry->time,
                     .host = entry->host,
                     .host_user = entry->host_user};
}

/* A long text loses its middle, since a path says most at its ends. */
static const char *keep_text(phrase *room, const char *text)
{
    const int half = (int)sizeof room->text / 2 - 4;
    if (!text)
        return NULL;
    size_t length = strlen(text);
    if (length < sizeof room->text)
        TEXT_COPY(room->text, text);
    else
        *room = phrase_of("%.*s[...]%s", half, text, &text[length - (size_t)half]);
    return room->text;
}

static void keep(kept_finding *k, finding found)
{
    k->what = found;
    k->what.subject = keep_text(&k->subject, found.subject);
    k->what.actor = keep_text(&k->actor, found.actor);
    k->what.program = keep_text(&k->program, found.program);
    k->what.detail = keep_text(&k->detail, found.detail);
    k->what.host = keep_text(&k->host, found.host);
    k->what.host_user = keep_text(&k->host_user, found.host_user);
}

static bool same_text(const char *a, const char *b)
{
    return a == b || text_equal(a, b);
}

static bool count_as_repeat(section *s, finding found, size_t *by_user)
{
    kept_finding fitted;
    const finding *new = &fitted.what;
    keep(&fitted, found);
    *by_user = 0;
    for (size_t i = 0; i < s->count; i++) {
        finding *old = &s->kept[i]->what;
        bool is_same_user = old->uid == new->uid &&same_text(old->host, new->host);
        *by_user += is_same_user;
        if (is_same_user && old->request == new->request &&same_text(old->subject, new->subject) &&
            same_text(old->actor, new->actor) && same_text(old->program, new->program) &&
            same_text(old->detail, new->detail)) {
            old->count += new->count;
            old->first = new->first < old->first ? new->first : old->first;
            old->last = new->last > old->last ? new->last : old->last;
            return true;
        }
    }
    return false;
}

status findings_add(findings *f, finding found, error *err)
{
    section *s = &f->sections[found.kind];
    size_t by_user;
    if (count_as_repeat(s, found, &by_user))
        return STATUS_OK;
    if (found.uid != NO_UID && by_user >= MOST_BY_A_USER) {
        found.subject = found.actor = found.program = NULL;
        found.request = 0;
        found.detail = "more by this user, which are not listed singly";
        if (count_as_repeat(s, found, &by_user))
            return STATUS_OK;
    }
    if (s->count == MOST_OF_A_KIND) {
        s->left_out += found.count;
        return STATUS_OK;
    }
    NEW(kept_finding, k, {0});
    keep(k, found);
    s->kept[s->count++] = k;
    return STATUS_OK;
}

void findings_name_users(findings *f)
{
    for (section *s = f->sections; s < f->sections + FINDING_KINDS; s++)
        for (size_t i = 0; i < s->count; i++)
            if (s->kept[i]->what.uid != NO_UID && !s->kept[i]->user.text[0])
                s->kept[i]->user = user_database_by_uid((uid_t)s->kept[i]->what.uid, NULL).name;
}

static void put_finding(buffer *list, const finding *found, const char *user)
{
    const finding_words *words = &finding_kinds[found->kind];
    size_t opened = put_open(list, "", FIELD_RECORD);
    put_text(list, "kind", words->id);
    put_flag(list, "needs_action", words->needs_action);
    put_text(list, "clause", words->clause);
    put_text(list, "subject", found->subject);
    put_text(list, "detail", found->detail);
    put_text(list, "host", found->host);
    put_text(list, "actor", found->actor);
    if (found->uid != NO_UID) {
        put_int(list, "uid", found->uid);
        put_text(list, "user", found->host ? found->host_user : user);
    }
    put_text(list, "program", found->program);
    if (found->request)
        put_int(list, "request", found->request);
    put_int(list, "count", found->count);
    if (found->first) {
        put_time(list, "first", found->first);
        put_time(list, "last", found->last);
    }
    put_close(list, opened);
}

void findings_put(const findings *f, buffer *report)
{
    int64_t need_action = 0;
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++)
        if (finding_kinds[kind].needs_action)
            need_action += (int64_t)f->sections[kind].count + (f->sections[kind].left_out > 0);
    put_int(report, "need_action", need_action);

    size_t opened = put_open(report, "findings", FIELD_LIST);
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        const section *s = &f->sections[kind];
        phrase rest = phrase_of("%" PRId64 " more, which are not listed singly", s->left_out);
        for (size_t i = 0; i < s->count; i++)
            put_finding(report, &s->kept[i]->what, s->kept[i]->user.text);
        if (s->left_out > 0)
            put_finding(
                report,
                &(finding){.kind = kind, .uid = NO_UID, .detail = rest.text, .count = s->left_out},
                NULL);
    }
    put_close(report, opened);
}
