/* Under libFuzzer, runs the target that FUZZ_TARGET names. Otherwise replays a corpus folder. */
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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const target *chosen;
    for (size_t i = 0; !chosen && i < COUNT_OF(targets); i++)
        if (text_equal(targets[i].name, getenv("FUZZ_TARGET")))
            chosen = &targets[i];
    REQUIRE(chosen);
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
