/* The vault's keys: who or what could open a copy of it, and who can advance its counter. */
#include "base/text.h"
#include "setup/checkup.h"
#include "tpm/tpm.h"

#include <inttypes.h>

/* A member of a fleet has no admin. */
static const char *fix_for(record risks, const char *by_an_admin)
{
    return record_flag(risks, "is_member")
               ? "empty this host's state folder, and run: bursar fleet join --replace"
               : by_an_admin;
}

static void report_custody(checkup *c, record risks)
{
    field each;
    record alone = record_inner(risks, "alone");
    bool has_pair = record_flag(risks, "has_pair");
    if (has_pair && record_count(alone) == 0)
        report(c, "custody", FINE, "every card slot takes two cards");
    for (record shared = record_inner(risks, "shared"); record_next(&shared, &each);)
        report(c, "custodians", WARNING,
               "both custodians of keyslot %" PRId64
               " have the Unix user %s, and may be one person\n"
               "an admin gives each a Unix user of their own, and makes the slot anew",
               record_int(each.inner, "slot", 0), record_text_or(each.inner, "user", "?"));
    while (record_next(&alone, &each)) {
        const char *name = record_text_or(each.inner, "custodian", "?");
        int64_t slot = record_int(each.inner, "slot", 0);
        report(c, "custody", WARNING,
               "%s could open a copy of the vault alone, with keyslot %" PRId64 "\n"
               "%sbursar keyslot remove %" PRId64,
               name, slot,
               has_pair ? "an admin runs: "
                        : phrase_of("an admin makes a slot for two: bursar keyslot add %s NAME\n"
                                    "and once that is approved: ",
                                    name)
                              .text,
               slot);
    }
}

static void report_seal(checkup *c, record risks)
{
    uint32_t pcrs = (uint32_t)record_int(risks, "pcrs", 0);
    const char *fix = fix_for(risks, "an admin runs: bursar keyslot reseal --pcrs 7");
    if (pcrs && !(pcrs & TPM_BOOT_PCRS))
        report(c, "seal", PROBLEM,
               "the TPM slot is sealed to PCRs %s, which binds nothing: any system that boots "
               "here opens it\n%s",
               tpm_pcrs_text(pcrs).text, fix);
    else if (pcrs && !record_flag(risks, "is_measured"))
        report(c, "seal", WARNING,
               "nothing had been measured into PCRs %s when the TPM slot was sealed to them\n"
               "boot by UEFI with Secure Boot; then %s",
               tpm_pcrs_text(pcrs).text, fix);
    else if (pcrs)
        report(c, "seal", FINE, "the TPM slot is sealed to PCRs %s", tpm_pcrs_text(pcrs).text);

    const char *suspended = record_text_or(risks, "suspended", "");
    if (record_has(risks, "suspension"))
        report(c, "suspension", WARNING,
               "%s\nto end it now, an officer runs: bursar revoke %" PRId64, suspended,
               record_int(risks, "suspension", 0));
    else if (suspended[0])
        report(c, "suspension", PROBLEM, "%s\nsee why in the service's log", suspended);

    if (record_flag(risks, "key_is_inherited"))
        report(c, "seal", WARNING,
               "backups that release 1 made hold a TPM slot for the present root key\n%s",
               fix_for(risks, "an admin runs: bursar rekey; then back up, and destroy the older "
                              "backups"));
    if (record_flag(risks, "counter_is_open"))
        report(c, "counter", WARNING,
               "any program that may open the TPM can advance the vault's counter, which forces a "
               "restore\nsudo bursar keyslot counter");
}

static void report_signer(checkup *c, connection *service, const char *signer)
{
    record trial;
    error err;
    FRAME(request, "forecast.tpm");
    if (connection_call(service, &request, &trial, &err) != STATUS_OK)
        return; /* as when the vault is locked, whose check has said why */
    if (record_has(trial, "cause"))
        report(c, "signature", PROBLEM,
               "%s\nthe slot trusts the key %s; sign this kernel with it: systemd-measure sign",
               record_text_or(trial, "cause", ""), signer);
    else
        report(c, "signature", FINE, "the TPM slot opens, and trusts the key %s for PCR 11",
               signer);
}

void check_keys(checkup *c, connection *service)
{
    record risks;
    error err;
    FRAME(request, "keyslot.risks");
    status asked = connection_call(service, &request, &risks, &err);
    if (asked == STATUS_DENIED)
        report(c, "custody", SKIPPED, "you may not see who could open a copy\nrun this as root");
    if (asked != STATUS_OK)
        return; /* the vault's own check has said why */
    report_custody(c, risks);
    report_seal(c, risks);
    phrase signer = phrase_of("%s", record_text_or(risks, "signer", ""));
    if (signer.text[0])
        report_signer(c, service, signer.text);
}
