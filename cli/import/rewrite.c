#include "import/rewrite.h"

#include "base/file.h"
#include "base/text.h"
#include "import/edits.h"
#include "import/plan.h"
#include "login/prompt.h"
#include "scan/mask.h"
#include "scan/words.h"

#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <sys/stat.h>

typedef struct {
    const invocation *in;
    const embedded_files *files;
    const batch *batch;
    buffer program;
    buffer start;     /* the options of run that the templates need */
    rewriting *plans; /* one for each file */
    size_t count;
    size_t changed_files;
    size_t by_hand;
} rewrite;

static void rewrite_free(rewrite *w)
{
    for (size_t i = 0; i < w->count; i++)
        rewriting_free(&w->plans[i]);
    free(w->plans);
    buffer_free(&w->program);
    buffer_free(&w->start);
}

static void add_shell_word(buffer *line, const char *word)
{
    bool is_plain = true;
    for (const char *c = word; *c; c++)
        is_plain &= *c >= '+' && *c <= 'z' && !is_one_of((uint8_t)*c, ";<>?[\\]^`");
    buffer_add_text(line, is_plain ? "" : "'");
    for (const char *c = word; *c; c++)
        buffer_printf(line, *c == '\'' ? "'\\'%c" : "%c", *c);
    buffer_add_text(line, is_plain ? "" : "'");
}

/* Cron's PATH has only /usr/bin and /bin, so from anywhere else a script needs the whole path. */
static status name_program(buffer *program, error *err)
{
    BUFFER(path);
    TRY(installed_path("bin/bursar", &path, err));
    add_shell_word(program, word_in(buffer_text(&path), "/usr/bin/bursar /bin/bursar ")
                                ? "bursar"
                                : buffer_text(&path));
    return buffer_check(program, err);
}

/* A new file has the group of a setgid folder. Otherwise only a member can give it one. */
static bool can_keep_group(const struct stat *file, const char *folder)
{
    struct stat about;
    return geteuid() == 0 || file->st_gid == getegid() || group_member(file->st_gid) ||
           (stat(folder, &about) == 0 && (about.st_mode & S_ISGID) && about.st_gid == file->st_gid);
}

static const char *obstacle_to_replacing(const char *path)
{
    struct stat about;
    AUTO(freep) char *real = realpath(path, NULL);
    if (!real || stat(real, &about) != 0)
        return "the file has gone";
    if (about.st_nlink > 1)
        return "remove the file's other hard links, which would keep the password, and run this "
               "again";
    *(strrchr(real, '/') + 1) = '\0';
    if ((geteuid() != 0 && about.st_uid != geteuid()) || access(real, W_OK) != 0)
        return "you must own the file and be able to write to its folder; or rewrite a copy, "
               "adding --same NAME, and have that installed";
    if (!can_keep_group(&about, real))
        return "you must be in the file's group, for the new file to keep it; or rewrite a copy, "
               "adding --same NAME, and have that installed";
    return NULL;
}

static status plan_file(rewrite *w, const embedded_file *file, rewriting *r, error *err)
{
    r->edits = calloc(findings_count(&file->found) + 1, sizeof *r->edits);
    if (!r->edits)
        return fail_memory(err);
    for (size_t i = 0; i < findings_count(&file->found); i++)
        if (file->item_of[i] != NO_ITEM)
            r->edits[i].name = batch_at(w->batch, file->item_of[i])->name;
    TRY(rewriting_plan(file, buffer_text(&w->program), r, err));
    const char *obstacle = obstacle_to_replacing(file->path);
    if (obstacle)
        rewriting_give_up(file, r, obstacle);
    return STATUS_OK;
}

static bool changes_file(const embedded_file *file, const rewriting *r)
{
    for (size_t i = 0; i < findings_count(&file->found); i++)
        if (edit_applies(&r->edits[i]))
            return true;
    return false;
}

static void show_diff(const rewrite *w, const embedded_file *file, const rewriting *r)
{
    span text = buffer_span(&file->text);
    span added = buffer_span(&r->preamble);
    plan_line(w->in, "--- %s%s", file->path, r->is_template ? " (becomes a template)" : "");
    if (added.size > 0)
        plan_line(w->in, "@@ at the top");
    for (span line; span_take_line(&added, &line);)
        plan_line(w->in, "+%.*s", (int)line.size, line.data);
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        if (!edit_applies(&r->edits[i]))
            continue;
        BUFFER(old);
        BUFFER(new);
        mask_line(&old, text, &file->found, i);
        mask_line_with(&new, text, &file->found, i, r->edits[i].shown);
        plan_line(w->in, "@@ line %" PRId64, batch_at(w->batch, file->item_of[i])->line);
        plan_line(w->in, "-%s", buffer_text(&old));
        plan_line(w->in, "+%s", buffer_text(&new));
    }
}

static status show_outcomes(rewrite *w, const embedded_file *file, const rewriting *r, error *err)
{
    for (size_t i = 0; i < findings_count(&file->found); i++) {
        const edit *e = &r->edits[i];
        if (!e->name)
            continue;
        BUFFER(row);
        int64_t line = batch_at(w->batch, file->item_of[i])->line;
        put_text(&row, "path", file->path);
        put_int(&row, "line", line);
        put_text(&row, "name", e->name);
        put_text(&row, "by_hand", e->by_hand);
        if (option_given(w->in, "json"))
            TRY(print_json(record_of(&row), err));
        else if (e->by_hand)
            plan_line(w->in, "by hand: %s:%" PRId64 " (%s): %s", file->path, line, e->name,
                      e->by_hand);
        if (edit_applies(e) && !e->is_remark &&
            batch_at(w->batch, file->item_of[i])->standing == STANDING_ROTATED)
            plan_line(w->in,
                      "%s was changed after its import: %s:%" PRId64 " gets its current value",
                      e->name, file->path, line);
        w->by_hand += e->by_hand != NULL;
    }
    return STATUS_OK;
}

/* A variable can name one file only. */
static const char *variable_for(const rewrite *w, const embedded_file *file)
{
    for (const embedded_file *other = w->files->first; other; other = other->next)
        if (other != file && other->dialects == file->dialects)
            return NULL;
    return dialect_first(file->dialects)->variable;
}

static status add_to_start(rewrite *w, const embedded_file *file, error *err)
{
    BUFFER(word);
    const char *variable = variable_for(w, file);
    AUTO(freep) char *real = realpath(file->path, NULL);
    if (!real)
        return fail_errno(err, STATUS_FAILED, "cannot reach %s", file->path);
    buffer_printf(&word, "%s%s%s", variable ? variable : "", variable ? "=" : "", real);
    buffer_add_text(&w->start, variable ? " --template " : " --fill ");
    add_shell_word(&w->start, buffer_text(&word));
    TRY(buffer_check(&word, err));
    return buffer_check(&w->start, err);
}

/* Docker would keep the quotes that the dotenv filter puts round a later value. */
static bool may_be_for_docker(const embedded_file *file)
{
    span text = buffer_span(&file->text);
    return (file->dialects & DOTENV_LOADERS) && !file->is_named && !text_has(text, "export ");
}

static void warn_of_start(const rewrite *w)
{
    const rewriting *r = w->plans;
    plan_line(w->in, "A job that reads a template will fail until it is started like this:");
    plan_line(w->in, "  bursar run%s -- PROGRAM", buffer_text(&w->start));
    plan_line(w->in, "If bursar run starts it already, keep the options that it has.");
    if (strstr(buffer_text(&w->start), " --template "))
        plan_line(w->in,
                  "If the job sets that variable itself, write --fill and the path instead.");
    for (const embedded_file *file = w->files->first; file; file = file->next, r++)
        if (r->is_template && may_be_for_docker(file))
            plan_line(w->in, "If %s is for docker --env-file, stop and add --dialect docker-env.",
                      file->path);
}

static status plan_files(rewrite *w, error *err)
{
    size_t count = 0;
    for (const embedded_file *file = w->files->first; file; file = file->next)
        count++;
    w->plans = calloc(count + 1, sizeof *w->plans);
    if (!w->plans)
        return fail_memory(err);
    for (const embedded_file *file = w->files->first; file; file = file->next) {
        rewriting *r = &w->plans[w->count++];
        TRY(plan_file(w, file, r, err));
        if (changes_file(file, r)) {
            w->changed_files++;
            show_diff(w, file, r);
        }
        if (r->is_template)
            TRY(add_to_start(w, file, err));
        TRY(show_outcomes(w, file, r, err));
    }
    if (w->start.size > 0)
        warn_of_start(w);
    return STATUS_OK;
}

static status write_here(const char *name, const embedded_file *file, const rewriting *r,
                         error *err)
{
    SECRET(text);
    SECRET(bytes);
    digest now;
    AUTO(closep) int old = open(name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (old < 0)
        return fail_errno(err, STATUS_FAILED, "cannot read %s", file->path);
    TRY(sha256_of_fd(old, &now, err));
    if (!span_equal(SPAN_OF(now.bytes), SPAN_OF(file->as_read.bytes)))
        return fail(err, STATUS_FAILED,
                    "%s has changed since it was read, and is left alone\nrun this again",
                    file->path);
    TRY(rewriting_apply(file, r, buffer_span(&file->text), &text, err));
    TRY(encoding_encode(buffer_span(&text), file->saved_as, &bytes, err));
    return file_replace_like(name, buffer_span(&bytes), old, err);
}

/* From inside its folder. Root may be running this on another user's files, and that user could
 * turn a folder on the path into a link between the check and the write. */
static status write_file(const embedded_file *file, const rewriting *r, error *err)
{
    AUTO(freep) char *real = realpath(file->path, NULL);
    AUTO(freep) char *folder = real ? strdup(real) : NULL;
    AUTO(closep) int start = open(".", O_PATH | O_CLOEXEC);
    if (!folder || chdir(dirname(folder)) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot reach %s", file->path);
    TRY(write_here(strrchr(real, '/') + 1, file, r, err));
    /* From a working directory that cannot be opened, no relative path was read. */
    if (start >= 0 && fchdir(start) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot return to the working directory");
    return STATUS_OK;
}

static status write_files(const rewrite *w, error *err)
{
    const rewriting *r = w->plans;
    for (const embedded_file *file = w->files->first; file; file = file->next, r++) {
        if (!changes_file(file, r))
            continue;
        TRY(write_file(file, r, err));
        say(r->is_template ? "%s is now a template" : "rewrote %s", file->path);
    }
    if (w->start.size > 0)
        say("start the job like this from now on:\nbursar run%s -- PROGRAM",
            buffer_text(&w->start));
    say("copies and version control still hold these passwords: change each one soon");
    return STATUS_OK;
}

status rewrite_files(const invocation *in, const embedded_files *files, const batch *b, error *err)
{
    AUTO(rewrite_free) rewrite w = {in, files, b, .by_hand = files->left_alone};
    TRY(name_program(&w.program, err));
    TRY(plan_files(&w, err));
    if (option_given(in, "dry-run"))
        return STATUS_OK;
    if (w.changed_files > 0) {
        TRY(prompt_confirm(in, "Rewrite these files? No backup is kept.", err));
        TRY(write_files(&w, err));
    }
    if (w.by_hand > 0)
        return fail(err, STATUS_POLICY, "%zu password%s must be removed by hand", w.by_hand,
                    w.by_hand == 1 ? "" : "s");
    return STATUS_OK;
}
