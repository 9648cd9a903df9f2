#include "service/journal.h"

#include "base/file.h"
#include "core/audit/trail_lines.h"
#include "core/secrets/approvals.h"
#include "service/operations.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <syslog.h>

#define PLACE_FILE "journal.place"

/* A stretch is short and a send gives up soon, because the service waits for both when it stops. */
enum { PATIENCE_MS = 1000, LONGEST_FIELD = 8192 };

typedef struct {
    trail_scan scan;
    const char *socket_path;
    char vault[2 * VAULT_ID_SIZE + 1];
    int fd;
    int64_t deadline;
    trail_link sent;
    bool has_sent;
    named_users named;
} copying;

static struct {
    uint64_t unlockings; /* that `sent` belongs to */
    trail_link sent;
    bool is_busy;
    error fault;
} journal;

/* journald's native protocol, in the form that gives a value's size, so no value can start a field.
 * sd_journal_send() would block without end, and knows only one socket. */
static void add_field(buffer *message, const char *name, span value)
{
    BUFFER(shown);
    value.size = value.size < LONGEST_FIELD ? value.size : LONGEST_FIELD;
    text_display(&shown, value, false);
    message->failed |= shown.failed;
    buffer_printf(message, "%s\n", name);
    for (unsigned bits = 0; bits < 64; bits += 8)
        buffer_add_byte(message, (uint8_t)((uint64_t)shown.size >> bits));
    buffer_add(message, buffer_span(&shown));
    buffer_add_byte(message, '\n');
}

static void add_record_field(buffer *message, const field *f)
{
    BUFFER(value);
    phrase name = phrase_of("BURSAR_%.*s", (int)f->name.size, (const char *)f->name.data);
    for (char *letter = name.text; *letter; letter++)
        *letter = (char)(*letter >= 'a' ? *letter - 'a' + 'A' : *letter);
    if (f->type == FIELD_TEXT)
        buffer_add(&value, f->bytes);
    else if (f->type == FIELD_BYTES)
        buffer_add_hex(&value, f->bytes);
    else if (f->type == FIELD_TIME)
        buffer_add_text(&value, time_text(f->number).text);
    else
        buffer_printf(&value, "%" PRId64, f->number);
    message->failed |= value.failed;
    add_field(message, name.text, buffer_span(&value));
}

/* In a release's record only the service writes a semicolon (fetch.c). A refusal's holds paths of
 * the caller's choice, and either may end in the caller's claims. */
static phrase ending_noted_in(const trail_entry *e)
{
    bool is_release = e->detail && e->outcome == OUTCOME_OK && event_is(e->event, EVENT_GET);
    const char *words = is_release ? strstr(e->detail, ENDS_SOON_WORDS) : NULL;
    return words ? phrase_of("%.*s", (int)strcspn(words + 1, ";") + 1, words) : (phrase){0};
}

static status compose(copying *copy, const trail_entry *e, buffer *message, error *err)
{
    BUFFER(fields);
    field f;
    trail_describe(e, trail_scan_is_intact(&copy->scan, e), &copy->named, &fields);
    put_bytes(&fields, "link", SPAN_OF(e->mac.bytes));
    put_text(&fields, "vault", copy->vault);
    TRY(buffer_check(&fields, err));
    record described = record_of(&fields);
    phrase warning = ending_noted_in(e);
    phrase summary =
        phrase_of("%s%s%s by %s: %s%s", record_text_or(described, "event", "?"),
                  e->subject ? " " : "", e->subject ? e->subject : "",
                  e->actor ? e->actor : record_text_or(described, "user", "the service"),
                  outcome_name(e->outcome), warning.text);
    buffer_printf(message, "SYSLOG_IDENTIFIER=bursar-audit\nSYSLOG_FACILITY=%d\nPRIORITY=%d\n",
                  LOG_FAC(LOG_AUTHPRIV),
                  e->outcome == OUTCOME_OK && !warning.text[0] ? LOG_INFO : LOG_WARNING);
    add_field(message, "MESSAGE", span_of_text(summary.text));
    while (record_next(&described, &f))
        add_record_field(message, &f);
    return buffer_check(message, err);
}

static status connect_to_journal(trail_scan *scan, error *err)
{
    copying *copy = (copying *)scan;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct timeval patience = {.tv_sec = PATIENCE_MS / 1000};
    if (strlen(copy->socket_path) >= sizeof address.sun_path)
        return fail(err, STATUS_FAILED, "the path of its socket is too long");
    TEXT_COPY(address.sun_path, copy->socket_path);
    copy->deadline = clock_monotonic_ms() + 2 * (int64_t)PATIENCE_MS;
    copy->fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (copy->fd < 0 ||
        setsockopt(copy->fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) != 0 ||
        connect(copy->fd, (const struct sockaddr *)&address, sizeof address) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot reach %s", copy->socket_path);
    return STATUS_OK;
}

static status send_record(trail_scan *scan, const trail_entry *entry, error *err)
{
    copying *copy = (copying *)scan;
    BUFFER(message);
    /* A row past the head may be one that was inserted, and going on from it would skip others. */
    scan->stop = entry->sequence >= scan->head.sequence || clock_monotonic_ms() > copy->deadline;
    if (entry->sequence > scan->head.sequence)
        return STATUS_OK;
    TRY(compose(copy, entry, &message, err));
    if (send(copy->fd, message.data, message.size, MSG_NOSIGNAL) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot write to %s", copy->socket_path);
    copy->sent = (trail_link){entry->sequence, entry->mac};
    copy->has_sent = true;
    return STATUS_OK;
}

static void place_path(const char *folder, buffer *path)
{
    buffer_printf(path, "%s/" PLACE_FILE, folder);
}

/* The place is not in the store, where each move of it would cost the loop a commit. If it is not
 * saved, some records are copied twice. */
static status save_place(trail_scan *scan, error *err)
{
    const copying *copy = (copying *)scan;
    BUFFER(path);
    BUFFER(place);
    if (!copy->has_sent)
        return STATUS_OK;
    place_path(copy->scan.folder, &path);
    fields_write(link_fields, &copy->sent, &place);
    TRY(buffer_check(&path, err));
    TRY(buffer_check(&place, err));
    return file_replace(buffer_text(&path), buffer_span(&place), 0600, (uid_t)-1, (gid_t)-1, err);
}

/* Without a place in this very trail, as at first or after a restore, it starts at the unlock. */
static trail_link load_place(vault *v)
{
    BUFFER(path);
    BUFFER(bytes);
    record place;
    error ignored;
    trail_link saved = {0};
    place_path(v->host->folder, &path);
    if (file_read(buffer_text(&path), KIB, &bytes, &ignored) == STATUS_OK &&
        record_parse(buffer_span(&bytes), &place, &ignored) == STATUS_OK) {
        digest mac = {0};
        fields_read(link_fields, place, &saved);
        if (trail_mac_of(v->store, saved.sequence, &mac, &ignored) == STATUS_OK &&
            audit_same_mac(&mac, &saved.mac))
            return saved;
    }
    return (trail_link){.sequence = audit_head_at_unlock(v)};
}

static status note_progress(task *t, UNUSED call *c, UNUSED error *err)
{
    copying *copy = (copying *)t;
    journal.sent = copy->sent;
    if (trail_scan_result(&copy->scan, &journal.fault) == STATUS_OK)
        journal.fault.text[0] = '\0';
    return STATUS_OK;
}

static void release(task *t)
{
    copying *copy = (copying *)t;
    closep(&copy->fd);
    trail_scan_free(&copy->scan);
    journal.is_busy = false;
}

void journal_follow(vault *v)
{
    if (!v->host->journal || journal.is_busy || v->state != VAULT_UNLOCKED || vault_outage(v))
        return;
    if (journal.unlockings != v->unlockings)
        journal.sent = load_place(v);
    journal.unlockings = v->unlockings;
    copying *copy = journal.sent.sequence < audit_head(v).sequence ? malloc(sizeof *copy) : NULL;
    if (!copy)
        return;
    *copy = (copying){.scan = {.task = {.finish = note_progress, .release = release},
                               .visit = send_record,
                               .prepare = connect_to_journal,
                               .conclude = save_place,
                               .after = journal.sent.sequence},
                      .socket_path = v->host->journal,
                      .fd = -1,
                      .sent = journal.sent};
    TEXT_COPY(copy->vault, v->id);
    journal.is_busy = true;
    (void)trail_scan_start_alone(v, &copy->scan, &journal.fault);
}

status journal_status(call *c, UNUSED error *err)
{
    if (journal.fault.text[0])
        call_notice(c, "the journal has no copy of the records after %" PRId64 ": %s",
                    journal.sent.sequence, journal.fault.text);
    return STATUS_OK;
}
