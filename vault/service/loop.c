/* sd-event minds signals, timers and systemd's watchdog. The sockets sit in an epoll set of their
 * own inside it, because a shared commit needs to see everything that is ready at once. */
#include "service/loop.h"

#include "core/engine/refusals.h"
#include "core/keys/keyslots.h"
#include "core/oversight/notifications.h"
#include "service/log.h"
#include "service/pool/pool.h"
#include "service/reopening.h"
#include "service/upkeep.h"

#include <signal.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <systemd/sd-daemon.h>
#include <systemd/sd-event.h>

enum {
    EVENTS_PER_ROUND = 128,
    ACCEPTS_PER_ROUND = 64,
    TICK_MS = 1000,
    PARKED_TICK_MS = 10,
    DRAIN_MS = 20000,
};

typedef struct {
    listener *listener;
    listener *credentials;
    int epoll;
    int pool_ready;
    peers peers;
    batch batch;
    upkeep upkeep;
    int64_t ticked_at; /* monotonic */
    bool stopping;
} loop;

static loop the_loop;

void loop_start_task(task *t)
{
    workers_start(t, NULL, NO_CALLER, the_loop.batch.era);
}

/* A job sends its request as soon as it has connected, so reading at once saves a round. */
static void accept_some(loop *l, const listener *from)
{
    for (int i = 0; i < ACCEPTS_PER_ROUND; i++) {
        int fd = accept4(from->fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
        if (fd < 0)
            return;
        peer *p = peers_admit(&l->peers, fd);
        if (p && from == l->credentials)
            batch_serve_credential(&l->batch, p);
        else if (p)
            batch_attend(&l->batch, p);
    }
}

static void finish_task(const finished_task *done)
{
    batch_finish_task(&the_loop.batch, done);
}

static void attend(loop *l, void *ready)
{
    if (ready == l->listener || ready == l->credentials)
        accept_some(l, ready);
    else if (ready == &l->pool_ready)
        pool_deliver();
    else
        batch_attend(&l->batch, ready);
}

static void run_round(loop *l, int wait_ms)
{
    struct epoll_event events[EVENTS_PER_ROUND];
    int count = epoll_wait(l->epoll, events, EVENTS_PER_ROUND, wait_ms);
    for (int i = 0; i < count; i++)
        attend(l, events[i].data.ptr);
    batch_resume(&l->batch);
    batch_commit(&l->batch);

    int64_t now = clock_monotonic_ms();
    if (!l->stopping &&
        (llabs(now - l->ticked_at) >= TICK_MS || upkeep_is_due(&l->upkeep, l->batch.v))) {
        l->ticked_at = now;
        upkeep_run(&l->upkeep, &l->batch);
        peers_close_late(&l->peers);
    }
    if (!l->stopping) {
        notifications_after_commit(l->batch.v);
        upkeep_reseal(l->batch.v);
    }
    peers_free_gone(&l->peers);
}

static bool has_work_in_hand(const loop *l)
{
    for (const peer *p = TAILQ_FIRST(&l->peers.all); p; p = TAILQ_NEXT(p, link))
        if (p->state != PEER_READING || caller_check_proof_is_near(&p->caller_check))
            return true;
    return workers_are_busy();
}

/* Connections that wait in systemd's socket are left there for the next run. */
static void drain(loop *l)
{
    int64_t deadline = clock_monotonic_ms() + DRAIN_MS;
    error err;
    epoll_ctl(l->epoll, EPOLL_CTL_DEL, l->listener->fd, NULL);
    epoll_ctl(l->epoll, EPOLL_CTL_DEL, l->credentials->fd, NULL);
    do
        run_round(l, PARKED_TICK_MS);
    while (has_work_in_hand(l) && clock_monotonic_ms() < deadline);
    (void)refusals_record_counts(l->batch.v, true, &err);
    batch_commit(&l->batch);
    if (workers_are_busy()) {
        log_line("stopping with work still in hand");
        listener_close(l->listener);
        listener_close(l->credentials);
        _exit(0); /* a thread still uses what would be freed */
    }
    while (!TAILQ_EMPTY(&l->peers.all))
        peers_close(&l->peers, TAILQ_FIRST(&l->peers.all));
    peers_free_gone(&l->peers);
    pool_close();
}

static int on_signal(UNUSED sd_event_source *source, UNUSED const struct signalfd_siginfo *info,
                     void *state)
{
    ((loop *)state)->stopping = true;
    return 0;
}

/* The round follows each wake-up, whatever caused it. */
static int on_ready(UNUSED sd_event_source *source, UNUSED int fd, UNUSED uint32_t events,
                    UNUSED void *state)
{
    return 0;
}

static status watch(loop *l, int fd, void *tag, error *err)
{
    if (epoll_ctl(l->epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.ptr = tag}}) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot watch a socket");
    return STATUS_OK;
}

static status open_events(loop *l, sd_event **events, error *err)
{
    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGTERM);
    sigaddset(&ending, SIGINT);
    sigprocmask(SIG_BLOCK, &ending, NULL);
    l->epoll = epoll_create1(EPOLL_CLOEXEC);
    if (l->epoll < 0 || sd_event_new(events) < 0 ||
        sd_event_add_signal(*events, NULL, SIGTERM, on_signal, l) < 0 ||
        sd_event_add_signal(*events, NULL, SIGINT, on_signal, l) < 0 ||
        sd_event_add_io(*events, NULL, l->epoll, EPOLLIN, on_ready, l) < 0 ||
        sd_event_set_watchdog(*events, true) < 0)
        return fail(err, STATUS_FAILED, "cannot set up the event loop");
    TRY(pool_open(&l->pool_ready, err));
    TRY(watch(l, l->pool_ready, &l->pool_ready, err));
    workers_open(finish_task);
    TRY(caller_checks_open(err));
    if (l->credentials->fd >= 0)
        TRY(watch(l, l->credentials->fd, l->credentials, err));
    return watch(l, l->listener->fd, l->listener, err);
}

/* The user database mostly answers at once, so a call that was just put off is tried again soon. */
static uint64_t longest_sleep_ms(const batch *b)
{
    const peer *first = TAILQ_FIRST(&b->parked);
    if (resealing_is_due(b->v))
        return 0;
    if (!first)
        return TICK_MS;
    return first->state == PEER_RETRYING && first->call.waited_ms < PARKED_TICK_MS ? 1
                                                                                   : PARKED_TICK_MS;
}

status loop_run(vault *v, listener *listening, listener *credentials, error *err)
{
    AUTO(sd_event_unrefp) sd_event *events = NULL;
    loop *l = &the_loop;
    *l = (loop){.listener = listening, .credentials = credentials};
    TRY(open_events(l, &events, err));
    peers_init(&l->peers, l->epoll);
    batch_init(&l->batch, v, &l->peers);
    reopening_begin(v, getenv("NOTIFY_SOCKET") != NULL);
    upkeep_run(&l->upkeep, &l->batch);
    sd_notify(0, "READY=1");

    while (!l->stopping) {
        uint64_t wait_ms = longest_sleep_ms(&l->batch);
        if (sd_event_run(events, wait_ms * 1000) < 0)
            return fail(err, STATUS_FAILED, "the event loop has failed");
        run_round(l, 0);
    }
    sd_notify(0, "STOPPING=1");
    drain(l);
    return STATUS_OK;
}
