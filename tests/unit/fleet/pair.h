/* An authority, `center`, and its member, `edge`, in one process and with real stores. */
#pragma once

#include "base/text.h"
#include "core/engine/settings.h"
#include "core/fleet/authority.h"
#include "core/fleet/member.h"
#include "core/secrets/approvals.h"
#include "crypto/public_key.h"
#include "service/dispatch.h"
#include "support/local_vault.h"
#include "support/unit.h"

typedef struct {
    char folder[256];
    vault_host host;
    vault *v;
} machine;

typedef key_pair officer;

extern error err;
extern machine center, edge;
extern officer olga, rogue;
extern buffer reply;
extern session sessions[2];
extern int64_t admission;

call call_at(machine *m);
void commit(call *c);
/* As the service does, but nobody has to log in. Empties the arguments. */
status ask(machine *m, const char *name, buffer *arguments);
/* Appends the parcel that this end now sends, if it sends one. */
void send_from(machine *m, buffer *parcel);
status hand_to(machine *m, const buffer *parcel);
status carry(machine *from, machine *to);
void let_time_pass(int64_t seconds);
void exchange_all(void);
/* The signature is over the request as it stands, or over `instead` if that is given. */
void approve(int64_t id, const officer *by, const char *instead);
void revoke_approval(int64_t id);
/* A value begins with its version. */
int64_t put_value(const char *name, size_t size);
int64_t file(const char *name, buffer *arguments);
int64_t file_job(const char *name, const char *list, const char *target);
int64_t file_group(const char *group, const char *change);
/* The version that a job on the member gets, or 0. */
int64_t fetch(const char *name);
void assert_refused_because(const char *words);
int make_fleet(void **state);
int end_fleet(void **state);

#define IN_A_FLEET(test) cmocka_unit_test_setup_teardown(test, make_fleet, end_fleet)
