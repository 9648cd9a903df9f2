#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "jobs/asking.h"
#include "jobs/fill.h"
#include "jobs/keeper.h"
#include "jobs/mask_shells.h"
#include "jobs/plan.h"
#include "jobs/program.h"
#include "jobs/supervisor.h"

#include <string.h>

/* Linux takes no longer VAR=VALUE, with its NUL: MAX_ARG_STRLEN. */
#define LIMIT_VARIABLE (128 * KIB)

typedef struct {
    plan wanted;
    answer got;
    buffer *filled;   /* for each delivery: its template with the values, if it has one */
    buffer spellings; /* of values in templates, for the mask */
    mask hidden;
    buffer variables; /* VAR=VALUE and a NUL, for each */
} launch;

static void launch_wipe(void *context)
{
    launch *l = context;
    answer_free(&l->got);
    for (size_t i = 0; l->filled && i < l->wanted.count; i++)
        buffer_free(&l->filled[i]);
    buffer_free(&l->spellings);
    mask_free(&l->hidden);
    buffer_free(&l->variables);
}

static void launch_free(launch *l)
{
    launch_wipe(l);
    plan_free(&l->wanted);
    free(l->filled);
}

static status read_map(plan *wanted, const char *path, error *err)
{
    BUFFER(text);
    TRY(file_read_text(path, LIMIT_INPUT_FILE, &text, NULL, err));
    status result = plan_add_map(wanted, buffer_span(&text), err);
    if (result != STATUS_OK)
        error_prefix(err, "%s", path);
    return result;
}

static status read_option(plan *wanted, const given_option *given, error *err)
{
    static const char *const options[] = {
        [AS_VARIABLE] = "env", [AS_FILE] = "file", [AS_TEMPLATE] = "template", [IN_PLACE] = "fill"};
    if (text_equal(given->which->name, "map"))
        return read_map(wanted, given->value, err);
    status result = STATUS_OK;
    for (size_t kind = 0; kind < COUNT_OF(options); kind++)
        if (text_equal(given->which->name, options[kind]))
            result = plan_add(wanted, (delivery_kind)kind, span_of_text(given->value), err);
    if (result != STATUS_OK)
        error_prefix(err, "--%s", given->which->name);
    return result;
}

static status read_plan(const invocation *in, plan *wanted, error *err)
{
    for (size_t i = 0; i < in->option_count; i++)
        TRY(read_option(wanted, &in->options[i], err));
    return STATUS_OK;
}

static status fetch_all(const invocation *in, launch *l, const program *job, error *err)
{
    fetch wanted = secret_set_fetch(&l->wanted.secrets, FOR_EXEC);
    wanted.exec_fd = job->fd;
    wanted.exec_args = in->arguments + 1;
    TRY(ask_service(in, fetch_values, &wanted, &l->got, err));
    secret_set_fill(&l->wanted.secrets, l->got.reply);
    return STATUS_OK;
}

static status prepare_variable(launch *l, const delivery *d, error *err)
{
    const char *name = l->wanted.secrets.names[d->secret];
    span value = l->wanted.secrets.values[d->secret];
    if (value.size > 0 && memchr(value.data, 0, value.size))
        return fail(err, STATUS_USAGE, "%s holds a NUL, which a variable cannot\nuse: --file %s=%s",
                    name, d->variable, name);
    if (strlen(d->variable) + value.size + 2 > LIMIT_VARIABLE)
        return fail(err, STATUS_USAGE,
                    "%s is larger than the limit of %zu KiB for a variable\nuse: --file %s=%s",
                    name, LIMIT_VARIABLE / KIB, d->variable, name);
    buffer_printf(&l->variables, "%s=", d->variable);
    buffer_add(&l->variables, value);
    buffer_add_byte(&l->variables, 0);
    return STATUS_OK;
}

static status prepare_template(launch *l, size_t index, bool masked, error *err)
{
    const delivery *d = &l->wanted.deliveries[index];
    if (!l->filled && !(l->filled = calloc(l->wanted.count, sizeof *l->filled)))
        return fail_memory(err);
    l->filled[index].locked = true;
    status result = template_render(&d->form, &l->wanted.secrets, &l->filled[index],
                                    masked ? &l->spellings : NULL, err);
    if (result != STATUS_OK)
        error_prefix(err, "%s", d->path);
    return result;
}

static status prepare(launch *l, bool masked, error *err)
{
    for (size_t i = 0; i < l->wanted.count; i++) {
        if (l->wanted.deliveries[i].kind == AS_VARIABLE)
            TRY(prepare_variable(l, &l->wanted.deliveries[i], err));
        else if (l->wanted.deliveries[i].path)
            TRY(prepare_template(l, i, masked, err));
    }
    return STATUS_OK;
}

static status fill_in_place(const invocation *in, launch *l, program *job, error *err)
{
    bool fills_program = false;
    TRY(fill_begin(job, option_value(in, "socket"), err));
    for (size_t i = 0; i < l->wanted.count; i++) {
        const delivery *d = &l->wanted.deliveries[i];
        if (d->kind != IN_PLACE)
            continue;
        fills_program |= program_is_at(job, d->path);
        TRY(fill_file(d->path, buffer_span(&l->filled[i]), err));
        buffer_free(&l->filled[i]);
    }
    TRY(fill_end(err));
    if (program_open_again(job, fills_program, err) != STATUS_OK)
        program_give_up(err);
    return STATUS_OK;
}

static status start_masking(launch *l, error *err)
{
    field spelling;
    TRY(buffer_check(&l->spellings, err));
    for (size_t i = 0; i < l->wanted.secrets.count; i++)
        if (!reference_is_to_field(l->wanted.secrets.names[i]))
            mask_add_quoted(&l->hidden, l->wanted.secrets.values[i]);
    for (record rest = record_of(&l->spellings); record_next(&rest, &spelling);)
        mask_add_quoted(&l->hidden, spelling.bytes);
    TRY(mask_finish(&l->hidden, err));
    return supervisor_start(&l->hidden, err);
}

static status publish_files(launch *l, error *err)
{
    size_t count = 0;
    AUTO(freep) kept_file *files = calloc(l->wanted.count, sizeof *files);
    if (!files)
        return fail_memory(err);
    for (size_t i = 0; i < l->wanted.count; i++) {
        const delivery *d = &l->wanted.deliveries[i];
        if (d->kind == AS_FILE)
            files[count++] = (kept_file){d->variable, l->wanted.secrets.names[d->secret],
                                         l->wanted.secrets.values[d->secret]};
        else if (d->kind == AS_TEMPLATE)
            files[count++] = (kept_file){d->variable, d->path, buffer_span(&l->filled[i])};
    }
    return keeper_start(files, count, launch_wipe, l, &l->variables, err);
}

/* putenv() borrows, so the values stay in locked memory. */
static status publish_variables(launch *l, error *err)
{
    TRY(buffer_check(&l->variables, err));
    for (size_t at = 0; at < l->variables.size;) {
        char *assignment = (char *)l->variables.data + at;
        if (putenv(assignment) != 0)
            return fail_memory(err);
        at += strlen(assignment) + 1;
    }
    return STATUS_OK;
}

static status run_run(const invocation *in, error *err)
{
    AUTO(launch_free)
    launch l = {.spellings.locked = true, .hidden.nodes.locked = true, .variables.locked = true};
    PROGRAM(job);
    bool masked = option_given(in, "mask");
    reserve_standard_descriptors();
    TRY(read_plan(in, &l.wanted, err));
    if (program_open(&job, in->arguments[0], err) != STATUS_OK)
        program_give_up(err);

    TRY(fetch_all(in, &l, &job, err));
    TRY(prepare(&l, masked, err));
    if (option_given(in, "fill"))
        TRY(fill_in_place(in, &l, &job, err));
    if (masked)
        TRY(start_masking(&l, err));
    if (option_given(in, "file") || option_given(in, "template"))
        TRY(publish_files(&l, err));
    TRY(publish_variables(&l, err));
    program_execute(&job, in->arguments, err);
    program_give_up(err);
}

COMMAND(run) = {
    .name = "run",
    .group = GROUP_JOBS,
    .usage = "[OPTION]... -- PROGRAM [ARG]...",
    .summary = "run a program with values in variables or in files",
    .details = "All secrets are fetched in one request, or the program does not start. Files\n"
               "exist only in memory, and only while the program runs. The exit status is the\n"
               "program's; 125 if bursar failed, 126 if the program cannot run, 127 if it is\n"
               "not found. --fill needs root, or a host that allows user namespaces.",
    .example = "bursar run --env PGPASSWORD=db/payroll -- psql -h db -f nightly.sql\n"
               "bursar run --file KEY=sftp/bank --mask --wait 10m -- /opt/pay/send.sh\n"
               "bursar run --fill /etc/ledger/db.ini -- /opt/ledger/bin/post",
    .options = OPTIONS(
        {"env", "VAR=NAME", "put the value in a variable", true},
        {"file", "VAR=NAME", "put the value in a file, and its path in a variable", true},
        {"template", "VAR=FILE", "the same for a filled template: see bursar inject --help", true},
        {"fill", "FILE", "let the program read this template filled, at its own path", true},
        {"map", "FILE", "as --env, for each line of VAR=NAME", true},
        {"mask", NULL, "show " MASK_TEXT " for each value in the program's output", false},
        WAIT_OPTION),
    .uses = USES_SERVICE,
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .options_end_at_argument = true,
    .failure_exit = EXIT_RUN_FAILED,
    .run = run_run,
};
