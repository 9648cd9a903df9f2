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

static const struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "echo.sock"};

static void watch(int epoll, int fd)
{
    epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
}

static void echo_serve(int listening)
{
    struct epoll_event events[EVENTS];
    char message[MESSAGE_SIZE];
    int epoll = epoll_create1(0);
    watch(epoll, listening);
    for (;;) {
        for (int i = 0, count = epoll_wait(epoll, events, EVENTS, -1); i < count; i++) {
            int fd = events[i].data.fd;
            if (fd == listening)
                watch(epoll, accept(listening, NULL, NULL));
            else if (read(fd, message, sizeof message) <= 0 ||
                     write(fd, message, sizeof message) < 0)
                close(fd);
        }
    }
}

void echo_start(void)
{
    int listening = socket(AF_UNIX, SOCK_STREAM, 0);
    unlink(address.sun_path);
    require(bind(listening, (const struct sockaddr *)&address, sizeof address) == 0 &&
                listen(listening, EVENTS) == 0,
            "the echo server's socket");
    if (fork() == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        echo_serve(listening);
    }
    close(listening);
}

int echo_connect(void)
{
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    require(connect(fd, (const struct sockaddr *)&address, sizeof address) == 0, "connect");
    return fd;
}

void echo_round_trip(int fd)
{
    char message[MESSAGE_SIZE] = {0};
    require(write(fd, message, sizeof message) > 0 && read(fd, message, sizeof message) > 0,
            "echo");
}

void bare_commit(void)
{
    static sqlite3 *db;
    static sqlite3_stmt *insert;
    if (!db)
        require(sqlite3_open("floor.db", &db) == SQLITE_OK &&
                    sqlite3_exec(db,
                                 "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                                 "CREATE TABLE IF NOT EXISTS log (body BLOB)",
                                 NULL, NULL, NULL) == SQLITE_OK &&
                    sqlite3_prepare_v2(db, "INSERT INTO log VALUES (zeroblob(80))", -1, &insert,
                                       NULL) == SQLITE_OK,
                "the bare database");
    require(sqlite3_step(insert) == SQLITE_DONE && sqlite3_reset(insert) == SQLITE_OK, "commit");
}
