/* Secrets and their values. A secret's id is never used again, and is what approvals name. */
#pragma once

#include "core/engine/call.h"
#include "core/secrets/fingerprint.h"
#include "wire/field_set.h"
#include "wire/request_forms.h"

typedef enum { KIND_PASSWORD, KIND_KEY } secret_kind;
const char *secret_kind_name(secret_kind kind);

/* Where a value came from, for audit/sharing.h. Format 1 did not keep it: both are then 0. */
typedef struct {
    int64_t person;        /* stands for the account that stored it, in that tenure */
    int64_t after_request; /* the latest that had been filed by then */
} value_origin;

typedef struct {
    int64_t version; /* 0 if there is none */
    int64_t changed;
    bool reused;  /* broke 6.a(4) when it was stored, and so does again if it returns */
    bool exposed; /* compromised, or seen by a person: never to be rolled back to */
    value_origin origin;
    /* At most one of these is set. */
    int64_t verified; /* when the target last accepted it in `rotate --verify` */
    int64_t drifted;  /* since when the target refuses it */
} secret_version;

enum { DUE_SIZE = 128 };

/* See standby.h. */
typedef struct {
    field_set fields;  /* empty if there is no second account */
    int64_t first;     /* the version with which the second account was added */
    int64_t since;     /* when jobs last got it here, or 0 if they never did */
    int64_t successor; /* the version that they got next */
    bool is_changing;  /* a hook has been given a new password for it, and may have set that */
    bool is_compromised;
    broken_rules broken;
    char due[DUE_SIZE];
} standby_account;

typedef struct {
    char name[LIMIT_NAME + 1];
    int64_t id; /* 0 if there is no such secret */
    secret_kind kind;
    char owner[LIMIT_NAME + 1];
    int64_t created;
    secret_version current;
    secret_version previous;
    broken_rules broken; /* by the current value, when it was stored */
    char due[DUE_SIZE];  /* why the current value is due for rotation; see secret_due() */
    field_set fields;
    standby_account standby;
    password_recipe recipe;
    int64_t dropped; /* the highest version of a standby that is gone, so that none is used again */
} secret;

status secret_find(vault *v, const char *name, secret *s, error *err); /* may leave s->id 0 */
status secret_load(vault *v, const char *name, secret *s, error *err); /* STATUS_USAGE if absent */
status secret_named(call *c, secret *s, error *err); /* loads the argument "name" */
void secret_from_row(vault *v, const char *name, record row, secret *s);
status secret_save(vault *v, const secret *s, error *err);

/* STATUS_DENIED unless it belongs to c->actor, or to a team that c->actor is in. */
status secret_check_owner(const call *c, const secret *s, error *err);

/* Appends the current or the previous value. The caller answers for "who may see it". */
status secret_value(vault *v, const secret *s, int64_t version, buffer *value, error *err);

/* Fills in a secret that c->actor is about to make; secret_replace() gives it its first value. */
status secret_new(call *c, const char *name, secret_kind kind, secret *s, error *err);

/* The rules that a value would break; none for a key. The first needs no vault, and so can run on
 * any thread. The second adds the history. */
status value_judge(const vault_settings *settings, const char *name, secret_kind kind, span value,
                   broken_rules *broken, error *err);
status secret_judge(vault *v, const secret *s, span value, broken_rules *broken, error *err);
status value_judge_by_circular(span value, broken_rules *broken, error *err); /* 6.a(3) and (5) */
broken_rules secret_unwaived(vault *v, const secret *s, broken_rules broken);
status secret_verdict(vault *v, const secret *s, broken_rules broken, error *err);
status secret_generate(vault *v, const secret *s, buffer *value, error *err);
broken_rules secret_judge_recipe(const vault *v, const secret *s);

/* Makes a value current without judging it, and saves the secret. Lifts its holds, and clears
 * `due` unless it is the first value. */
status secret_replace(call *c, secret *s, span value, broken_rules broken, error *err);

/* The steps of that, for standby.c. */
int64_t secret_next_version(const secret *s);
status version_make(call *c, const secret *s, const secret_version *replaced, span value,
                    secret_version *made, error *err);
status version_retire(vault *v, const secret *s, const secret_version *version, error *err);
status secret_shift(vault *v, secret *s, error *err); /* the current version becomes the previous */
status secret_set_current(call *c, secret *s, secret_version made, broken_rules broken, error *err);

/* Only writes the current version's value: for a fleet's member, which copies it. */
status secret_store_value(vault *v, const secret *s, span value, error *err);

/* Deletes it with its values, grants, holds and waivers. Any row of TABLE_VALUES under
 * secret_key(s, "") goes too. */
status secret_destroy(call *c, const secret *s, error *err);
row_key secret_key(const secret *s, const char *rest); /* "<id>/<rest>" */

/* How terms name this very secret, and back. If it has been removed since, s->id is 0, also when a
 * new one has taken the name. */
secret_term secret_as_term(terms *t, const secret *s);
status secret_of_term(vault *v, const secret_term *named, secret *s, error *err);

/* When a password is overdue under 6.a(7); 0 for never. A secret goes by the older of two accounts.
 */
int64_t version_expiry(vault *v, const secret *s, const secret_version *version);
int64_t secret_expiry(vault *v, const secret *s);
const secret_version *secret_oldest(const secret *s);

/* Why either account is due for rotation, apart from its age; empty if none is. */
phrase secret_due(const secret *s);

void secret_describe(vault *v, const secret *s, buffer *fields);
