/* Text that a release has signed must still read: never reword a pattern that has a part. */
#include "wire/request_forms.h"

#include "base/text.h"

// clang-format off
#define AT(kind, member) MEMBER_OF(kind, member)
#define LINE(T, label, pattern, member, ...) {label, pattern, {AT(T, member), __VA_ARGS__}}
#define MAYBE(T, label, pattern, member, ...) {label, pattern, {AT(T, member), __VA_ARGS__}, true}
#define WITH(T, member, form) {"", NULL, {AT(T, member)}, .inner = (form)}
#define EACH(T, list, ...) {"", NULL, {AT(T, list)}, \
    .inner = (const term_line[]){__VA_ARGS__, {0}}, .item_size = sizeof *((T *)0)->list.each}

#define SECRET_LINE LINE(secret_term, "Secret", "{} (number {}, a {} owned by {})", \
    name, AT(secret_term, id), AT(secret_term, kind), AT(secret_term, owner))
#define FIELD_LINE(label) LINE(field_term, label, "{} = {}", key, AT(field_term, text))
#define SECRET_LINES SECRET_LINE, EACH(secret_term, fields, FIELD_LINE("Field")), \
    EACH(secret_term, other_account, FIELD_LINE("Other account's field")), \
    MAYBE(secret_term, "Generated passwords", "{}", recipe)
#define HOST_LINE(label) LINE(host_term, label, "{} (number {})", name, AT(host_term, admission))
#define GROUP_LINE LINE(group_term, "Group", "{} ({} {} at present)", \
    name, AT(group_term, hosts), AT(group_term, noun))
#define FOLLOWED "are followed at each fetch, to any file with this SHA-256"
#define UNDOES {"Effect", "every later change is undone: revoked approvals, disabled accounts, " \
    "removed custodians and replaced values come back"}

const term_line job_form[] = {
    MAYBE(job_terms, "Job", "{}", name),
    MAYBE(job_terms, "Allows", "the program below to see and change these secrets, with no card",
          rotates),
    EACH(job_terms, secrets, SECRET_LINES),
    EACH(job_terms, hosts, HOST_LINE("Host")),
    EACH(job_terms, groups, GROUP_LINE),
    MAYBE(job_terms, "Unix user", "{} (uid {})", user, AT(job_terms, uid)),
    MAYBE(job_terms, "Unix user", "{} (on each host)", host_user),
    MAYBE(job_terms, "Unix user", "whichever the unit runs as", any_user),
    MAYBE(job_terms, "Program", "{}", program.path),
    MAYBE(job_terms, "Program's SHA-256", "{}", program.sha256),
    MAYBE(job_terms, "Program's links", FOLLOWED, program.follows_links),
    MAYBE(job_terms, "Script", "{}", script.path),
    MAYBE(job_terms, "Script's SHA-256", "{}", script.sha256),
    MAYBE(job_terms, "Script's links", FOLLOWED, script.follows_links),
    MAYBE(job_terms, "Unit", "{}", unit),
    LINE(job_terms, "Reason", "{}", reason),
    WITH(job_terms, petition, petition_form),
    MAYBE(job_terms, REPLACES_LABEL, "{}, which ends at this one's first fetch", replaces),
    MAYBE(job_terms, "Old version kept", "for {} more after that fetch, but not past its own end",
          keep_old), {0}};

const term_line waiver_form[] = {
    EACH(waiver_terms, secrets, SECRET_LINE),
    MAYBE(waiver_terms, "Account", "{} (made at {time})", account, AT(waiver_terms, account_made)),
    MAYBE(waiver_terms, "Applies to", "the settings of the whole vault", for_vault),
    EACH(waiver_terms, clauses,
         LINE(clause_term, "Waives", "{} {}", number, AT(clause_term, title)),
         MAYBE(clause_term, "At present", "{}", at_present)),
    WITH(waiver_terms, petition, petition_form), {0}};

const term_line emergency_form[] = {
    WITH(emergency_terms, secret, ((const term_line[]){SECRET_LINES, {0}})),
    LINE(emergency_terms, "Released once to", "{}, a person, who will know the value", person),
    MAYBE(emergency_terms, "Certificate", "{}", certificate),
    LINE(emergency_terms, "Their card's key", "{}", key),
    LINE(emergency_terms, "Reason", "{}", reason), {0}};

const term_line fields_form[] = {
    WITH(fields_terms, secret, ((const term_line[]){SECRET_LINES, {0}})),
    MAYBE(fields_terms, "Changes", "the standby account, which jobs get after the next rotation",
          of_standby),
    MAYBE(fields_terms, "Account", "{}", account),
    EACH(fields_terms, removed, LINE(field_term, "Removes field", "{}", key)),
    EACH(fields_terms, set, FIELD_LINE("Sets field")),
    MAYBE(fields_terms, "Sets generated length", "{}", length),
    MAYBE(fields_terms, "Sets generated characters", "{}", characters),
    MAYBE(fields_terms, "Value", "a new one, sealed with this request", has_value),
    MAYBE(fields_terms, "Value", "the previous one", goes_back),
    MAYBE(fields_terms, "Replaces version", "{}", replaces),
    {"Effect", "every approved job and hook follows these fields when it sends the password"}, {0}};

const term_line officer_form[] = {
    LINE(officer_terms, "Officer", "{}", name),
    LINE(officer_terms, "Roles", "{}", roles),
    LINE(officer_terms, "Unix user", "{}", unix_user),
    MAYBE(officer_terms, "Certificate", "{}", certificate),
    LINE(officer_terms, "Key SHA-256", "{}", key),
    LINE(officer_terms, "Checked", "in person, that this is the key of {}'s own card", name), {0}};

const term_line setting_form[] = {
    LINE(setting_terms, "Setting", "{}", name),
    LINE(setting_terms, "From", "{}", from),
    LINE(setting_terms, "To", "{}", to),
    EACH(setting_terms, also, LINE(change_term, "Also changes", "{} from {} to {}",
                                   name, AT(change_term, from), AT(change_term, to))), {0}};

#define CA_LINES(label) EACH(issuer_terms, cas, LINE(ca_term, label, "{}", subject), \
    LINE(ca_term, "SHA-256", "{}", sha256), LINE(ca_term, "Valid until", "{time}", expires))

const term_line issuer_form[] = {
    CA_LINES("Trust the CA"),
    MAYBE(issuer_terms, "PINs", "its cards may keep their PINs, under its rules and not Bursar's",
          manages_pins),
    MAYBE(issuer_terms, "Effect", "from now on only cards of an issuer can enrol", is_first),
    {"Checked", "with the issuer, that each SHA-256 is that of its certificate"}, {0}};

const term_line issuer_removal_form[] = {
    CA_LINES("Stop trusting the CA"),
    EACH(issuer_terms, shut_out, LINE(account_term, "Shuts out", "{}", name)),
    MAYBE(issuer_terms, "Effect", "no issuer is left, so any card can enrol", is_last), {0}};

const term_line keyslot_form[] = {
    LINE(keyslot_terms, "Effect", "{} will open the whole vault", cards),
    EACH(keyslot_terms, custodians,
         LINE(custodian_term, "Custodian", "{} (login key {}, unlock key {}, {})", name,
              AT(custodian_term, login_key), AT(custodian_term, unlock_key),
              AT(custodian_term, scheme)),
         MAYBE(custodian_term, "Certificate", "{}", certificate)),
    MAYBE(keyslot_terms, "Shared Unix user", "{} has both accounts", shared_user),
    MAYBE(keyslot_terms, "Checked", "in person, that two different people hold these cards",
          is_pair),
    LINE(keyslot_terms, "Named by", "{}", named_by), {0}};

#define SIGNER_LINES(T) MAYBE(T, "PCR 11 must be signed by", "{}", signer), \
    MAYBE(T, "No longer signed by", "{}", former_signer)

const term_line tpm_slot_form[] = {
    LINE(tpm_slot_terms, "Effect", "{}", effect),
    LINE(tpm_slot_terms, "PCRs", "{}", pcrs),
    MAYBE(tpm_slot_terms, "No longer checked", "{}", dropped),
    SIGNER_LINES(tpm_slot_terms),
    LINE(tpm_slot_terms, "TPM probe", "{}", probe), {0}};

#define SUSPENSION_EFFECT {"Effect", "the next start before the end below opens the vault " \
    "whatever has booted, and seals to that"}

const term_line suspension_form[] = {
    SUSPENSION_EFFECT,
    LINE(suspension_terms, "PCRs", "{}", pcrs),
    LINE(suspension_terms, "TPM", "{}", tpm), {0}};

const term_line fleet_suspension_form[] = {
    SUSPENSION_EFFECT,
    EACH(fleet_suspension_terms, hosts, HOST_LINE("Host")),
    EACH(fleet_suspension_terms, groups, GROUP_LINE), {0}};

const term_line backup_form[] = {
    LINE(backup_terms, "One backup to", "{}", person),
    LINE(backup_terms, "Their card's key", "{}", key),
    EACH(backup_terms, slots, LINE(slot_term, "One person can open", "keyslot {} of {}",
                                   id, AT(slot_term, custodians))),
    {"Effect", "whoever has that file and opens such a slot can read every value, with no record"},
    {0}};

const term_line restore_form[] = {
    LINE(restore_terms, "From", "{}", cause),
    UNDOES,
    MAYBE(restore_terms, "TPM", "none: only a card opens the vault, and a rollback goes unnoticed",
          no_tpm),
    MAYBE(restore_terms, "TPM counter", "{}; any other vault on it will stop", counter),
    MAYBE(restore_terms, "TPM slot", "this host's TPM will open the vault, on PCRs {}", pcrs),
    SIGNER_LINES(restore_terms), {0}};

const term_line replace_form[] = {
    LINE(replace_terms, "Back to", "{time}", back_to),
    UNDOES,
    LINE(replace_terms, "Backup state", "{}", state), {0}};

const term_line admission_form[] = {
    LINE(admission_terms, "Host", "{}", name),
    LINE(admission_terms, "Key SHA-256", "{}", key),
    {"Checked", "that `bursar fleet status` on that host shows this key"}, {0}};

const term_line group_form[] = {
    LINE(group_terms, "Group", "{}", name),
    EACH(group_terms, added, HOST_LINE("Add host")),
    EACH(group_terms, removed, HOST_LINE("Remove host")),
    EACH(group_terms, approvals, LINE(approval_term, "The group has approval", "{}, for {}",
                                      id, AT(approval_term, secrets))), {0}};

const term_line limit_form[] = {
    LINE(limit_terms, "Offline limit", "{}", span),
    {"Allows", "a host that is cut off to serve for that long, deaf to any revocation"}, {0}};

const term_line resume_form[] = {
    LINE(resume_terms, "Restored from a backup at", "{time}", restored),
    {"Allows", "this vault to replace every host's secrets and approvals with its own"},
    {"Checked", "that the lost authority is off for good, and that every removal, revocation and "
                "change of a value since the backup has been made again"},
    LINE(resume_terms, "Envelopes from number", "{}", from_number), {0}};

const term_line rescue_form[] = {
    {"Effect", "each locked host below opens its vault once, under what it has now booted, and "
               "seals to that"},
    {"Checked", "that each update was expected, since whoever controls what has booted gets that "
                "host's secrets"},
    EACH(rescue_terms, updates,
         LINE(update_term, "Update", "{} changed on {} {}", changed, AT(update_term, count),
              AT(update_term, noun)),
         EACH(update_term, values, LINE(pcr_term, "PCR", "{} was {} and is {}", number,
                                        AT(pcr_term, before), AT(pcr_term, after))),
         MAYBE(update_term, "Kernel", "PCR 11 is {} and its signature is not checked this once",
               kernel),
         LINE(update_term, "Quoted by each TPM", "PCRs {} with the digest {}", pcrs,
              AT(update_term, state)),
         EACH(update_term, hosts, LINE(locked_term, "Host", "{} (number {}, rescue kit {})", name,
                                       AT(locked_term, admission), AT(locked_term, kit)))), {0}};

const term_line succession_form[] = {
    {"Effect", "a NEW MACHINE TAKES THE PLACE of this host, with its name, groups and approvals, "
               "and the former machine's keys end"},
    LINE(succession_terms, "Host", "{} (number {})", name, AT(succession_terms, admission)),
    LINE(succession_terms, "Former key SHA-256", "{}", former_key),
    LINE(succession_terms, "Former machine last heard", "{time}", heard),
    LINE(succession_terms, "New key SHA-256", "{}", key),
    EACH(succession_terms, groups, LINE(group_term, "Inherits group", "{}", name)),
    EACH(succession_terms, approvals, LINE(approval_term, "Inherits approval", "{}, for {}",
                                           id, AT(approval_term, secrets))),
    {"Checked", "that `bursar fleet status` on the new machine shows the new key, and that the "
                "former one was not lost or stolen, since no secret becomes due for rotation"},
    {0}};
// clang-format on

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

const char *job_user(const job_terms *t)
{
    return t->user ? t->user : t->host_user;
}

file_term job_judged_file(const job_terms *t)
{
    return t->script.path ? t->script : t->program;
}
