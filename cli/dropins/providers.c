/* The two drop-ins that are given a name and write its value: Ansible Vault's and Summon's. */
#include "base/text.h"
#include "dropins/dropin.h"
#include "frame/output.h"

/* Ansible's status for "this script has no secret for that id". */
enum { VAULT_ID_UNKNOWN = 2 };

static status provide(const char *name, const char *ending, error *err)
{
    ANSWER(got);
    span value;
    TRY(dropin_fetch((fetch){&name, 1}, &got, &value, err));
    say_notices(got.reply);
    return dropin_write(value, ending, err);
}

static status run_vault_client(char **arguments, error *err)
{
    static const char joined[] = "--vault-id=";
    if (text_equal(arguments[0], "--vault-id") && arguments[1] && !arguments[2])
        return provide(arguments[1], "\n", err);
    if (text_has_at(span_of_text(arguments[0]), 0, joined) && !arguments[1])
        return provide(arguments[0] + strlen(joined), "\n", err);
    return fail(err, STATUS_USAGE,
                "usage: ansible-vault-client --vault-id NAME\n"
                "give Ansible the secret's name and this path as: --vault-id NAME@PATH");
}

static int report_to_ansible(status failure, const error *err)
{
    say("%s", err->text);
    return failure == STATUS_DENIED ? VAULT_ID_UNKNOWN : 1;
}

/* Summon first tries a provider without arguments, and takes its failure to mean "one at a time".
 */
static status run_summon_provider(char **arguments, error *err)
{
    if (!arguments[0] || arguments[1])
        return fail(err, STATUS_USAGE, "usage: summon-provider NAME[:KEY]");
    if (text_equal(arguments[0], "--version"))
        return dropin_write(span_of_text(BURSAR_VERSION), "\n", err);
    return provide(arguments[0], "", err);
}

const dropin dropin_ansible_vault_client = {"ansible-vault-client", run_vault_client,
                                            report_to_ansible};
const dropin dropin_summon_provider = {"summon-provider", run_summon_provider,
                                       dropin_report_plainly};
