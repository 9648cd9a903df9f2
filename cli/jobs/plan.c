#include "jobs/plan.h"

#include "base/text.h"

#include <string.h>
#include <sys/stat.h>

#define LIMIT_VARIABLES (4 * LIMIT_NAMES_AT_ONCE)

void plan_free(plan *p)
{
    for (size_t i = 0; i < p->count; i++) {
        free(p->deliveries[i].variable);
        free(p->deliveries[i].path);
        template_free(&p->deliveries[i].form);
    }
    free(p->deliveries);
    secret_set_free(&p->secrets);
}

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || byte == '\t';
}

static span trimmed(span text)
{
    while (text.size > 0 && is_blank(text.data[0]))
        span_take(&text, 1, &(span){0});
    while (text.size > 0 && is_blank(text.data[text.size - 1]))
        text.size--;
    return text;
}

/* Takes what precedes the first of the `ends`, or everything. */
static span take_until(span *from, const char *ends)
{
    span taken = {0};
    size_t size = 0;
    while (size < from->size && (from->data[size] == 0 || !strchr(ends, from->data[size])))
        size++;
    span_take(from, size, &taken);
    return taken;
}

static bool is_variable_name(span name)
{
    for (size_t i = 0; i < name.size; i++) {
        uint8_t c = name.data[i];
        if (c != '_' && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') &&
            (i == 0 || c < '0' || c > '9'))
            return false;
    }
    return name.size > 0 && name.size <= LIMIT_NAME;
}

static status add_delivery(plan *p, delivery_kind kind, error *err)
{
    if (p->count == LIMIT_VARIABLES)
        return fail(err, STATUS_USAGE, "there are more than the limit of %zu variables and files",
                    LIMIT_VARIABLES);
    delivery *grown = reallocarray(p->deliveries, p->count + 1, sizeof *grown);
    if (!grown)
        return fail_memory(err);
    p->deliveries = grown;
    p->deliveries[p->count++] = (delivery){.kind = kind};
    return STATUS_OK;
}

static status add_variable(plan *p, delivery_kind kind, span variable, error *err)
{
    if (!is_variable_name(variable))
        return fail(err, STATUS_USAGE,
                    "a variable's name is 1 to %zu letters, digits and _, and starts with no digit",
                    LIMIT_NAME);
    for (size_t i = 0; i < p->count; i++)
        if (span_equal(variable, span_of_text(p->deliveries[i].variable)))
            return fail(err, STATUS_USAGE, "%s is given twice", p->deliveries[i].variable);

    TRY(add_delivery(p, kind, err));
    delivery *added = &p->deliveries[p->count - 1];
    added->variable = strndup((const char *)variable.data, variable.size);
    return added->variable ? STATUS_OK : fail_memory(err);
}

static status read_template(plan *p, span path, error *err)
{
    struct stat about;
    delivery *added = &p->deliveries[p->count - 1];
    added->path = strndup((const char *)path.data, path.size);
    if (!added->path)
        return fail_memory(err);
    if (added->kind == IN_PLACE && (text_equal(added->path, "-") ||
                                    (stat(added->path, &about) == 0 && !S_ISREG(about.st_mode))))
        return fail(err, STATUS_USAGE, "%s is not a regular file", added->path);
    return template_read(added->path, &added->form, &p->secrets, err);
}

status plan_add(plan *p, delivery_kind kind, span assignment, error *err)
{
    span source = assignment;
    if (kind == IN_PLACE) {
        TRY(add_delivery(p, kind, err));
        return read_template(p, source, err);
    }
    span variable = trimmed(take_until(&source, "="));
    if (!span_take(&source, 1, &(span){0}))
        return fail(err, STATUS_USAGE, "expected VAR=%s", kind == AS_TEMPLATE ? "FILE" : "NAME");
    TRY(add_variable(p, kind, variable, err));
    if (kind == AS_TEMPLATE)
        return read_template(p, source, err);
    return secret_set_add(&p->secrets, trimmed(source), &p->deliveries[p->count - 1].secret, err);
}

static status add_map_line(plan *p, span line, error *err)
{
    span assignment = trimmed(take_until(&line, "#"));
    return assignment.size > 0 ? plan_add(p, AS_VARIABLE, assignment, err) : STATUS_OK;
}

status plan_add_map(plan *p, span text, error *err)
{
    size_t before = p->count;
    for (size_t number = 1; text.size > 0; number++) {
        status result = add_map_line(p, take_until(&text, "\r\n"), err);
        if (result != STATUS_OK) {
            error_prefix(err, "line %zu", number);
            return result;
        }
        span_take(&text, span_starts_with(text, span_of_text("\r\n")) ? 2 : 1, &(span){0});
    }
    /* More likely cut short by a full disk than meant, and the job would run without passwords. */
    if (p->count == before)
        return fail(err, STATUS_USAGE, "the map has no line of VAR=NAME");
    return STATUS_OK;
}
