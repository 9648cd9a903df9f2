#include "scan/sweep.h"

#include "base/bounds.h"
#include "base/clock.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>

enum { SLOTS = 1024, MOST_THREADS = 32, PROGRESS_MS = 250 };
#define MOST_WAITING (8 * MIB)

/* The results of a file that wait for those before it. */
typedef struct {
    buffer path;
    buffer rows;
    buffer cause;
    bool done;
} slot;

typedef struct {
    tree *files;
    const sweep_listener *listener;
    const rulebook *book;
    pthread_mutex_t lock;
    pthread_cond_t advanced;
    slot slots[SLOTS];
    size_t taken;   /* files handed to threads */
    size_t head;    /* the first whose results are not all handed over */
    size_t waiting; /* bytes of rows in the slots */
    size_t searched;
    uint64_t bytes;
    int64_t progress_due; /* 0 without a terminal */
    bool progress_shown;
} sweep;

typedef struct {
    sweep *all;
    pthread_t thread;
    source_reader reader;
    tree_entry entry;
    size_t turn;
} worker;

static void clear_progress(sweep *s)
{
    if (s->progress_shown)
        fputs("\r\033[K", stderr);
    s->progress_shown = false;
}

static void count_progress(worker *w)
{
    sweep *s = w->all;
    s->bytes += w->reader.bytes_read;
    w->reader.bytes_read = 0;
    if (s->progress_due == 0 || clock_monotonic_ms() < s->progress_due)
        return;
    fflush(stdout);
    fprintf(stderr, "\r\033[Kscanning: %zu files, %zu MiB", s->searched, (size_t)(s->bytes / MIB));
    s->progress_due = clock_monotonic_ms() + PROGRESS_MS;
    s->progress_shown = true;
}

static void hand_over(sweep *s, slot *results)
{
    const char *path = buffer_text(&results->path);
    bool lost = results->rows.failed || results->cause.failed || results->path.failed;
    if (results->rows.size > 0 || results->cause.size > 0 || lost)
        clear_progress(s);
    if (results->rows.size > 0)
        s->listener->found(s->listener->context, path, record_of(&results->rows));
    if (results->cause.size > 0 || lost)
        s->listener->unreadable(s->listener->context, path,
                                lost ? "out of memory" : buffer_text(&results->cause));
    s->waiting -= results->rows.size;
    buffer_free(&results->rows);
    buffer_free(&results->cause);
}

static bool goes_on(const sweep *s)
{
    return !s->listener->has_enough || !s->listener->has_enough(s->listener->context);
}

static bool take_rows(void *context, record rows)
{
    worker *w = context;
    sweep *s = w->all;
    slot *mine = &s->slots[w->turn % SLOTS];
    pthread_mutex_lock(&s->lock);
    while (s->waiting > MOST_WAITING && s->head != w->turn)
        pthread_cond_wait(&s->advanced, &s->lock);
    s->waiting -= mine->rows.size;
    if (rows.fields.size > 0)
        buffer_add(&mine->rows, rows.fields);
    s->waiting += mine->rows.size;
    if (s->head == w->turn && s->waiting > MOST_WAITING)
        hand_over(s, mine);
    count_progress(w);
    bool is_wanted = goes_on(s);
    pthread_mutex_unlock(&s->lock);
    return is_wanted;
}

/* These two run under the lock. */
static bool take_file(worker *w)
{
    sweep *s = w->all;
    while (s->taken - s->head == SLOTS)
        pthread_cond_wait(&s->advanced, &s->lock);
    if (!goes_on(s) || !tree_next(s->files, &w->entry))
        return false;
    w->turn = s->taken++;
    slot *mine = &s->slots[w->turn % SLOTS];
    buffer_truncate(&mine->path, 0);
    buffer_add(&mine->path, buffer_span(&w->entry.path));
    return true;
}

static void finish_file(worker *w, bool opened, const char *cause)
{
    sweep *s = w->all;
    slot *mine = &s->slots[w->turn % SLOTS];
    if (cause)
        buffer_add_text(&mine->cause, cause);
    mine->done = true;
    s->searched += opened;
    for (; s->slots[s->head % SLOTS].done; s->head++) {
        hand_over(s, &s->slots[s->head % SLOTS]);
        s->slots[s->head % SLOTS].done = false;
        pthread_cond_broadcast(&s->advanced);
    }
    count_progress(w);
}

static status search_file(worker *w, bool *opened, error *err)
{
    AUTO(closep) int fd = -1;
    TRY(tree_entry_open(&w->entry, &fd, err));
    *opened = fd >= 0;
    if (!*opened)
        return STATUS_OK;
    return source_search(&w->reader, fd, buffer_text(&w->entry.path), take_rows, w, err);
}

static void *work(void *context)
{
    worker *w = context;
    pthread_mutex_lock(&w->all->lock);
    while (take_file(w)) {
        error err;
        bool opened = false;
        pthread_mutex_unlock(&w->all->lock);
        status result = search_file(w, &opened, &err);
        pthread_mutex_lock(&w->all->lock);
        finish_file(w, opened, result == STATUS_OK ? NULL : err.text);
    }
    pthread_mutex_unlock(&w->all->lock);
    return NULL;
}

static size_t core_count(void)
{
    cpu_set_t cores;
    int count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    return count < MOST_THREADS ? (size_t)count : MOST_THREADS;
}

/* The calling thread is the first worker, so the scan goes on even if no other can start. */
static status run_workers(sweep *s, error *err)
{
    worker workers[MOST_THREADS];
    size_t wanted = core_count();
    size_t count = 0;
    for (finder *f; count < wanted && finder_new(s->book, &f, err) == STATUS_OK; count++) {
        workers[count] = (worker){.all = s, .reader = SOURCE_READER(f)};
        if (count > 0 && pthread_create(&workers[count].thread, NULL, work, &workers[count]) != 0) {
            finder_free(f);
            break;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (i == 0)
            work(&workers[i]);
        else
            pthread_join(workers[i].thread, NULL);
        finder_free(workers[i].reader.finder);
        source_reader_free(&workers[i].reader);
        buffer_free(&workers[i].entry.path);
    }
    return count > 0 ? STATUS_OK : STATUS_FAILED;
}

status sweep_tree(tree *files, const sweep_listener *listener, size_t *searched, error *err)
{
    AUTO(rulebook_freep) rulebook *book = NULL;
    TRY(rulebook_new(&book, err));
    sweep s = {files,
               listener,
               book,
               PTHREAD_MUTEX_INITIALIZER,
               PTHREAD_COND_INITIALIZER,
               .progress_due = isatty(STDERR_FILENO) ? clock_monotonic_ms() + PROGRESS_MS : 0};
    status result = run_workers(&s, err);
    clear_progress(&s);
    for (size_t i = 0; i < SLOTS; i++)
        buffer_free(&s.slots[i].path);
    *searched = s.searched;
    return result;
}
