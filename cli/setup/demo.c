/* The demo is a script, so that what it shows is exactly what a user would type. */
#include "base/file.h"
#include "frame/command.h"

static status run_demo(const invocation *in, error *err)
{
    BUFFER(script);
    TRY(installed_path("libexec/bursar/demo", &script, err));
    execl(buffer_text(&script), buffer_text(&script), option_given(in, "shell") ? "--shell" : NULL,
          NULL);
    error_set_errno(err, "cannot run %s", buffer_text(&script));
    error_append(err, "\nthe demo comes with the service, in the package bursar");
    return STATUS_FAILED;
}

COMMAND(demo) = {
    .name = "demo",
    .group = GROUP_NO_VAULT,
    .usage = "[--shell]",
    .summary = "show one password's whole story, on a simulated TPM and cards",
    .details = "Needs swtpm, SoftHSM and openssl, and no root. It leaves nothing behind.",
    .example = "bursar demo --shell",
    .options = OPTIONS({"shell", NULL, "afterwards, stay in a shell with the vault live"}),
    .run = run_demo,
};
