#include "core/audit/trail_faults.h"

enum {
    MOST_SUSPECTS = 32, /* to explain; further ones are counted */
    MOST_HIDDEN = 64,   /* removed records that are looked for behind renumbered ones */
};

/* A row that does not follow from the one before it. */
typedef struct {
    buffer fields;
    trail_entry entry; /* borrows from them */
    trail_link before; /* the row before, as stored */
    digest recomputed; /* its MAC, if only that was changed */
    int64_t shift;
    int64_t hidden;      /* records that are gone before it, and the gap closed */
    bool is_passed_over; /* the chain goes on as if it were not there */
} suspect;

struct trail_faults {
    mac_key *key;
    trail_link head;
    trail_link before; /* the latest row */
    trail_link sound;  /* the latest that checked out */
    int64_t shift;     /* by which its number is higher than the one it was written with */
    bool has_met_head;
    suspect suspects[MOST_SUSPECTS];
    size_t count;
    size_t count_when_sound;
    int64_t unexplained, first_unexplained, last_unexplained;
    int64_t renumbered, first_renumbered, last_renumbered;
};

status trail_faults_new(mac_key *key, trail_link start, trail_link head, trail_faults **made,
                        error *err)
{
    *made = malloc(sizeof **made);
    if (!*made)
        return fail_memory(err);
    **made = (trail_faults){.key = key,
                            .head = head,
                            .before = start,
                            .sound = start,
                            .has_met_head = audit_same_mac(&start.mac, &head.mac)};
    return STATUS_OK;
}

void trail_faults_free(trail_faults *f)
{
    for (size_t i = 0; i < MOST_SUSPECTS; i++)
        buffer_free(&f->suspects[i].fields);
    free(f);
}

/* A row's number is anything that an editor likes, so sums of them may wrap. */
static int64_t plus(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a + (uint64_t)b);
}

static int64_t minus(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a - (uint64_t)b);
}

static bool follows_as(const trail_faults *f, const digest *before, trail_entry entry,
                       int64_t sequence)
{
    entry.sequence = sequence;
    return audit_follows(f->key, before, &entry);
}

static bool accept_as(trail_faults *f, const digest *before, const trail_entry *entry,
                      int64_t sequence)
{
    if (!follows_as(f, before, *entry, sequence))
        return false;
    f->shift = minus(entry->sequence, sequence);
    return true;
}

static bool follows_last_row(trail_faults *f, const trail_entry *entry)
{
    return accept_as(f, &f->before.mac, entry, entry->sequence) ||
           (f->shift && accept_as(f, &f->before.mac, entry, minus(entry->sequence, f->shift)));
}

/* Then the rows between were inserted. */
static bool follows_last_sound_row(trail_faults *f, const trail_entry *entry)
{
    int64_t next = plus(minus(f->sound.sequence, f->shift), 1);
    if (!accept_as(f, &f->sound.mac, entry, entry->sequence) &&
        !accept_as(f, &f->sound.mac, entry, next))
        return false;
    for (size_t i = f->count_when_sound; i < f->count; i++)
        f->suspects[i].is_passed_over = true;
    return true;
}

/* Then records were removed before the last row, and those behind them renumbered. */
static bool follows_closed_gap(trail_faults *f, const trail_entry *entry)
{
    int64_t expected = minus(entry->sequence, f->shift);
    if (f->count != f->count_when_sound + 1 || f->unexplained)
        return false;
    for (int64_t hidden = 1; hidden <= MOST_HIDDEN; hidden++) {
        if (accept_as(f, &f->before.mac, entry, plus(expected, hidden))) {
            f->suspects[f->count - 1].hidden = hidden;
            return true;
        }
    }
    return false;
}

static void count_row(int64_t sequence, int64_t *count, int64_t *first, int64_t *last)
{
    if ((*count)++ == 0)
        *first = sequence;
    *last = sequence;
}

static status keep_suspect(trail_faults *f, const trail_entry *entry, error *err)
{
    if (f->count == MOST_SUSPECTS) {
        count_row(entry->sequence, &f->unexplained, &f->first_unexplained, &f->last_unexplained);
        return STATUS_OK;
    }
    suspect *s = &f->suspects[f->count];
    audit_encode(entry, &s->fields);
    TRY(buffer_check(&s->fields, err));
    s->entry = audit_decode(record_of(&s->fields));
    s->entry.mac = entry->mac;
    s->entry.is_misshapen = entry->is_misshapen;
    s->before = f->before;
    s->shift = f->shift;
    f->count++;
    return audit_link(f->key, &f->before.mac, entry, &s->recomputed, err);
}

status trail_faults_take(trail_faults *f, const trail_entry *entry, error *err)
{
    trail_link link = {entry->sequence, entry->mac};
    if (follows_last_row(f, entry) || follows_last_sound_row(f, entry) ||
        follows_closed_gap(f, entry)) {
        f->sound = link;
        f->count_when_sound = f->count;
        if (f->shift)
            count_row(entry->sequence, &f->renumbered, &f->first_renumbered, &f->last_renumbered);
    } else {
        TRY(keep_suspect(f, entry, err));
    }
    f->has_met_head |= audit_same_mac(&entry->mac, &f->head.mac);
    f->before = link;
    return STATUS_OK;
}

/* Whether the vault wrote this very record under that number, after any row near a fault. */
static bool was_written_as(const trail_faults *f, const suspect *s, int64_t sequence)
{
    for (const suspect *near = f->suspects; near < f->suspects + f->count; near++)
        if (follows_as(f, &near->before.mac, s->entry, sequence) ||
            follows_as(f, &near->entry.mac, s->entry, sequence) ||
            follows_as(f, &near->recomputed, s->entry, sequence))
            return true;
    return false;
}

/* The number that it had, if that is the place of another fault; else 0. */
static int64_t moved_from(const trail_faults *f, const suspect *s)
{
    for (const suspect *other = f->suspects; other < f->suspects + f->count; other++) {
        int64_t places[] = {other->entry.sequence, other->before.sequence,
                            plus(other->before.sequence, 1)};
        for (size_t i = 0; i < COUNT_OF(places); i++)
            if (places[i] != s->entry.sequence && was_written_as(f, s, places[i]))
                return places[i];
    }
    return 0;
}

static void tell(buffer *list, const char *fault, int64_t first, int64_t last, const char *what)
{
    phrase detail = first == last
                        ? phrase_of("record %" PRId64 ": %s", first, what)
                        : phrase_of("records %" PRId64 " to %" PRId64 ": %s", first, last, what);
    size_t opened = put_open(list, "", FIELD_RECORD);
    put_text(list, "fault", fault);
    put_int(list, "first", first);
    put_int(list, "last", last);
    put_text(list, "detail", detail.text);
    put_close(list, opened);
}

static void tell_gap(const suspect *s, int64_t first, int64_t last, bool is_checked, buffer *list)
{
    bool was_tail = event_is(s->entry.event, EVENT_TRAIL_CUT);
    phrase what = phrase_of("%s%s", was_tail ? "cut off the end of the trail" : "removed",
                            is_checked ? "" : ", so the next record cannot be checked");
    tell(list, was_tail ? "cut" : "removed", first, last, what.text);
}

/* Only a row whose neighbour is told of may go untold. */
static void explain(const trail_faults *f, const suspect *s, buffer *list)
{
    int64_t at = s->entry.sequence;
    int64_t due = s->before.sequence < 0 ? 1 : plus(s->before.sequence, 1);
    if (s->hidden) {
        int64_t first = minus(due, s->shift);
        tell(list, "removed", first, plus(first, s->hidden - 1), "removed, and the gap closed");
        return;
    }
    bool is_outside = s->is_passed_over || at <= 0 || (at > f->head.sequence && f->has_met_head);
    bool is_genuine =
        !is_outside && (was_written_as(f, s, at) || was_written_as(f, s, minus(at, s->shift)));
    int64_t origin = is_genuine ? 0 : moved_from(f, s);
    bool has_gap = !is_outside && at > due;
    if (has_gap)
        tell_gap(s, due, at - 1, is_genuine, list);
    if (origin)
        tell(list, "reordered", at, at, phrase_of("moved here from place %" PRId64, origin).text);
    else if (is_outside)
        tell(list, "inserted", at, at, "inserted, and not written there by the vault");
    else if (!is_genuine && !has_gap)
        tell(list, "edited", at, at, "edited, or replaced by another");
}

status trail_faults_tell(trail_faults *f, buffer *list, error *err)
{
    size_t empty = list->size;
    for (size_t i = 0; i < f->count; i++)
        explain(f, &f->suspects[i], list);
    if (f->count && list->size == empty)
        tell(list, "edited", f->suspects[0].entry.sequence, f->suspects[0].entry.sequence,
             "does not follow from the record before it");
    if (f->renumbered)
        tell(list, "renumbered", f->first_renumbered, f->last_renumbered,
             "genuine, but given other numbers");
    if (f->unexplained)
        tell(list, "more", f->first_unexplained, f->last_unexplained,
             phrase_of("%" PRId64 " more fail their check", f->unexplained).text);
    if (!f->has_met_head && f->before.sequence < f->head.sequence)
        tell(list, "cut", f->before.sequence + 1, f->head.sequence, "cut off the end of the trail");
    else if (!f->has_met_head)
        tell(list, "edited", f->head.sequence, f->head.sequence,
             "not the latest record that the vault wrote");
    return buffer_check(list, err);
}
