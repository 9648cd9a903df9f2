#include "forecast/mending.h"

#include "base/text.h"

#include <inttypes.h>

#define PLAIN "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./@:,+"

static void add_word(buffer *command, const char *word)
{
    bool is_plain = word[0] && !word[strspn(word, PLAIN)];
    buffer_add_text(command, is_plain ? " " : " '");
    for (const char *at = word; *at; at++)
        if (*at == '\'')
            buffer_add_text(command, "'\\''");
        else
            buffer_add_byte(command, (uint8_t)*at);
    buffer_add_text(command, is_plain ? "" : "'");
}

static void add_option(buffer *command, const char *name, const char *value)
{
    if (!value)
        return;
    buffer_printf(command, " --%s", name);
    add_word(command, value);
}

static const char *said(const entry *e, const char *name)
{
    return record_text_or(record_of(&e->row), name, "");
}

static bool is_missing(const entry *e, const char *file)
{
    return text_equal(said(e, "kind"), "missing") && text_equal(said(e, "file"), file);
}

/* The authority need not have the file that a job on a member runs. */
static void add_copy(const job_terms *t, buffer *command)
{
    if (job_is_for_hosts(t) && (t->script.path || t->program.path))
        add_option(command, "from", "COPY");
}

static void ask_anew(UNUSED const outlook *o, const entry *e, buffer *command)
{
    const job_terms *t = &e->terms;
    buffer_add_text(command, "bursar request");
    FOR_EACH (named, t->secrets)
        add_word(command, named->name);
    add_option(command, "job", t->name);
    add_option(command, "user", job_user(t));
    add_option(command, "unit", t->unit);
    add_option(command, t->rotates ? "rotate-with" : "program",
               is_missing(e, "program") ? "PATH" : t->program.path);
    add_option(command, "script", t->script.path);
    FOR_EACH (host, t->hosts)
        add_option(command, "host", host->name);
    FOR_EACH (group, t->groups)
        add_option(command, "group", group->name);
    add_copy(t, command);
    add_option(command, "reason", phrase_of("%.*s", (int)strcspn(t->reason, "\n"), t->reason).text);
}

static void renew(const outlook *o, const entry *e, buffer *command)
{
    if (e->terms.rotates) {
        ask_anew(o, e, command);
        return;
    }
    buffer_printf(command, "bursar request --renew %" PRId64, e->terms.head.id);
    if (text_equal(said(e, "kind"), "missing"))
        add_option(command, said(e, "file"), "PATH");
    add_copy(&e->terms, command);
}

static void let_service_read(const outlook *o, const entry *e, buffer *command)
{
    const char *barrier = said(e, "barrier");
    file_term file = text_equal(said(e, "file"), "script") ? e->terms.script : e->terms.program;
    buffer_printf(command, "setfacl -m u:%" PRId64 ":%s", o->service_uid, barrier[0] ? "x" : "r");
    add_word(command, barrier[0] ? barrier : file.path ? file.path : "");
}

static void make_user(UNUSED const outlook *o, const entry *e, buffer *command)
{
    buffer_add_text(command, "useradd --system");
    add_word(command, e->terms.host_user ? e->terms.host_user : "");
}

static void put(UNUSED const outlook *o, const entry *e, buffer *command)
{
    buffer_add_text(command, "bursar put");
    add_word(command, said(e, "secret"));
}

static void put_standby(const outlook *o, const entry *e, buffer *command)
{
    put(o, e, command);
    buffer_add_text(command, " --standby");
}

static void put_and_ask(const outlook *o, const entry *e, buffer *command)
{
    put(o, e, command);
    FOR_EACH (named, e->terms.secrets)
        if (text_equal(named->name, said(e, "secret")) && !text_equal(named->kind, "password"))
            add_option(command, "kind", named->kind);
    buffer_add_text(command, " && ");
    ask_anew(o, e, command);
}

static void petition(UNUSED const outlook *o, const entry *e, buffer *command)
{
    buffer_add_text(command, "bursar waiver request");
    add_option(command, "secret", said(e, "secret"));
    add_option(command, "clause", said(e, "clauses"));
}

static void rotate(UNUSED const outlook *o, const entry *e, buffer *command)
{
    const char *hook = "HOOK";
    for (size_t i = 0; i < outlook_size(o); i++) {
        const entry *other = outlook_entry(o, i);
        FOR_EACH (named, other->terms.secrets)
            if (other->terms.rotates && !other->is_pending &&
                text_equal(named->name, said(e, "secret")))
                hook = other->terms.program.path;
    }
    buffer_add_text(command, "bursar rotate");
    add_word(command, said(e, "secret"));
    add_option(command, "hook", hook);
}

typedef enum { HERE, AT_AUTHORITY, ON_ITS_HOST } place;

static const struct mending {
    const char *kind;
    void (*add)(const outlook *o, const entry *e, buffer *command);
    place where;         /* in a fleet */
    bool needs_officer;  /* so a request that is waiting may be all that it takes */
    const char *command; /* in place of `add` */
} mendings[] = {
    {"changed", renew, AT_AUTHORITY, true},
    {"missing", renew, AT_AUTHORITY, true},
    {"unreadable", let_service_read, HERE},
    {"user", ask_anew, AT_AUTHORITY, true},
    {"no-user", make_user, HERE},
    {"suspended", ask_anew, AT_AUTHORITY, true},
    {"ends", renew, AT_AUTHORITY, true},
    {"unused", renew, AT_AUTHORITY, true},
    {"waiver", petition, AT_AUTHORITY, true},
    {"overdue", put, AT_AUTHORITY},
    {"compromised", put, AT_AUTHORITY},
    {"drift", put, AT_AUTHORITY},
    {"standby-drift", put_standby, AT_AUTHORITY},
    {"rotation", rotate, AT_AUTHORITY},
    {"removed", put_and_ask, AT_AUTHORITY, true},
    {"offline", NULL, ON_ITS_HOST, .command = "systemctl restart bursar-courier"},
    {"halted", NULL, HERE, .command = "bursar fleet resume"},
    {"outdated", NULL, ON_ITS_HOST, .command = "apt install ./bursar_*.deb"},
    {"reported", NULL, ON_ITS_HOST, .command = "bursar forecast"},
    {"tpm", NULL, HERE, .command = "bursar keyslot reseal"},
    {"no-tpm", NULL, HERE, .command = "bursar doctor"},
    {"other", NULL, HERE, .command = "bursar doctor"},
};

const char *refusal_kind(size_t which)
{
    return which < COUNT_OF(mendings) ? mendings[which].kind : NULL;
}

static const struct mending *mending_for(record row)
{
    const struct mending *m = mendings;
    while (m < mendings + COUNT_OF(mendings) - 1 && !text_equal(m->kind, record_text(row, "kind")))
        m++;
    return m;
}

bool mending_waits(const entry *e)
{
    return e->waiting && mending_for(record_of(&e->row))->needs_officer;
}

void mending_add(const outlook *o, const entry *e, buffer *command)
{
    const struct mending *m = mending_for(record_of(&e->row));
    if (mending_waits(e))
        buffer_printf(command, "bursar approve %" PRId64, e->waiting);
    else if (m->add)
        m->add(o, e, command);
    else
        buffer_add_text(command, m->command);
    if (m->where == AT_AUTHORITY && o->on_member)
        buffer_add_text(command, "  # at the authority");
    if (m->where == ON_ITS_HOST && !o->on_member)
        buffer_printf(command, "  # on %s", said(e, "host"));
}

/* A member has no custodian who could seal it anew. */
void mending_add_for_tpm(record row, buffer *command)
{
    const char *host = record_text(row, "host");
    if (host && text_equal(record_text(row, "kind"), "tpm"))
        buffer_printf(command, "bursar fleet remove %s  # at the authority; then join again", host);
    else
        buffer_add_text(command, mending_for(row)->command);
}
