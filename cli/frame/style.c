#include "frame/style.h"

#include "base/text.h"

const char *style_code(FILE *stream, style wanted)
{
    static const char *const codes[] = {[STYLE_PLAIN] = "\033[0m",
                                        [STYLE_BOLD] = "\033[1m",
                                        [STYLE_GOOD] = "\033[32m",
                                        [STYLE_DOUBTFUL] = "\033[33m",
                                        [STYLE_BAD] = "\033[1;31m"};
    const char *declined = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    bool able = terminal && !text_equal(terminal, "dumb") && isatty(fileno(stream));
    return able && !(declined && *declined) ? codes[wanted] : "";
}
