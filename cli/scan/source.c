#include "scan/source.h"

#include "base/bounds.h"
#include "base/encoding.h"
#include "base/text.h"
#include "scan/mask.h"
#include "scan/words.h"

#define PIECE (256 * KIB)
enum { HEAD = 512, TEXT_HEAD = 4096, BLOCK = 64 };

/* ELF, Windows, Mach-O and Java classes. */
static const char *const executable_marks[] = {"\177ELF", "MZ", "\xcf\xfa\xed\xfe",
                                               "\xce\xfa\xed\xfe", "\xca\xfe\xba\xbe"};

/* The search of one file. */
typedef struct {
    source_reader *r;
    int fd;
    const char *path;
    rows_found *found;
    void *context;
    syntax kind;
    encoding coding;
    bool has_wide_strings;
    bool is_stopped;
    bool ended;
    size_t dropped;     /* bytes that came before the window */
    size_t reported_to; /* counted as `dropped` is */
    position position;
} search;

void source_reader_free(source_reader *r)
{
    findings_free(&r->found);
    buffer_free(&r->raw);
    buffer_free(&r->window);
    buffer_free(&r->narrowed);
    buffer_free(&r->rows);
}

void position_move(position *p, span text, size_t to)
{
    if (to <= p->at)
        return;
    span passed = slice(text, p->at, to);
    for (const uint8_t *end; passed.size > 0 && (end = memchr(passed.data, '\n', passed.size));) {
        passed = slice(passed, (size_t)(end - passed.data) + 1, passed.size);
        p->line++;
        p->column = 1;
    }
    p->column += (int64_t)utf8_length(passed);
    p->at = to;
}

static status read_piece(search *s, buffer *into, size_t wanted, error *err)
{
    while (wanted > 0 && !s->ended) {
        uint8_t *room = buffer_reserve(into, wanted);
        if (!room)
            return buffer_check(into, err);
        ssize_t got = read(s->fd, room, wanted);
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return fail_errno(err, STATUS_USAGE, "cannot read it");
        buffer_grew(into, (size_t)got);
        s->r->bytes_read += (uint64_t)got;
        s->ended = got == 0;
        wanted -= (size_t)got;
    }
    return STATUS_OK;
}

/* Moves whole characters from the raw bytes to the window. */
static status decode_utf16(search *s, error *err)
{
    span raw = buffer_span(&s->r->raw);
    size_t whole = s->ended ? raw.size : raw.size & ~(size_t)1;
    uint8_t last_high = byte_at(raw, whole - (s->coding.set == CHARSET_UTF16LE ? 1 : 2));
    if (!s->ended && (last_high & 0xfc) == 0xd8)
        whole -= 2;
    TRY(encoding_decode(slice(raw, 0, whole), s->coding, &s->r->window, err));
    s->coding.marked = false;
    buffer_drop(&s->r->raw, whole);
    return STATUS_OK;
}

static uint8_t printable(uint8_t byte)
{
    return (uint8_t)(byte - ' ') < 0x5f ? byte : '\n';
}

/* Makes each string of an executable a line. Blocks of a fixed size let the compiler vectorise. */
static void keep_strings(uint8_t *bytes, size_t size)
{
    size_t at = 0;
    for (; at + BLOCK <= size; at += BLOCK) {
        uint8_t *block = bytes + at;
        for (size_t i = 0; i < BLOCK; i++)
            block[i] = printable(block[i]);
    }
    for (; at < size; at++)
        bytes[at] = printable(bytes[at]);
}

static status fill_window(search *s, error *err)
{
    if (!encoding_is_utf16(s->coding))
        return read_piece(s, &s->r->window, PIECE, err);
    TRY(read_piece(s, &s->r->raw, PIECE, err));
    return decode_utf16(s, err);
}

static void put_shown(buffer *rows, const char *name, span text)
{
    BUFFER(utf8);
    error unused; /* only memory can fail here, and the rows are checked for that */
    encoding from = {utf8_is_valid(text) ? CHARSET_UTF8 : CHARSET_LATIN1};
    rows->failed |= encoding_decode(text, from, &utf8, &unused) != STATUS_OK;
    put_text_span(rows, name, buffer_span(&utf8));
}

static void put_row(search *s, span text, size_t index, size_t offset)
{
    buffer *rows = &s->r->rows;
    const finding *one = findings_at(&s->r->found, index);
    bool is_executable = s->kind == SYNTAX_EXECUTABLE;
    BUFFER(key);
    BUFFER(shown);
    mask_key(&key, &s->r->found, index);
    mask_line(&shown, text, &s->r->found, index);
    if (!is_executable)
        position_move(&s->position, text, one->start);

    size_t row = put_open(rows, "", FIELD_RECORD);
    put_int(rows, "line", s->position.line);
    put_int(rows, "column", is_executable ? (int64_t)offset + 1 : s->position.column);
    if (is_executable)
        put_int(rows, "offset", (int64_t)offset);
    put_text(rows, "rule", rule_labels[one->family].name);
    put_text(rows, "key", buffer_text(&key));
    put_text(rows, "confidence", one->confidence == CONFIDENCE_HIGH ? "high" : "low");
    put_shown(rows, "shown", buffer_span(&shown));
    put_flag(rows, "allowed", one->allowed);
    put_close(rows, row);
}

/* Windows programs hold their strings in UTF-16, at even or odd offsets. */
static status search_wide(search *s, size_t from, size_t to, size_t parity, error *err)
{
    span window = buffer_span(&s->r->window);
    buffer *narrowed = &s->r->narrowed;
    size_t units = back_by(window.size, parity) / 2;
    buffer_truncate(narrowed, 0);
    uint8_t *room = buffer_reserve(narrowed, units);
    if (!room)
        return buffer_check(narrowed, err);
    for (size_t i = 0; i < units; i++)
        room[i] = window.data[2 * i + parity + 1] == '\n' ? window.data[2 * i + parity] : '\n';
    buffer_grew(narrowed, units);

    findings *found = &s->r->found;
    TRY(finder_search(s->r->finder, buffer_span(narrowed), s->kind, (from + 1 - parity) / 2,
                      (to + 1 - parity) / 2, found, err));
    for (size_t i = 0; i < findings_count(found); i++)
        put_row(s, buffer_span(narrowed), i,
                s->dropped + 2 * findings_at(found, i)->start + parity);
    return STATUS_OK;
}

static status search_window(search *s, size_t from, size_t to, error *err)
{
    span text = buffer_span(&s->r->window);
    findings *found = &s->r->found;
    buffer_truncate(&s->r->rows, 0);
    if (s->kind == SYNTAX_EXECUTABLE)
        keep_strings(s->r->window.data, text.size);
    TRY(finder_search(s->r->finder, text, s->kind, from, to, found, err));
    for (size_t i = 0; i < findings_count(found); i++) {
        const finding *one = findings_at(found, i);
        if (s->dropped + one->start < s->reported_to)
            continue;
        put_row(s, text, i, s->dropped + one->start);
        s->reported_to = s->dropped + one->end;
    }
    for (size_t parity = 0; s->has_wide_strings && parity < 2; parity++)
        TRY(search_wide(s, from, to, parity, err));
    TRY(buffer_check(&s->r->rows, err));
    if (s->r->rows.size > 0 || !s->ended)
        s->is_stopped = !s->found(s->context, record_of(&s->r->rows));
    return STATUS_OK;
}

/* Keeps what rules may look back on. Returns how far the window moved. */
static size_t slide_window(search *s, size_t searched_to)
{
    span text = buffer_span(&s->r->window);
    size_t moved = back_by(searched_to, 2 * (size_t)FINDER_REACH);
    for (int i = 0; i < 3 && moved > 0 && (text.data[moved] & 0xc0) == 0x80; i++)
        moved--;
    if (s->kind != SYNTAX_EXECUTABLE)
        position_move(&s->position, text, moved);
    s->position.at = back_by(s->position.at, moved);
    s->dropped += moved;
    buffer_drop(&s->r->window, moved);
    return moved;
}

static bool is_executable(span head)
{
    for (size_t i = 0; i < COUNT_OF(executable_marks); i++)
        if (text_has_at(head, 0, executable_marks[i]))
            return true;
    return text_has_at(head, 2, "\r\n"); /* compiled Python */
}

/* Reads the file's beginning into the window, and leaves s->kind 0 if it is not to be searched. */
static status identify(search *s, error *err)
{
    buffer *window = &s->r->window;
    TRY(read_piece(s, window, TEXT_HEAD, err));
    span head = buffer_span(window);
    s->coding = encoding_detect(slice(head, 0, head.size < HEAD ? head.size & ~(size_t)1 : HEAD));
    if (encoding_is_utf16(s->coding)) {
        buffer_add(&s->r->raw, head);
        buffer_truncate(window, 0);
        TRY(decode_utf16(s, err));
    } else if (head.size > 0 && memchr(head.data, '\0', head.size) && !text_has_at(head, 0, "#!")) {
        s->kind = is_executable(head) ? SYNTAX_EXECUTABLE : 0;
        s->has_wide_strings = text_has_at(head, 0, "MZ");
        return STATUS_OK;
    } else if (text_has_at(head, 0, "\xef\xbb\xbf")) {
        buffer_drop(window, 3);
    }
    s->kind = syntax_of(s->path, buffer_span(window));
    return STATUS_OK;
}

status source_search(source_reader *r, int fd, const char *path, rows_found *found, void *context,
                     error *err)
{
    search s = {r, fd, path, found, context, .position = POSITION_START};
    buffer_truncate(&r->raw, 0);
    buffer_truncate(&r->window, 0);
    TRY(identify(&s, err));
    for (size_t from = 0; s.kind != 0;) {
        TRY(fill_window(&s, err));
        size_t to = s.ended ? r->window.size : back_by(r->window.size, FINDER_REACH);
        TRY(search_window(&s, from, to, err));
        if (s.ended || s.is_stopped)
            break;
        from = to - slide_window(&s, to);
    }
    return STATUS_OK;
}
