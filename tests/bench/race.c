/* race ROUNDS , COMMAND... , COMMAND...: times whole processes, which take turns so that any noise
 * falls on all alike, and prints each one's median in microseconds. A command is a path and its
 * arguments; "<" FILE among them is its stdin. Its stdout is /dev/null. */
#include "base/text.h"
#include "bench/samples.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>

typedef struct {
    char **words;
    posix_spawn_file_actions_t files;
    samples times;
} runner;

static runner runners[16];

static void run(runner *r)
{
    pid_t pid;
    int result;
    double started = microseconds();
    require(posix_spawn(&pid, r->words[0], &r->files, NULL, r->words, environ) == 0 &&
                waitpid(pid, &result, 0) == pid && result == 0,
            r->words[0]);
    samples_add(&r->times, started);
}

int main(int argc, char **argv)
{
    int64_t rounds = 0;
    size_t count = 0;
    require(argc > 3 && text_to_number(argv[1], 100000, &rounds), "the arguments");
    for (int i = 2; i + 1 < argc; i++) {
        if (text_equal(argv[i], ",") && count < COUNT_OF(runners)) {
            runners[count].words = &argv[i + 1];
            posix_spawn_file_actions_init(&runners[count].files);
            posix_spawn_file_actions_addopen(&runners[count++].files, 1, "/dev/null", O_WRONLY, 0);
            argv[i] = NULL;
        } else if (text_equal(argv[i], "<") && count > 0) {
            posix_spawn_file_actions_addopen(&runners[count - 1].files, 0, argv[i + 1], O_RDONLY,
                                             0);
            argv[i] = NULL;
        }
    }
    while (rounds-- > 0)
        for (size_t i = 0; i < count; i++)
            run(&runners[i]);
    for (size_t i = 0; i < count; i++)
        printf("%.0f%c", samples_percentile(&runners[i].times, 50), i + 1 < count ? ' ' : '\n');
    return 0;
}
