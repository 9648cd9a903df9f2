/* The terms of each kind of request. request_forms.c has the very words that officers sign. */
#pragma once

#include "wire/petition.h"

typedef struct {
    const char *key, *text;
} field_term;
typedef TERM_LIST(field_term) field_list;

/* A later secret or host of the same name has another number. */
typedef struct {
    const char *name, *kind, *owner;
    int64_t id;
    field_list fields, other_account;
    const char *recipe;
} secret_term;

typedef struct {
    const char *name;
    int64_t admission;
} host_term;
typedef TERM_LIST(host_term) host_list;
bool hosts_include(host_list hosts, const char *name, int64_t admission);

typedef struct {
    const char *name, *noun;
    int64_t hosts;
} group_term;
typedef TERM_LIST(group_term) group_list;

typedef struct {
    const char *path, *sha256;
    bool follows_links;
} file_term;

/* Also those of a rotation, whose program is the hook. */
typedef struct {
    terms head;
    const char *name; /* optional */
    bool rotates;
    TERM_LIST(secret_term) secrets;
    host_list hosts;
    group_list groups;
    const char *user, *host_user; /* one of these, or any_user */
    int64_t uid;
    bool any_user;
    file_term program, script;
    const char *unit, *reason;
    petition_terms petition;
    int64_t replaces;
    const char *keep_old; /* optional: a span */
} job_terms;
bool job_is_for_hosts(const job_terms *t);
const char *job_user(const job_terms *t);      /* here or on those hosts; NULL for any user */
file_term job_judged_file(const job_terms *t); /* what an officer reads: script, else program */

typedef struct {
    const char *number, *title, *at_present;
} clause_term;

typedef struct {
    terms head;
    TERM_LIST(secret_term) secrets; /* one of these three */
    const char *account;
    bool for_vault;
    int64_t account_made;
    TERM_LIST(clause_term) clauses;
    petition_terms petition;
} waiver_terms;

typedef struct {
    terms head;
    secret_term secret;
    const char *person, *key, *reason, *certificate;
} emergency_terms;

typedef struct {
    terms head;
    secret_term secret; /* as it stands */
    const char *account;
    bool of_standby, has_value, goes_back;
    field_list set, removed;
    const char *length, *characters; /* each may be USUAL_TERM */
    int64_t replaces;
} fields_terms;
#define USUAL_TERM "as usual"

typedef struct {
    terms head;
    const char *name, *roles, *unix_user, *key, *certificate;
} officer_terms;

typedef struct {
    const char *name, *from, *to;
} change_term;

typedef struct {
    terms head;
    const char *name, *from, *to;
    TERM_LIST(change_term) also;
} setting_terms;

typedef struct {
    const char *name, *login_key, *unlock_key, *scheme, *certificate;
} custodian_term;

typedef struct {
    terms head;
    const char *cards, *named_by, *shared_user;
    bool is_pair; /* not said by release 1 */
    TERM_LIST(custodian_term) custodians;
} keyslot_terms;

typedef struct {
    terms head;
    const char *effect, *pcrs, *dropped, *probe, *signer, *former_signer;
} tpm_slot_terms;

typedef struct {
    terms head;
    const char *pcrs, *tpm;
} suspension_terms;

typedef struct {
    int64_t id;
    const char *custodians;
} slot_term;

typedef struct {
    terms head;
    const char *person, *key;
    TERM_LIST(slot_term) slots;
} backup_terms;

typedef struct {
    terms head;
    const char *cause, *counter, *pcrs, *signer, *former_signer;
    bool no_tpm;
} restore_terms;

typedef struct {
    terms head;
    int64_t back_to;
    const char *state;
} replace_terms;

typedef struct {
    terms head;
    const char *name, *key;
} admission_terms;

typedef struct {
    int64_t id;
    const char *secrets;
} approval_term;
typedef TERM_LIST(approval_term) approval_list;

typedef struct {
    terms head;
    const char *name;
    host_list added, removed;
    approval_list approvals;
} group_terms;

typedef struct {
    terms head;
    const char *span;
} limit_terms;

typedef struct {
    terms head;
    int64_t restored, from_number;
} resume_terms;

typedef struct {
    int64_t number;
    const char *before, *after;
} pcr_term;

typedef struct {
    const char *name;
    int64_t admission, kit;
} locked_term;

/* Hosts whose PCRs have changed alike. */
typedef struct {
    const char *changed, *noun, *pcrs, *state;
    const char *kernel;       /* optional */
    const char *former_state; /* in no text */
    int64_t count;
    TERM_LIST(pcr_term) values;
    TERM_LIST(locked_term) hosts;
} update_term;

typedef struct {
    terms head;
    TERM_LIST(update_term) updates;
} rescue_terms;

typedef struct {
    terms head;
    const char *name, *key, *former_key;
    int64_t admission, heard;
    group_list groups;
    approval_list approvals;
} succession_terms;

typedef struct {
    terms head;
    host_list hosts;
    group_list groups;
} fleet_suspension_terms;

typedef struct {
    const char *subject, *sha256;
    int64_t expires;
} ca_term;

typedef struct {
    const char *name;
} account_term;

/* Also those of a removal. */
typedef struct {
    terms head;
    TERM_LIST(ca_term) cas;
    bool manages_pins, is_first, is_last;
    TERM_LIST(account_term) shut_out;
} issuer_terms;

typedef union {
    terms head;
    job_terms job;
    waiver_terms waiver;
    emergency_terms emergency;
    fields_terms fields;
    officer_terms officer;
    setting_terms setting;
    keyslot_terms keyslot;
    tpm_slot_terms tpm_slot;
    suspension_terms suspension;
    backup_terms backup;
    restore_terms restore;
    replace_terms replace;
    admission_terms admission;
    group_terms group;
    limit_terms limit;
    resume_terms resume;
    rescue_terms rescue;
    succession_terms succession;
    fleet_suspension_terms fleet_suspension;
    issuer_terms issuer;
} any_terms;

extern const term_line rescue_form[], succession_form[], fleet_suspension_form[];
extern const term_line issuer_form[], issuer_removal_form[], suspension_form[];
extern const term_line job_form[], waiver_form[], emergency_form[], officer_form[], setting_form[],
    keyslot_form[], tpm_slot_form[], backup_form[], restore_form[], replace_form[],
    admission_form[], group_form[], limit_form[], resume_form[], fields_form[];

#define REPLACES_LABEL "Replaces approval"
