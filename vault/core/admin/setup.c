/* How the service was started, for `bursar doctor`. Any local user can read as much in /proc. */
#include "core/admin/handlers.h"

#include <linux/capability.h>
#include <sys/syscall.h>

static bool may_inspect_other_users(void)
{
    const uint32_t needed = CAP_TO_MASK(CAP_SYS_PTRACE) | CAP_TO_MASK(CAP_DAC_READ_SEARCH);
    struct __user_cap_header_struct self = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = {0};
    return syscall(SYS_capget, &self, held) == 0 && (held[0].effective & needed) == needed;
}

status op_setup(call *c, UNUSED error *err)
{
    const vault_host *host = c->v->host;
    AUTO(freep) char *folder = realpath(host->folder, NULL);
    put_text(c->reply, "state", folder ? folder : host->folder);
    put_text(c->reply, "tcti", host->tcti ? host->tcti : "none");
    put_int(c->reply, "uid", geteuid());
    put_flag(c->reply, "inspects_others", may_inspect_other_users());
    return STATUS_OK;
}
