#include "service/peers.h"

#include "service/lingering.h"

#include <sys/epoll.h>
#include <sys/resource.h>

enum {
    TRANSFER_MS = 10000,         /* to send a whole request, or to take a whole reply */
    IDLE_MS = 60000,             /* between a job's requests */
    PERSON_IDLE_MS = 15 * 60000, /* at a prompt */
    SPARE_DESCRIPTORS = 256,
};

void peers_init(peers *set, int epoll)
{
    struct rlimit files = {1024, 1024};
    getrlimit(RLIMIT_NOFILE, &files);
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max}) == 0)
        files.rlim_cur = files.rlim_max;
    size_t room = files.rlim_cur > 2 * SPARE_DESCRIPTORS ? files.rlim_cur - SPARE_DESCRIPTORS
                                                         : files.rlim_cur / 2;
    *set = (peers){.epoll = epoll, .limit = room < LIMIT_CONNECTIONS ? room : LIMIT_CONNECTIONS};
    lingering_prepare();
    TAILQ_INIT(&set->all);
    TAILQ_INIT(&set->gone);
}

static user_load *load_of(peers *set, uid_t uid)
{
    user_load *user = LIST_FIRST(&set->users);
    while (user && user->uid != uid)
        user = LIST_NEXT(user, link);
    return user;
}

static bool awaits_its_client(const peer *p)
{
    return p->state == PEER_READING || p->state == PEER_WRITING;
}

static bool make_room(peers *set, size_t held_by_newcomer, const char *why)
{
    user_load *most = LIST_FIRST(&set->users);
    for (user_load *user = most; user; user = LIST_NEXT(user, link))
        most = user->connections > most->connections ? user : most;
    if (!most || most->connections <= held_by_newcomer + 1)
        return false;
    for (peer *p = TAILQ_FIRST(&set->all); p; p = TAILQ_NEXT(p, link)) {
        if (p->user == most && awaits_its_client(p)) {
            if (p->state == PEER_READING)
                turn_away(p->fd, STATUS_UNAVAILABLE, why);
            peers_close(set, p);
            return true;
        }
    }
    return false;
}

/* One user may have three quarters, which leaves room for all of a host's jobs to start at once. */
static status check_room(peers *set, uid_t uid, error *err)
{
    const user_load *user = load_of(set, uid);
    size_t held = user ? user->connections : 0;
    size_t share = set->limit / 4 * 3;
    if (held >= share)
        return fail(err, STATUS_UNAVAILABLE, "this user has reached the limit of %zu connections",
                    share);
    if (set->count < set->limit)
        return STATUS_OK;
    error_set(err, "the service has reached its limit of %zu connections", set->limit);
    return make_room(set, held, err->text) ? STATUS_OK : STATUS_UNAVAILABLE;
}

static status admit(peers *set, int fd, peer **admitted, error *err)
{
    struct ucred credentials;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &credentials, &(socklen_t){sizeof credentials}) !=
        0)
        return fail_errno(err, STATUS_UNAVAILABLE, "the kernel does not say who is calling");
    TRY(check_room(set, credentials.uid, err));

    AUTO(freep) peer *p = calloc(1, sizeof *p);
    user_load *user = load_of(set, credentials.uid);
    if (p && !user && (user = calloc(1, sizeof *user))) {
        user->uid = credentials.uid;
        LIST_INSERT_HEAD(&set->users, user, link);
    }
    if (!p || !user)
        return fail(err, STATUS_UNAVAILABLE, "the service is short of memory");
    p->fd = fd;
    p->who = (caller){.uid = credentials.uid, .pid = credentials.pid};
    p->user = user;
    p->deadline = clock_monotonic_ms() + IDLE_MS;
    user->connections++;
    set->count++;
    TAILQ_INSERT_TAIL(&set->all, p, link);
    *admitted = TAKE(p);
    return STATUS_OK;
}

peer *peers_admit(peers *set, int fd)
{
    peer *p = NULL;
    error err;
    if (admit(set, fd, &p, &err) != STATUS_OK) {
        turn_away(fd, STATUS_UNAVAILABLE, err.text);
        close_without_lingering(&fd);
    }
    return p;
}

/* A peer that cannot be watched is closed by its deadline. */
void peers_watch(peers *set, peer *p, uint32_t events)
{
    int change = !p->events ? EPOLL_CTL_ADD : events ? EPOLL_CTL_MOD : EPOLL_CTL_DEL;
    if (events != p->events &&
        epoll_ctl(set->epoll, change, p->fd, &(struct epoll_event){events, {.ptr = p}}) == 0)
        p->events = events;
}

void peers_await(peers *set, peer *p, peer_state state)
{
    bool transferring = state == PEER_WRITING || p->input.size > 0;
    p->state = state;
    p->deadline = clock_monotonic_ms() + (transferring                    ? TRANSFER_MS
                                          : session_is_empty(&p->session) ? IDLE_MS
                                                                          : PERSON_IDLE_MS);
    TAILQ_REMOVE(&set->all, p, link);
    TAILQ_INSERT_TAIL(&set->all, p, link);
    peers_watch(set, p, state == PEER_WRITING ? EPOLLOUT : EPOLLIN);
}

void peers_close(peers *set, peer *p)
{
    /* A program that is being started may share the descriptor for a moment, and keep it listed. */
    peers_watch(set, p, 0);
    close_without_lingering(&p->fd);
    session_clear(&p->session);
    caller_check_end(&p->caller_check);
    peer_drop_input(p);
    buffer_free(&p->call.notices);
    buffer_free(&p->reply);
    peer_charge_reply(p);
    if (--p->user->connections == 0) {
        LIST_REMOVE(p->user, link);
        free(p->user);
    }
    set->count--;
    p->state = PEER_GONE;
    TAILQ_REMOVE(&set->all, p, link);
    TAILQ_INSERT_TAIL(&set->gone, p, link);
}

void peers_close_late(peers *set)
{
    int64_t now = clock_monotonic_ms();
    for (peer *p = TAILQ_FIRST(&set->all), *next; p; p = next) {
        next = TAILQ_NEXT(p, link);
        if (!awaits_its_client(p) || p->deadline > now)
            continue;
        if (p->input.size > 0)
            turn_away(p->fd, STATUS_UNAVAILABLE, "the request did not arrive in time");
        peers_close(set, p);
    }
}

void peers_free_gone(peers *set)
{
    for (peer *p = TAILQ_FIRST(&set->gone), *next; p; p = next) {
        next = TAILQ_NEXT(p, link);
        free(p);
    }
    TAILQ_INIT(&set->gone);
}
