/* What a member knows of its own place in the fleet. */
#pragma once

#include "core/hosts/parcel.h"
#include "wire/request_forms.h"

/* The name and the charter borrow from `row`. */
typedef struct {
    buffer row;
    const char *name;
    charter authority; /* as pinned when it joined */
    int64_t admission; /* 0 until it has verified one */
    int64_t limit, limit_request;
    int64_t applied;   /* the number of the latest envelope */
    int64_t heartbeat; /* when the authority made the latest that left nothing out */
    int64_t awaited;   /* after a rescue, no envelope before this one counts as a heartbeat */
    int64_t receipt;   /* the number of the latest */
    trail_link trail;  /* its last record that the authority has confirmed */
    bool has_diverged; /* the authority named a record that this trail lacks */
    bool is_removed, is_dismissed;
    bool replaces;  /* root has asked for the place of the host that has this name */
    phrase refusal; /* why the latest envelope was refused, or empty */
} member;

#define MEMBER(name) AUTO(member_free) member name = {0}
void member_free(member *m);
status member_load(vault *v, member *m, error *err);
status member_save(vault *v, const member *m, error *err);

bool member_is_named(vault *v, const member *m, host_list hosts, group_list groups);

/* What keeps it from doing all that the authority asks; empty if nothing does. */
status member_problem(vault *v, const member *m, phrase *words, error *err);
