#include "service/identity/job_facts.h"

#include "base/pidfd.h"
#include "base/shortage.h"
#include "base/text.h"
#include "service/identity/hash_cache.h"
#include "service/identity/java.h"
#include "service/identity/linked_path.h"
#include "service/identity/script.h"
#include "service/identity/system_unit.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>

#ifndef SO_PEERPIDFD
#define SO_PEERPIDFD 77 /* since Linux 6.5 */
#endif

enum { MOST_ANCESTORS = 64 };

static void add_string(buffer *strings, const char *text)
{
    buffer_add_text(strings, text);
    buffer_add_byte(strings, 0);
}

static status read_question(record request, job_facts *in, error *err)
{
    const char *behalf = record_text(request, "on_behalf");
    int64_t fd = record_int(request, "exec_fd", -1);
    field argument;
    if (text_equal(behalf, "invoker"))
        in->behalf = FOR_INVOKER;
    else if (text_equal(behalf, "exec") && fd >= 0 && fd <= INT_MAX)
        in->behalf = FOR_EXEC;
    else if (behalf)
        return fail(err, STATUS_USAGE, "on_behalf must be \"invoker\", or \"exec\" with exec_fd");
    in->exec_fd = in->behalf == FOR_EXEC ? (int)fd : -1;
    for (record rest = record_inner(request, "exec_args"); record_next(&rest, &argument);)
        add_string(&in->exec_args, argument.text ? argument.text : "");
    return buffer_check(&in->exec_args, err);
}

/* An older kernel can only name whoever has the pid now. The proof that follows an inspection
 * then shows that this process is the one on the connection. */
static int pidfd_of_peer(int socket, pid_t pid)
{
    int pidfd = -1;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERPIDFD, &pidfd, &(socklen_t){sizeof pidfd}) == 0)
        return pidfd;
    return errno == ENOPROTOOPT ? pidfd_of(pid) : -1;
}

status job_facts_new(int socket, record request, job_facts **made, error *err)
{
    struct ucred peer;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot tell who is connected");
    AUTO(job_facts_freep) job_facts *in = calloc(1, sizeof *in);
    TRY(allocated(in, err));
    in->uid = peer.uid;
    in->pid = peer.pid;
    in->pidfd = pidfd_of_peer(socket, peer.pid);
    if (in->pidfd < 0)
        shortage_note(errno);
    in->image = -1;
    for (int i = 0; i < JOB_FILES; i++)
        in->files[i].fd = -1;
    TRY(read_question(request, in, err));
    *made = TAKE(in);
    return STATUS_OK;
}

void job_facts_free(job_facts *in)
{
    if (!in)
        return;
    for (int i = 0; i < JOB_FILES; i++) {
        held_file_close(&in->files[i]);
        buffer_free(&in->started_as[i]);
        buffer_free(&in->links[i]);
    }
    closep(&in->pidfd);
    closep(&in->image);
    buffer_free(&in->exec_args);
    buffer_free(&in->pinned);
    free(in);
}

bool job_facts_fits(const job_facts *in, record request)
{
    job_facts other = {0};
    error ignored;
    bool fits = read_question(request, &other, &ignored) == STATUS_OK &&
                other.behalf == in->behalf && other.exec_fd == in->exec_fd &&
                span_equal(buffer_span(&other.exec_args), buffer_span(&in->exec_args));
    buffer_free(&other.exec_args);
    return fits;
}

static bool peer_lives(const job_facts *in)
{
    return in->pidfd >= 0 && poll(&(struct pollfd){.fd = in->pidfd, .events = POLLIN}, 1, 0) == 0;
}

/* Without an image nothing but the unit was seen, and an exec does not change that. */
bool job_facts_holds(const job_facts *in)
{
    return peer_lives(in) && (in->image < 0 || process_image_lasts(in->image));
}

static caller_file *described(job_facts *in, int role)
{
    caller_file *files[JOB_FILES] = {[FILE_PROGRAM] = &in->job.program,
                                     [FILE_SCRIPT] = &in->job.script,
                                     [FILE_SHELL] = &in->job.shell};
    return files[role];
}

/* Gives the file its role in the job, if its path can be trusted. */
static status adopt(job_facts *in, int role, held_file *file, error *err)
{
    held_file_close(&in->files[role]);
    TRY(held_file_path(file, described(in, role)->path, err));
    in->files[role] = held_file_move(file);
    return STATUS_OK;
}

static status adopt_program(job_facts *in, const process *p, error *err)
{
    HELD_FILE(program);
    if (!held_file_open(p, "exe", &program))
        return process_failure(p, "exe", err);
    return adopt(in, FILE_PROGRAM, &program, err);
}

/* A subshell may have closed the script, so the shell that it was forked from answers for it. */
static status leave_subshells(process *p, error *err)
{
    process_facts child;
    process_facts parent;
    TRY(process_facts_of(p, &child, err));
    for (int depth = 0; child.only_forked; depth++, child = parent) {
        if (depth == MOST_ANCESTORS)
            return fail(err, STATUS_DENIED, "it is more than %d subshells deep", MOST_ANCESTORS);
        TRY(process_climb(p, err));
        TRY(process_facts_of(p, &parent, err));
        if (parent.stack != child.stack)
            return fail(err, STATUS_DENIED, "it is a subshell whose shell has ended");
    }
    return STATUS_OK;
}

static bool pins_links(const job_facts *in)
{
    span rest = buffer_span(&in->pinned);
    for (const char *pinned; (pinned = process_next_string(&rest));)
        if (pinned[0] == PINNED_THROUGH_LINKS)
            return true;
    return false;
}

static void note_start(job_facts *in, int role, const process *p, const char *name)
{
    char full[PATH_MAX];
    buffer_truncate(&in->started_as[role], 0);
    if (name && pins_links(in) && script_full_name(p, name, full))
        buffer_add_text(&in->started_as[role], full);
}

/* Why java runs no jar is worth telling, since it has so many options. */
static status check_java(const interpreter *which, const process *p, span arguments, error *err)
{
    BUFFER(environment);
    const char *jar;
    if (which->grammar != GRAMMAR_JAVA)
        return STATUS_OK;
    TRY(java_jar_of(arguments, &jar, err));
    TRY(process_read(p, "environ", &environment, err));
    return java_check_environment(buffer_span(&environment), err);
}

/* Describes the process as the job. *task says what it is doing if it is an interpreter. */
static status look_at_running(job_facts *in, process *p, interpreter_task *task, error *err)
{
    BUFFER(command_line);
    HELD_FILE(script);
    const char *name = NULL;
    *task = RUNS_OTHER;
    TRY(adopt_program(in, p, err));
    const interpreter *which = interpreter_at(in->job.program.path);
    if (!which && !pins_links(in))
        return STATUS_OK;
    TRY(process_read(p, "cmdline", &command_line, err));
    span arguments = buffer_span(&command_line);
    note_start(in, FILE_PROGRAM, p, process_next_string(&arguments));
    if (!which)
        return STATUS_OK;
    TRY(check_java(which, p, arguments, err));
    interpreter_task found = interpreter_task_of(which, arguments, &name);
    if (found != RUNS_OTHER && interpreter_is_shell(which))
        TRY(leave_subshells(p, err));
    *task = found;
    if (found != RUNS_SCRIPT)
        return STATUS_OK;
    TRY(script_of_running(p, which, name, &script, err));
    note_start(in, FILE_SCRIPT, p, name);
    return adopt(in, FILE_SCRIPT, &script, err);
}

/* Some shells replace themselves by the last command of -c and some do not. Looking through such
 * a shell makes system() and popen() come out the same with either. */
static status look_at_invoker(job_facts *in, process *p, error *err)
{
    interpreter_task task;
    TRY(process_climb(p, err));
    TRY(look_at_running(in, p, &task, err));
    if (task != RUNS_COMMAND)
        return STATUS_OK;
    in->job.shell = in->job.program;
    in->files[FILE_SHELL] = held_file_move(&in->files[FILE_PROGRAM]);
    for (int depth = 0; task == RUNS_COMMAND && depth < MOST_ANCESTORS; depth++) {
        in->job.program.path[0] = '\0';
        TRY(process_climb(p, err));
        TRY(look_at_running(in, p, &task, err));
    }
    return STATUS_OK;
}

static status look_at_exec(job_facts *in, const process *p, error *err)
{
    HELD_FILE(file);
    char entry[32];
    char shebang[PATH_MAX];
    const char *name = NULL;
    snprintf(entry, sizeof entry, "fd/%d", in->exec_fd);
    if (!held_file_open(p, entry, &file))
        return errno == ENOENT ? fail(err, STATUS_DENIED, "its exec_fd is not open")
                               : process_failure(p, entry, err);
    TRY(adopt(in, FILE_PROGRAM, &file, err));
    if (script_shebang(&in->files[FILE_PROGRAM], shebang)) {
        in->job.script = in->job.program;
        in->job.program.path[0] = '\0';
        in->files[FILE_SCRIPT] = held_file_move(&in->files[FILE_PROGRAM]);
        TRY(script_at(p, shebang, &file, err));
        TRY(adopt(in, FILE_PROGRAM, &file, err));
        in->job.interpreter_trusted = true;
        return STATUS_OK;
    }
    const interpreter *which = interpreter_at(in->job.program.path);
    if (!which)
        return STATUS_OK;
    TRY(check_java(which, p, buffer_span(&in->exec_args), err));
    if (interpreter_task_of(which, buffer_span(&in->exec_args), &name) != RUNS_SCRIPT)
        return STATUS_OK;
    TRY(script_at(p, name, &file, err));
    return adopt(in, FILE_SCRIPT, &file, err);
}

static bool shares_with_service(const process *p, const char *entry, const char *own)
{
    struct stat theirs;
    struct stat ours;
    return fstatat(p->folder, entry, &theirs, 0) == 0 && stat(own, &ours) == 0 &&
           same_file(&theirs, &ours);
}

/* Whoever owns a pid namespace may send under the pid of any process in it. */
static status check_pid_is_its_own(const process *p, error *err)
{
    if (shares_with_service(p, "ns/user", "/proc/self/ns/user") ||
        shares_with_service(p, "ns/pid", "/proc/self/ns/pid"))
        return STATUS_OK;
    return fail(err, STATUS_DENIED,
                "it has user and pid namespaces of its own, where one process can pose as another; "
                "approve by user or unit, or give its container the host's pid namespace");
}

static status open_peer(const job_facts *in, process *p, error *err)
{
    TRY(process_open(in->pid, p, err));
    if (!peer_lives(in))
        return fail(err, STATUS_DENIED, "the process that connected has ended");
    return STATUS_OK;
}

static bool is_speaker(const struct stat *program, const speaker *bursar)
{
    struct stat installed;
    return (stat(bursar->path, &installed) == 0 && same_file(program, &installed)) ||
           (bursar->at_start.fd >= 0 && same_file(program, &bursar->at_start.about));
}

static status look(job_facts *in, const speaker *bursar, error *err)
{
    PROCESS(p);
    BUFFER(cgroups);
    struct stat program;
    interpreter_task task;
    TRY(open_peer(in, &p, err));
    TRY(process_read(&p, "cgroup", &cgroups, err));
    system_unit_of_cgroups(buffer_span(&cgroups), in->job.unit, sizeof in->job.unit);
    TRY(process_image(&p, &in->image, err));
    if (fstatat(p.folder, "exe", &program, 0) != 0)
        return process_failure(&p, "exe", err);
    TRY(check_pid_is_its_own(&p, err));
    if (in->behalf != FOR_ITSELF && is_speaker(&program, bursar))
        return in->behalf == FOR_EXEC ? look_at_exec(in, &p, err) : look_at_invoker(in, &p, err);
    TRY(look_at_running(in, &p, &task, err));
    if (in->behalf != FOR_ITSELF)
        return fail(err, STATUS_DENIED, "only %s may speak for another process", bursar->path);
    return STATUS_OK;
}

void job_facts_look(job_facts *in, const speaker *bursar)
{
    error err;
    if (look(in, bursar, &err) != STATUS_OK)
        TEXT_COPY(in->job.unseen, err.text);
    in->job.interpreter_trusted |= in->job.script.path[0] && in->job.program.path[0] &&
                                   path_is_roots_alone(in->job.program.path);
}

/* A job that was started by the path keeps it when a deployment moves the link. */
static bool is_behind_link(const job_facts *in, int role, const char *path)
{
    return linked_path_leads_to(path, &in->files[role]) ||
           (text_equal(path, buffer_text(&in->started_as[role])) &&
            linked_path_led_to(path, &in->files[role]));
}

/* Whether any pinned path is this file's. Notes those that reach it through links. */
static bool find_pins(job_facts *in, int role)
{
    caller_file *file = described(in, role);
    bool is_pinned = false;
    buffer_truncate(&in->links[role], 0);
    span rest = buffer_span(&in->pinned);
    for (const char *pinned; (pinned = process_next_string(&rest));) {
        bool has_links = pinned[0] == PINNED_THROUGH_LINKS;
        const char *path = pinned + has_links;
        if (text_equal(path, file->path))
            is_pinned = true;
        else if (has_links && is_behind_link(in, role, path))
            add_string(&in->links[role], path);
    }
    file->links = in->links[role].failed ? (span){0} : buffer_span(&in->links[role]);
    return is_pinned || file->links.size > 0;
}

static bool is_too_large(const held_file *held)
{
    return (uint64_t)held->about.st_size > LIMIT_PINNED_FILE;
}

static status compute_hash(const held_file *held, caller_file *file, error *err)
{
    if (is_too_large(held))
        return fail(err, STATUS_DENIED, "%s is larger than the limit of %d GiB", file->path,
                    LIMIT_PINNED_GIB);
    TRY(hash_cache_compute(held, file->path, &file->sha256, err));
    file->hashed = true;
    return STATUS_OK;
}

const held_file *job_facts_hash(job_facts *in, size_t most)
{
    error err;
    for (int role = 0; role < JOB_FILES; role++) {
        held_file *held = &in->files[role];
        caller_file *file = described(in, role);
        if (held->fd >= 0 && file->path[0] && find_pins(in, role)) {
            file->hashed = hash_cache_find(held, &file->sha256);
            if (!file->hashed && (size_t)held->about.st_size > most && !is_too_large(held))
                return held;
            if (!file->hashed && compute_hash(held, file, &err) != STATUS_OK)
                TEXT_COPY(in->job.unseen, err.text);
        }
        held_file_close(held);
    }
    return NULL;
}

status job_facts_of_path(const char *path, caller_file *file, error *err)
{
    HELD_FILE(held);
    *file = (caller_file){0};
    if (!held_file_open(&(process){.folder = AT_FDCWD}, path, &held))
        return errno == ENOENT || errno == ENOTDIR || errno == ELOOP
                   ? fail(err, STATUS_USAGE, "%s is missing", path)
                   : fail_errno(err, STATUS_DENIED, "the service cannot reach %s", path);
    if (!S_ISREG(held.about.st_mode))
        return fail(err, STATUS_USAGE, "%s is no longer a regular file", path);
    TRY(held_file_path(&held, file->path, err));
    file->hashed = hash_cache_find(&held, &file->sha256);
    return file->hashed ? STATUS_OK : compute_hash(&held, file, err);
}
