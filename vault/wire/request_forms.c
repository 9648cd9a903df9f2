/* Text that a release has signed must still read: never reword a pattern that has a part. */
#include "wire/request_forms.h"

#include "base/text.h"

#define AT MEMBER_OF
#define OPTIONAL true
// clang-format off
#define EACH(T, list, form) {"", NULL, {AT(T, list)}, .inner = (form), .item_size = sizeof *((T *)0)->list.each}
#define WITH(T, member, form) {"", NULL, {AT(T, member)}, .inner = (form)}
#define UNDOES "every later change is undone: revoked approvals, disabled accounts, removed custodians and replaced values come back"
// clang-format on

static const term_line secret_form[] = {
    {"Secret",
     "{} (number {}, a {} owned by {})",
     {AT(secret_term, name), AT(secret_term, id), AT(secret_term, kind), AT(secret_term, owner)}},
    {0}};

// clang-format off
#define HOST_FORM(label) (const term_line[]){{label, "{} (number {})", {AT(host_term, name), AT(host_term, admission)}}, {0}}
// clang-format on

static const term_line named_group_form[] = {
    {"Group",
     "{} ({} {} at present)",
     {AT(group_term, name), AT(group_term, hosts), AT(group_term, noun)}},
    {0}};

const term_line job_form[] = {
    {"Allows",
     "the program below to see and change these secrets, with no card",
     {AT(job_terms, rotates)},
     OPTIONAL},
    EACH(job_terms, secrets, secret_form),
    EACH(job_terms, hosts, HOST_FORM("Host")),
    EACH(job_terms, groups, named_group_form),
    {"Unix user", "{} (uid {})", {AT(job_terms, user), AT(job_terms, uid)}, OPTIONAL},
    {"Unix user", "{} (on each host)", {AT(job_terms, host_user)}, OPTIONAL},
    {"Unix user", "whichever the unit runs as", {AT(job_terms, any_user)}, OPTIONAL},
    {"Program", "{}", {AT(job_terms, program.path)}, OPTIONAL},
    {"Program's SHA-256", "{}", {AT(job_terms, program.sha256)}, OPTIONAL},
    {"Script", "{}", {AT(job_terms, script.path)}, OPTIONAL},
    {"Script's SHA-256", "{}", {AT(job_terms, script.sha256)}, OPTIONAL},
    {"Unit", "{}", {AT(job_terms, unit)}, OPTIONAL},
    {"Reason", "{}", {AT(job_terms, reason)}},
    WITH(job_terms, petition, petition_form),
    {REPLACES_LABEL,
     "{}, which ends at this one's first fetch",
     {AT(job_terms, replaces)},
     OPTIONAL},
    {0}};

static const term_line clause_form[] = {
    {"Waives", "{} {}", {AT(clause_term, number), AT(clause_term, title)}},
    {"At present", "{}", {AT(clause_term, at_present)}, OPTIONAL},
    {0}};

const term_line waiver_form[] = {
    EACH(waiver_terms, secrets, secret_form),
    {"Account",
     "{} (made at {time})",
     {AT(waiver_terms, account), AT(waiver_terms, account_made)},
     OPTIONAL},
    {"Applies to", "the settings of the whole vault", {AT(waiver_terms, for_vault)}, OPTIONAL},
    EACH(waiver_terms, clauses, clause_form),
    WITH(waiver_terms, petition, petition_form),
    {0}};

const term_line emergency_form[] = {
    WITH(emergency_terms, secret, secret_form),
    {"Released once to", "{}, a person, who will know the value", {AT(emergency_terms, person)}},
    {"Their card's key", "{}", {AT(emergency_terms, key)}},
    {"Reason", "{}", {AT(emergency_terms, reason)}},
    {0}};

const term_line officer_form[] = {
    {"Officer", "{}", {AT(officer_terms, name)}},
    {"Roles", "{}", {AT(officer_terms, roles)}},
    {"Unix user", "{}", {AT(officer_terms, unix_user)}},
    {"Key SHA-256", "{}", {AT(officer_terms, key)}},
    {"Checked", "in person, that this is the key of {}'s own card", {AT(officer_terms, name)}},
    {0}};

const term_line setting_form[] = {{"Setting", "{}", {AT(setting_terms, name)}},
                                  {"From", "{}", {AT(setting_terms, from)}},
                                  {"To", "{}", {AT(setting_terms, to)}},
                                  {0}};

static const term_line custodian_form[] = {
    {"Custodian",
     "{} (login key {}, unlock key {}, {})",
     {AT(custodian_term, name), AT(custodian_term, login_key), AT(custodian_term, unlock_key),
      AT(custodian_term, scheme)}},
    {0}};

const term_line keyslot_form[] = {
    {"Effect", "{} will open the whole vault", {AT(keyslot_terms, cards)}},
    EACH(keyslot_terms, custodians, custodian_form),
    {"Named by", "{}", {AT(keyslot_terms, named_by)}},
    {0}};

const term_line tpm_slot_form[] = {{"Effect", "{}", {AT(tpm_slot_terms, effect)}},
                                   {"PCRs", "{}", {AT(tpm_slot_terms, pcrs)}},
                                   {"TPM probe", "{}", {AT(tpm_slot_terms, probe)}},
                                   {0}};

const term_line restore_form[] = {
    {"From", "{}", {AT(restore_terms, cause)}},
    {"Effect", UNDOES},
    {"TPM",
     "none: only a card opens the vault, and a rollback goes unnoticed",
     {AT(restore_terms, no_tpm)},
     OPTIONAL},
    {"TPM counter", "{}; any other vault on it will stop", {AT(restore_terms, counter)}, OPTIONAL},
    {"TPM slot",
     "this host's TPM will open the vault, on PCRs {}",
     {AT(restore_terms, pcrs)},
     OPTIONAL},
    {0}};

const term_line replace_form[] = {{"Back to", "{time}", {AT(replace_terms, back_to)}},
                                  {"Effect", UNDOES},
                                  {"Backup state", "{}", {AT(replace_terms, state)}},
                                  {0}};

const term_line admission_form[] = {
    {"Host", "{}", {AT(admission_terms, name)}},
    {"Key SHA-256", "{}", {AT(admission_terms, key)}},
    {"Checked", "that `bursar fleet status` on that host shows this key"},
    {0}};

static const term_line approval_form[] = {
    {"The group has approval", "{}, for {}", {AT(approval_term, id), AT(approval_term, subject)}},
    {0}};

const term_line group_form[] = {{"Group", "{}", {AT(group_terms, name)}},
                                EACH(group_terms, added, HOST_FORM("Add host")),
                                EACH(group_terms, removed, HOST_FORM("Remove host")),
                                EACH(group_terms, approvals, approval_form),
                                {0}};

const term_line limit_form[] = {
    {"Offline limit", "{}", {AT(limit_terms, span)}},
    {"Allows", "a host that is cut off to serve for that long, deaf to any revocation"},
    {0}};

const term_line resume_form[] = {
    {"Restored from a backup at", "{time}", {AT(resume_terms, restored)}},
    {"Allows", "this vault to replace every host's secrets and approvals with its own"},
    {"Checked", "that the lost authority is off for good, and that every removal, revocation and "
                "change of a value since the backup has been made again"},
    {"Envelopes from number", "{}", {AT(resume_terms, from_number)}},
    {0}};

bool hosts_include(host_list hosts, const char *name, int64_t admission)
{
    FOR_EACH (host, hosts)
        if (text_equal(host->name, name) && host->admission == admission)
            return true;
    return false;
}

bool job_is_for_hosts(const job_terms *t)
{
    return t->hosts.count + t->groups.count > 0;
}
