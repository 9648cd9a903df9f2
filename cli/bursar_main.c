/* bursar: serves the job commands and the drop-ins with libc alone, so that a fetch starts as fast
 * as cat, and hands every other command to the program that links the heavy libraries. */
#include "base/file.h"
#include "commands.h"
#include "dropins/dropin.h"
#include "frame/output.h"

static const command *const job_commands[] = {
#define FOR_JOBS(id) &command_##id,
#define FOR_PEOPLE(id)
#include "commands.def"
    NULL};

int main(int argc, char **argv)
{
    if (argc < 1)
        return STATUS_USAGE;
    const dropin *stands_in = dropin_started_as(argv[0]);
    if (stands_in)
        return dropin_execute(stands_in, argv + 1);

    commands_use(job_commands);
    const command *which = command_find(argv + 1);
    if (which)
        return command_execute(which, argv + 1);

    BUFFER(path);
    error err;
    if (installed_path("libexec/bursar/bursar-staff", &path, &err) == STATUS_OK) {
        execv(buffer_text(&path), argv);
        error_set_errno(&err, "cannot run %s", buffer_text(&path));
    }
    say("%s", err.text);
    return STATUS_FAILED;
}
