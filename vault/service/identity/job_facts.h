/* Learns what job stands behind the peer of a Unix socket (docs/internals/callers.md).
 * The peer decides which files and memory this touches, so job_facts_look() and job_facts_hash()
 * can block for as long as it likes: the service leaves them to the lookup threads. */
#pragma once

#include "base/record.h"
#include "core/engine/caller.h"
#include "service/identity/held_file.h"

typedef enum {
    FOR_ITSELF,
    FOR_INVOKER, /* whatever ran the peer */
    FOR_EXEC,    /* the file that the peer is about to execute */
} on_behalf;

enum { FILE_PROGRAM, FILE_SCRIPT, FILE_SHELL, JOB_FILES };

typedef struct {
    /* The question. */
    uid_t uid;
    pid_t pid;
    on_behalf behalf;
    int exec_fd;
    buffer exec_args; /* each with its NUL */
    buffer pinned;    /* the paths worth hashing, as in a `caller`; none makes it cheap */

    /* The answer. */
    caller_job job;

    int pidfd;
    int image;
    held_file files[JOB_FILES];
    buffer started_as[JOB_FILES]; /* learnt only if a pinned path has links */
    buffer links[JOB_FILES];      /* the job borrows these */
} job_facts;

/* Reads on_behalf, exec_fd and exec_args from the request. Does not block. */
status job_facts_new(int socket, record request, job_facts **made, error *err);
void job_facts_free(job_facts *in);
DEFINE_AUTO(job_facts, job_facts_free)

/* The one program that may speak for another. An upgrade replaces it under jobs that are running
 * it, so the file that was there when the service started counts too. */
typedef struct {
    const char *path;
    held_file at_start; /* held, so that no other file gets its inode; the fd may be -1 */
} speaker;

/* Fills in the job, without hashes. What cannot be seen stays empty, and job.unseen says why. */
void job_facts_look(job_facts *in, const speaker *bursar);

/* Adds the hashes of pinned files. Stops at one that means reading over `most` bytes, and returns
 * it; NULL when done. */
const held_file *job_facts_hash(job_facts *in, size_t most);

/* Whether the peer is still the process that was looked at, running the same program. Does not
 * block. */
bool job_facts_holds(const job_facts *in);

/* Whether the request asks on behalf of the same thing as the one that was inspected. */
bool job_facts_fits(const job_facts *in, record request);

/* Describes the file at a pinned path as if a job ran it. Blocks. STATUS_USAGE if no regular file
 * is there, and STATUS_DENIED if the service cannot read it. */
status job_facts_of_path(const char *path, caller_file *file, error *err);
