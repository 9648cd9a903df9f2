/* One secret's proof (docs/reference/proof.md): what is gathered, and what follows from it. */
#pragma once

#include "base/clock.h"
#include "base/record.h"
#include "base/text.h"
#include "evidence/checkpoint.h"
#include "wire/terms.h"

/* The circular's own figure, 6.a(7), whatever the vault is set to. */
enum { CIRCULAR_DAYS = 90 };

/* A request that names the secret, or a waiver of 6.a(7) for the whole vault. */
typedef struct {
    int64_t id;
    buffer details; /* a record, as `requests` lists it */
    buffer words;   /* who signed when, and what for: lines that are safe to show */
    bool is_waiver, waives_age, is_for_vault;
    bool is_short_of_signatures;
    int64_t from, until; /* in force, both included; `from` is 0 if nobody approved it */
    int64_t releases;
} proof_request;

/* What the trail says. It starts anew where an earlier secret of this name was removed. */
typedef struct {
    int64_t first_record; /* the one that made the secret, or 0 if that is not in the folder */
    int64_t records, fetches, to_hooks, to_people, refusals, on_members;
    int64_t uncovered, late, waived, hasty; /* each has a line in `exceptions` */
    int64_t served_since, other_since;      /* when each password was set; 0 if not known */
    int64_t last_change;
    bool has_two;
    buffer changes, exceptions; /* lines that are safe to show */
} proof_history;

typedef struct {
    const char *name;
    buffer shown; /* a record, as `show` has it */
    int64_t number;
    TERM_LIST(proof_request) requests; /* by id */
    buffer trail_files;                /* their names in order, each after a space */
    int64_t missing;                   /* records up to this one are in none of them */
    int64_t failing;
    checkpoint end;
    proof_history history;
} proof;

void proof_free(proof *p);

/* Appends a line, with users' text made safe. */
void proof_line(buffer *text, const char *format, ...) PRINTF_LIKE(2);

/* Takes in a file of the trail that has been checked, and copies the lines that have the secret's
 * name as their subject to `extract`. */
status proof_read_trail(proof *p, const char *path, int extract, error *err);

/* Judges the passwords that are in use at the end of the trail. */
void proof_conclude(proof *p);

bool proof_is_complete(const proof *p);
void proof_put_verdicts(const proof *p, buffer *fields);
void proof_write_summary(const proof *p, const char *key_fingerprint, buffer *text);
