/* bursar-manual TEMPLATE OUTPUT: run by the build. Copies the template, and puts what the command
 * table says in place of each line that is a marker. */
#include "base/bounds.h"
#include "base/file.h"
#include "commands.h"
#include "frame/output.h"
#include "manual/sections.h"

static const struct {
    const char *marker;
    void (*write)(buffer *out);
} sections[] = {
    {".\\\" @COMMON OPTIONS@", roff_common_options},
    {".\\\" @COMMANDS@", roff_commands},
    {".\\\" @EVENTS@", roff_events},
    {"@COMPLETIONS@", completion_rows},
};

static void fill_line(span line, buffer *out)
{
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        if (span_equal(line, span_of_text(sections[i].marker))) {
            sections[i].write(out);
            return;
        }
    }
    buffer_add(out, line);
    buffer_add_text(out, "\n");
}

static status fill(const char *from, const char *to, error *err)
{
    BUFFER(template);
    BUFFER(out);
    TRY(file_read_text(from, MIB, &template, NULL, err));
    for (span rest = buffer_span(&template), line; span_take_line(&rest, &line);)
        fill_line(line, &out);
    TRY(buffer_check(&out, err));
    return file_replace(to, buffer_span(&out), 0644, (uid_t)-1, (gid_t)-1, err);
}

int main(int argc, char **argv)
{
    error err;
    commands_use(all_commands);
    status result = argc == 3 ? fill(argv[1], argv[2], &err)
                              : fail(&err, STATUS_USAGE, "usage: bursar-manual TEMPLATE OUTPUT");
    if (result != STATUS_OK)
        say("%s", err.text);
    return (int)result;
}
