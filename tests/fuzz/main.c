/* Under libFuzzer, runs the target that FUZZ_TARGET names, for FUZZ_SECONDS of CPU time if that is
 * set. Otherwise replays a corpus folder. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "target.h"

#include <glob.h>
#include <stdio.h>

typedef struct {
    const char *name;
    void (*run)(span input);
} target;

static const target targets[] = {
#define TARGET(name) {#name, fuzz_##name},
#include "targets.def"
};

#ifdef WITH_LIBFUZZER

#include <sanitizer/lsan_interface.h>
#include <signal.h>
#include <sys/time.h>
#include <time.h>

enum { MOST_SECONDS_FOR_AN_INPUT = 20 };

static volatile sig_atomic_t cpu_seconds, input_began;

static void count_second(UNUSED int number)
{
    static const char words[] = "does not hold: an input takes little time\n";
    if (++cpu_seconds - input_began <= MOST_SECONDS_FOR_AN_INPUT)
        return;
    (void)!write(STDERR_FILENO, words, sizeof words - 1);
    abort();
}

static const target *begin(void)
{
    struct sigaction action = {.sa_handler = count_second, .sa_flags = SA_RESTART};
    const target *chosen = NULL;
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        if (text_equal(targets[i].name, getenv("FUZZ_TARGET")))
            chosen = &targets[i];
    REQUIRE(chosen && sigaction(SIGPROF, &action, NULL) == 0);
    REQUIRE(setitimer(ITIMER_PROF, &(struct itimerval){{1, 0}, {1, 0}}, NULL) == 0);
    return chosen;
}

/* libFuzzer takes the signal as a request to print its figures and leave, past any exit handler. */
static void end_if_due(void)
{
    int64_t most;
    const char *given = getenv("FUZZ_SECONDS");
    if (!given || !text_to_number(given, INT32_MAX, &most) || clock() / CLOCKS_PER_SEC < most)
        return;
    __lsan_do_leak_check();
    raise(SIGUSR1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const target *chosen;
    chosen = chosen ? chosen : begin();
    bool is_new_second = input_began != cpu_seconds;
    input_began = cpu_seconds;
    if (is_new_second)
        end_if_due();
    chosen->run((span){data, size});
    return 0;
}

#else

static void replay(const target *one, const char *corpus)
{
    BUFFER(pattern);
    AUTO(globfree) glob_t files = {0};
    buffer_printf(&pattern, "%s/%s/*", corpus, one->name);
    REQUIRE(glob(buffer_text(&pattern), 0, NULL, &files) == 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        BUFFER(input);
        dprintf(STDOUT_FILENO, "%s\n", files.gl_pathv[i]);
        REQUIRE_OK(file_read(files.gl_pathv[i], MIB, &input, &problem));
        one->run(buffer_span(&input));
    }
}

int main(int count, char **arguments)
{
    if (count != 2) {
        fputs("give the folder that holds the corpus\n", stderr);
        return STATUS_USAGE;
    }
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        replay(&targets[i], arguments[1]);
    return STATUS_OK;
}

#endif
