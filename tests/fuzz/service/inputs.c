/* What the service reads: requests, backups, its configuration, and statements. */
#include "base/file.h"
#include "base/text.h"
#include "config/config.h"
#include "core/backup/backup_archives.h"
#include "core/backup/backup_file.h"
#include "core/engine/requests.h"
#include "core/secrets/conditions.h"
#include "core/secrets/secrets.h"
#include "scratch_vault.h"
#include "service/dispatch.h"
#include "store/copies.h"
#include "support/statements.h"
#include "target.h"
#include "wire/frame.h"
#include "wire/petition.h"

#include <string.h>

/* Takes "> WHO OPERATION" and spelled fields, and passes them through a frame. */
static asker take_request(span *input, buffer *frame, record *message)
{
    BUFFER(name);
    span heading = take_until(input, '\n');
    take_until(&heading, ' ');
    span who = take_until(&heading, ' ');
    buffer_add(&name, heading);
    frame_begin_request(frame, buffer_text(&name));
    take_spelled_fields(input, frame);
    if (frame_finish(frame, FRAME_LIMIT_LOGGED_IN, &problem) != STATUS_OK ||
        frame_parse(buffer_span(frame), message, &problem) != STATUS_OK)
        *message = (record){0};
    return span_equal(who, span_of_text("ada"))    ? OWNER_AND_ADMIN
           : span_equal(who, span_of_text("olga")) ? OFFICER
                                                   : JOB;
}

static void check_filed(vault *v, int64_t id)
{
    REQUEST(r);
    if (id == 0 || v->state != VAULT_UNLOCKED)
        return;
    REQUIRE_OK(request_load(v, id, &r, &problem));
    REQUIRE(statement_is_plain(r.statement) && is_safe_to_show(r.statement));
}

/* No value leaves without an approval or in an error, what is filed is safe to show, and no run of
 * requests damages the store. */
void fuzz_requests(span input)
{
    vault *v = scratch_vault_reset();
    span closed = span_of_text(CLOSED_VALUE);
    bool may_leave = span_holds(input, closed);
    while (input.size > 0) {
        BUFFER(frame);
        record message, reply;
        asker who = take_request(&input, &frame, &message);
        const char *name = record_text_or(message, "op", "");
        status result = scratch_vault_ask(who, name, message, &reply);
        may_leave |= result == STATUS_OK && who == OFFICER && text_equal(name, "approve");
        REQUIRE(may_leave || !span_holds(reply.fields, closed));
        REQUIRE(may_leave || !strstr(problem.text, CLOSED_VALUE));
        REQUIRE(result == STATUS_OK || (problem.text[0] && !record_has(reply, "values")));
        check_filed(v, result == STATUS_OK ? record_int(reply, "request", 0) : 0);
        problem.text[0] = '\0';
    }
    commit_all_but_the_file(v);
    if (v->state == VAULT_UNLOCKED)
        REQUIRE_OK(store_check_whole(v->store, &problem));
}

static void check_header(span file)
{
    BUFFER(again);
    backup_header header;
    span rest = file;
    if (backup_header_take(&rest, &header, &problem) != STATUS_OK)
        return;
    REQUIRE_OK(backup_header_write(&header, &again, &problem));
    REQUIRE(span_starts_with(file, buffer_span(&again)) && again.size + rest.size == file.size);
}

/* Each four bytes of the input change one byte. They count only bytes that are not zero, since most
 * of a small database is empty. */
static void add_altered_database(buffer *database, span input)
{
    static buffer used;
    buffer_add(database, scratch_vault_database());
    for (size_t at = 0, known = used.size; known == 0 && at < database->size; at++)
        if (database->data[at])
            buffer_add_number(&used, 4, at);
    size_t places = used.size / 4;
    REQUIRE(places > 0);
    for (uint64_t nth, byte, at;
         span_take_number(&input, 3, &nth) && span_take_number(&input, 1, &byte);) {
        span place = {used.data + nth % places * 4, 4};
        REQUIRE(span_take_number(&place, 4, &at));
        database->data[at] = (uint8_t)byte;
    }
}

static status stage(vault *v, span database)
{
    BUFFER(file);
    BUFFER(arguments);
    record reply;
    backup_header header = {.made = v->now, .size = (int64_t)database.size};
    TEXT_COPY(header.vault_id, v->id);
    REQUIRE_OK(sha256(database, &header.sha256, &problem));
    REQUIRE_OK(backup_header_write(&header, &file, &problem));
    check_header(buffer_span(&file));
    buffer_add(&file, database);
    put_bytes(&arguments, "bytes", buffer_span(&file));
    REQUIRE_OK(scratch_vault_ask(JOB, "restore.upload", record_of(&arguments), &reply));
    return scratch_vault_ask(JOB, "restore.stage", (record){0}, &reply);
}

/* A backup that was altered, with its checksums made right, is refused or holds the true value. */
void fuzz_backups(span input)
{
    BUFFER(database);
    SECRET(value);
    secret s;
    check_header(input);
    vault *v = scratch_vault_locked();
    add_altered_database(&database, input);
    if (stage(v, buffer_span(&database)) != STATUS_OK ||
        vault_unlock(v, scratch_vault_root_key(), true, &problem) != STATUS_OK ||
        store_check_whole(v->store, &problem) != STATUS_OK) {
        REQUIRE(!span_equal(buffer_span(&database), scratch_vault_database()));
        return;
    }
    REQUIRE_OK(secret_load(v, "closed", &s, &problem));
    REQUIRE_OK(secret_value(v, &s, s.current.version, &value, &problem));
    REQUIRE(span_equal(buffer_span(&value), span_of_text(CLOSED_VALUE)));
}

/* The input is a backup's body. Setting its archives apart loses no byte, and a refusal changes
 * none. */
void fuzz_archives(span input)
{
    AUTO(closep) int body = -1;
    AUTO(closep) int apart = -1;
    REQUIRE_OK(fd_holding(input, &body, &problem));
    REQUIRE_OK(fd_holding((span){0}, &apart, &problem));
    size_t trailer = archives_split_off(body, apart, &problem) == STATUS_OK ? 8 : 0;
    REQUIRE((size_t)(lseek(body, 0, SEEK_END) + lseek(apart, 0, SEEK_END)) + trailer == input.size);
}

/* Whatever is accepted has a state folder and a socket, and whatever is not has a reason. */
void fuzz_configs(span input)
{
    AUTO(config_free) config c = {0};
    char *arguments[] = {"--config", (char *)scratch_file(input), NULL};
    problem.text[0] = '\0';
    if (config_read(arguments, &c, &problem) == STATUS_OK)
        REQUIRE(c.state && c.socket);
    else
        REQUIRE(strstr(problem.text, arguments[1]));
}

static void read_as_its_kind(span statement)
{
    BUFFER(name);
    AUTO(terms_free) any_terms t;
    memset(&t, 0, sizeof t);
    t.head.form = waiver_form;
    (void)statement_get(statement, "Kind", &name);
    for (const request_kind *const *kind = request_kinds; *kind; kind++)
        if (text_equal((*kind)->name, buffer_text(&name)))
            t.head.form = (*kind)->form;
    if (terms_read(&t.head, statement, &problem) == STATUS_OK)
        REQUIRE(text_equal(t.head.kind, buffer_text(&name)));
}

/* Any value comes back as it went in and cannot pass for another line. Read as a statement, the
 * input is called plain only if it is safe to show. */
void fuzz_statements(span input)
{
    BUFFER(text);
    BUFFER(statement);
    BUFFER(value);
    BUFFER(conditions);
    TERMS(job, job);
    buffer_add(&text, input);
    statement_add(&statement, "Reason", "%s", buffer_text(&text));
    statement_add(&statement, "Secret", "the one");
    span whole = buffer_span(&statement);
    REQUIRE(statement_is_plain(whole) && is_safe_to_show(whole));
    REQUIRE(statement_get(whole, "Reason", &value));
    REQUIRE(text_equal(buffer_text(&value), buffer_text(&text)));
    REQUIRE(statement_get(whole, "Secret", &value) && text_equal(buffer_text(&value), "the one"));

    REQUIRE(!statement_is_plain(input) || is_safe_to_show(input));
    read_as_its_kind(input);
    if (terms_read(&job.head, input, &problem) == STATUS_OK)
        (void)conditions_put(&job, &conditions, &problem);
    REQUIRE_OK(record_parse(buffer_span(&conditions), &(record){0}, &problem));
}
