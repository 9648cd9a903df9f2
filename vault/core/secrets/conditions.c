#include "core/secrets/conditions.h"

#include "base/text.h"
#include "wire/statement.h"

#include <fnmatch.h>
#include <string.h>

#define UNIT_LABEL "Unit"
#define UNIT_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789:-_.@\\"

typedef struct {
    const char *field;
    const char *hash_field;
    const char *label;
    const char *hash_label;
    fit if_changed;
} pin;

enum { PIN_PROGRAM, PIN_SCRIPT, PINS };

static const pin pins[PINS] = {
    {"program", "program_sha256", "Program", "Program's SHA-256", FIT_PROGRAM_CHANGED},
    {"script", "script_sha256", "Script", "Script's SHA-256", FIT_SCRIPT_CHANGED},
};

static status add_pin(const pin *which, record arguments, buffer *terms, error *err)
{
    BUFFER(hex);
    const char *path = record_text(arguments, which->field);
    span hash = record_bytes(arguments, which->hash_field);
    if (!record_has(arguments, which->field))
        return STATUS_OK;
    if (!path || path[0] != '/' || strlen(path) >= PATH_MAX || hash.size != DIGEST_SIZE)
        return fail(err, STATUS_USAGE, "the %s needs an absolute path and a SHA-256", which->field);
    buffer_add_hex(&hex, hash);
    statement_add(terms, which->label, "%s", path);
    statement_add(terms, which->hash_label, "%s", buffer_text(&hex));
    return buffer_check(&hex, err);
}

static status add_unit(const char *name, buffer *terms, error *err)
{
    BUFFER(unit);
    buffer_printf(&unit, strchr(name, '.') ? "%s" : "%s.service", name);
    TRY(buffer_check(&unit, err));
    const char *text = buffer_text(&unit);
    if (unit.size >= sizeof((caller_job){0}).unit || strspn(text, UNIT_LETTERS) != unit.size ||
        fnmatch("*[!@].service", text, 0) != 0)
        return fail(err, STATUS_USAGE,
                    "the unit must be one systemd service, such as pay.service or pay@eu.service\n"
                    "for a timer, name the service that it starts");
    statement_add(terms, UNIT_LABEL, "%s", text);
    return STATUS_OK;
}

status conditions_add_lines(record arguments, buffer *terms, error *err)
{
    for (size_t i = 0; i < PINS; i++)
        TRY(add_pin(&pins[i], arguments, terms, err));
    if (!record_has(arguments, "unit"))
        return STATUS_OK;
    return add_unit(record_text_or(arguments, "unit", ""), terms, err);
}

status conditions_of_statement(span statement, buffer *conditions, error *err)
{
    BUFFER(value);
    for (size_t i = 0; i < PINS; i++) {
        BUFFER(hash);
        if (!statement_get(statement, pins[i].label, &value))
            continue;
        put_text(conditions, pins[i].field, buffer_text(&value));
        if (!statement_get(statement, pins[i].hash_label, &value) ||
            !buffer_add_unhex(&hash, buffer_span(&value)) || hash.size != DIGEST_SIZE)
            return fail(err, STATUS_FAILED, "the request has no SHA-256 for its %s", pins[i].field);
        put_bytes(conditions, pins[i].hash_field, buffer_span(&hash));
    }
    if (statement_get(statement, UNIT_LABEL, &value))
        put_text(conditions, "unit", buffer_text(&value));
    TRY(buffer_check(&value, err));
    return buffer_check(conditions, err);
}

void conditions_list_pinned(record conditions, buffer *paths)
{
    for (size_t i = 0; i < PINS; i++) {
        const char *path = record_text(conditions, pins[i].field);
        if (path) {
            buffer_add_text(paths, path);
            buffer_add_byte(paths, 0);
        }
    }
}

static fit file_fit(const pin *which, record conditions, const caller_file *file)
{
    if (!file->hashed || !text_equal(file->path, record_text(conditions, which->field)))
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
