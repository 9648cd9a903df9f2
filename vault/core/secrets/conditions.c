#include "core/secrets/conditions.h"

#include "base/text.h"

#include <fnmatch.h>

#define UNIT_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789:-_.@\\"

typedef struct {
    const char *field;
    const char *hash_field;
    const char *links_field;
    fit if_changed;
} pin;

enum { PIN_PROGRAM, PIN_SCRIPT, PINS };

static const pin pins[PINS] = {
    {"program", "program_sha256", "program_links", FIT_PROGRAM_CHANGED},
    {"script", "script_sha256", "script_links", FIT_SCRIPT_CHANGED},
};

static status take_pin(const pin *which, record arguments, terms *t, file_term *file, error *err)
{
    const char *path = record_text(arguments, which->field);
    span hash = record_bytes(arguments, which->hash_field);
    if (!record_has(arguments, which->field))
        return STATUS_OK;
    if (!path || path[0] != '/' || strlen(path) >= PATH_MAX || hash.size != DIGEST_SIZE)
        return fail(err, STATUS_USAGE, "the %s needs an absolute path and a SHA-256", which->field);
    *file = (file_term){path, terms_hex(t, hash), record_flag(arguments, which->links_field)};
    return STATUS_OK;
}

status conditions_take(record arguments, job_terms *t, error *err)
{
    const char *unit = record_text_or(arguments, "unit", "");
    TRY(take_pin(&pins[PIN_PROGRAM], arguments, &t->head, &t->program, err));
    TRY(take_pin(&pins[PIN_SCRIPT], arguments, &t->head, &t->script, err));
    if (!record_has(arguments, "unit"))
        return STATUS_OK;
    t->unit = unit = terms_text(&t->head, strchr(unit, '.') ? "%s" : "%s.service", unit);
    if (strlen(unit) >= sizeof((caller_job){0}).unit || unit[strspn(unit, UNIT_LETTERS)] ||
        fnmatch("*[!@].service", unit, 0) != 0)
        return fail(err, STATUS_USAGE,
                    "the unit must be one systemd service, such as pay.service or pay@eu.service\n"
                    "for a timer, name the service that it starts");
    if (fnmatch("user@*", unit, 0) == 0)
        return fail(err, STATUS_USAGE,
                    "%s is a user's own systemd, and no job in it counts as being in a unit\n"
                    "make the job a system service, or approve by --user",
                    unit);
    return STATUS_OK;
}

status conditions_put(const job_terms *t, buffer *conditions, error *err)
{
    const file_term files[PINS] = {t->program, t->script};
    for (size_t i = 0; i < PINS; i++) {
        BUFFER(hash);
        if (!files[i].path)
            continue;
        if (!buffer_add_unhex(&hash, span_of_text(files[i].sha256)) || hash.size != DIGEST_SIZE)
            return fail(err, STATUS_FAILED, "the request has no SHA-256 for its %s", pins[i].field);
        put_text(conditions, pins[i].field, files[i].path);
        put_bytes(conditions, pins[i].hash_field, buffer_span(&hash));
        if (files[i].follows_links)
            put_flag(conditions, pins[i].links_field, true);
    }
    put_text(conditions, "unit", t->unit);
    return buffer_check(conditions, err);
}

void conditions_list_pinned(record conditions, buffer *paths)
{
    for (size_t i = 0; i < PINS; i++) {
        const char *path = record_text(conditions, pins[i].field);
        if (path) {
            if (record_flag(conditions, pins[i].links_field))
                buffer_add_byte(paths, PINNED_THROUGH_LINKS);
            buffer_add_text(paths, path);
            buffer_add_byte(paths, 0);
        }
    }
}

static bool is_at_pinned_path(const pin *which, record conditions, const caller_file *file)
{
    const char *path = record_text(conditions, which->field);
    const char *links = (const char *)file->links.data;
    if (path && file->links.size > 0 && record_flag(conditions, which->links_field))
        for (size_t at = 0; at < file->links.size; at += strlen(links + at) + 1)
            if (text_equal(links + at, path))
                return true;
    return text_equal(file->path, path);
}

static fit file_fit(const pin *which, record conditions, const caller_file *file)
{
    if (!file->hashed || !is_at_pinned_path(which, conditions, file))
        return FIT_OTHER_FILE;
    return span_equal(SPAN_OF(file->sha256.bytes), record_bytes(conditions, which->hash_field))
               ? FIT_MET
               : which->if_changed;
}

static fit better(fit a, fit b)
{
    return a > b ? a : b;
}

/* Whether a file is a program or a script is for the kernel to say, not the owner: either condition
 * is met by that very file running. But only its interpreter says that a script is running, and
 * anyone can call a program "bash". */
static fit pin_fit(const pin *which, record conditions, const caller_job *job)
{
    if (!record_has(conditions, which->field))
        return FIT_MET;
    fit as_script = file_fit(which, conditions, &job->script);
    if (as_script == FIT_MET && !job->interpreter_trusted &&
        file_fit(&pins[PIN_PROGRAM], conditions, &job->program) == FIT_OTHER_FILE)
        as_script = FIT_UNTRUSTED_INTERPRETER;
    return better(as_script, better(file_fit(which, conditions, &job->program),
                                    file_fit(which, conditions, &job->shell)));
}

fit conditions_fit(record conditions, const caller_job *job)
{
    const char *unit = record_text(conditions, "unit");
    if (unit ? !text_equal(unit, job->unit) : job->is_credential)
        return FIT_OTHER_UNIT;
    fit program = pin_fit(&pins[PIN_PROGRAM], conditions, job);
    fit script = pin_fit(&pins[PIN_SCRIPT], conditions, job);
    return program < script ? program : script;
}
