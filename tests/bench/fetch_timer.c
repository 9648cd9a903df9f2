/* fetch-timer: times bursar_get() on vaults made by vault-filler. Times are in microseconds.
 *
 *   one SOCKET SECRETS [SOCKET SECRETS]  the medians of a fetch from each, of a round trip plus a
 *                                       commit, and of the recording echo server
 *   many SOCKET SECRETS FETCHES          fetches a second by 64 clients, then both echo servers'
 *   during SOCKET SECRETS COMMAND...     the 99th percentile and the longest, while that runs */
#include "base/text.h"
#include "bench/floors.h"
#include "bench/samples.h"
#include "client/bursar.h"

#include <pthread.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>

enum { WARM_UP = 1500, ROUNDS = 5000, CLIENTS = 64 };

typedef struct {
    bursar *vault;
    int echo;
    int64_t secrets;
    int64_t turn;
    int64_t turns_left;
} client;

static client client_of(char **arguments)
{
    client c = {.echo = -1};
    require(text_to_number(arguments[1], INT32_MAX, &c.secrets) && c.secrets > 0 &&
                bursar_open(&c.vault, arguments[0]) == BURSAR_OK,
            arguments[0]);
    return c;
}

/* Goes round as many as a thousand secrets, spread over the whole vault. */
static void fetch(client *c)
{
    char name[32];
    bursar_secret *secret;
    int64_t used = c->secrets < 1000 ? c->secrets : 1000;
    snprintf(name, sizeof name, "bench/%lld", (long long)(c->turn++ % used * (c->secrets / used)));
    int result = bursar_get(c->vault, name, &secret);
    require(result == BURSAR_OK, bursar_last_error(c->vault));
    bursar_secret_free(secret);
}

static void time_one(char **arguments, size_t vaults)
{
    static samples times[4];
    client clients[2];
    int echo = echo_connect(ECHO_BARE);
    int recording = echo_connect(ECHO_RECORDING);
    for (size_t i = 0; i < vaults; i++)
        clients[i] = client_of(arguments + 2 * i);
    /* In no fixed order, since each is slowed by what ran before it. */
    for (int round = -WARM_UP; round < ROUNDS; round++) {
        for (size_t turn = 0; turn < vaults + 2; turn++) {
            size_t i = (size_t)random() % (vaults + 2);
            double started = microseconds();
            if (i < vaults) {
                fetch(&clients[i]);
            } else if (i == vaults) {
                echo_round_trip(echo);
                bare_commit();
            } else {
                echo_round_trip(recording);
            }
            if (round >= 0)
                samples_add(&times[i], started);
        }
    }
    for (size_t i = 0; i < vaults + 2; i++)
        printf("%.0f%c", samples_percentile(&times[i], 50), i <= vaults ? ' ' : '\n');
}

static void *keep_asking(void *argument)
{
    client *c = argument;
    while (c->turns_left-- > 0) {
        if (c->vault)
            fetch(c);
        else
            echo_round_trip(c->echo);
    }
    return NULL;
}

static double rate_of_many(char **arguments, const echo_kind *echo)
{
    static client clients[CLIENTS];
    pthread_t threads[CLIENTS];
    int64_t total;
    require(text_to_number(arguments[2], INT32_MAX, &total), "the number of fetches");
    double started = microseconds();
    for (size_t i = 0; i < CLIENTS; i++) {
        clients[i] = echo ? (client){.echo = echo_connect(*echo)} : client_of(arguments);
        clients[i].turn = (int64_t)i * 16;
        clients[i].turns_left = total / CLIENTS;
        require(pthread_create(&threads[i], NULL, keep_asking, &clients[i]) == 0, "a thread");
    }
    for (size_t i = 0; i < CLIENTS; i++) {
        pthread_join(threads[i], NULL);
        bursar_close(clients[i].vault);
    }
    return (double)total * 1e6 / (microseconds() - started);
}

static void time_during(char **arguments)
{
    static samples times;
    client c = client_of(arguments);
    pid_t pid;
    int result = 1;
    require(posix_spawnp(&pid, arguments[2], NULL, NULL, arguments + 2, environ) == 0,
            arguments[2]);
    while (waitpid(pid, &result, WNOHANG) == 0) {
        double started = microseconds();
        fetch(&c);
        samples_add(&times, started);
    }
    require(result == 0, arguments[2]);
    printf("%.0f %.0f\n", samples_percentile(&times, 99), samples_percentile(&times, 100));
}

int main(int argc, char **argv)
{
    require(argc >= 4, "the arguments");
    echo_start(ECHO_BARE);
    echo_start(ECHO_RECORDING);
    if (text_equal(argv[1], "one")) {
        time_one(argv + 2, argc == 6 ? 2 : 1);
    } else if (text_equal(argv[1], "many") && argc == 5) {
        double ours = rate_of_many(argv + 2, NULL);
        double bare = rate_of_many(argv + 2, &(echo_kind){ECHO_BARE});
        printf("%.0f %.0f %.0f\n", ours, bare,
               rate_of_many(argv + 2, &(echo_kind){ECHO_RECORDING}));
    } else {
        require(text_equal(argv[1], "during") && argc >= 5, "the arguments");
        time_during(argv + 2);
    }
    return 0;
}
