#include "bench/floors.h"

#include "bench/samples.h"

#include <signal.h>
#include <sqlite3.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { MESSAGE_SIZE = 64, EVENTS = 128 };

static const struct sockaddr_un addresses[] = {
    [ECHO_BARE] = {.sun_family = AF_UNIX, .sun_path = "echo.sock"},
    [ECHO_RECORDING] = {.sun_family = AF_UNIX, .sun_path = "recording.sock"},
};

/* Each process keeps to the file that it names first. */
static void commit_rows(const char *file, int count)
{
    static const char sql[] = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT 1 FROM n LIMIT ?)"
                              " INSERT INTO log SELECT zeroblob(80) FROM n";
    static sqlite3 *db;
    static sqlite3_stmt *one;
    static sqlite3_stmt *many;
    if (!db)
        require(sqlite3_open(file, &db) == SQLITE_OK &&
                    sqlite3_exec(db,
                                 "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                                 "CREATE TABLE IF NOT EXISTS log (body BLOB)",
                                 NULL, NULL, NULL) == SQLITE_OK &&
                    sqlite3_prepare_v2(db, "INSERT INTO log VALUES (zeroblob(80))", -1, &one,
                                       NULL) == SQLITE_OK &&
                    sqlite3_prepare_v2(db, sql, -1, &many, NULL) == SQLITE_OK,
                file);
    sqlite3_stmt *insert = count == 1 ? one : many;
    sqlite3_bind_int(many, 1, count);
    require(sqlite3_step(insert) == SQLITE_DONE && sqlite3_reset(insert) == SQLITE_OK, "commit");
}

void bare_commit(void)
{
    commit_rows("floor.db", 1);
}

static void watch(int epoll, int fd)
{
    epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
}

static void answer(int fd)
{
    static const char message[MESSAGE_SIZE];
    send(fd, message, sizeof message, MSG_NOSIGNAL);
}

static void echo_serve(int listening, echo_kind kind)
{
    struct epoll_event events[EVENTS];
    char message[MESSAGE_SIZE];
    int epoll = epoll_create1(0);
    watch(epoll, listening);
    for (;;) {
        int held[EVENTS];
        int waiting = 0;
        for (int i = 0, count = epoll_wait(epoll, events, EVENTS, -1); i < count; i++) {
            int fd = events[i].data.fd;
            if (fd == listening)
                watch(epoll, accept(listening, NULL, NULL));
            else if (read(fd, message, sizeof message) <= 0)
                close(fd);
            else if (kind == ECHO_RECORDING)
                held[waiting++] = fd;
            else
                answer(fd);
        }
        if (waiting > 0)
            commit_rows("recording.db", waiting);
        for (int i = 0; i < waiting; i++)
            answer(held[i]);
    }
}

void echo_start(echo_kind kind)
{
    const struct sockaddr_un *address = &addresses[kind];
    int listening = socket(AF_UNIX, SOCK_STREAM, 0);
    unlink(address->sun_path);
    require(bind(listening, (const struct sockaddr *)address, sizeof *address) == 0 &&
                listen(listening, EVENTS) == 0,
            "the echo server's socket");
    if (fork() == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        echo_serve(listening, kind);
    }
    close(listening);
}

int echo_connect(echo_kind kind)
{
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    require(connect(fd, (const struct sockaddr *)&addresses[kind], sizeof addresses[kind]) == 0,
            "connect");
    return fd;
}

void echo_round_trip(int fd)
{
    char message[MESSAGE_SIZE] = {0};
    require(write(fd, message, sizeof message) > 0 && read(fd, message, sizeof message) > 0,
            "echo");
}
