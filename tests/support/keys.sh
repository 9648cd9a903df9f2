# shellcheck shell=bash
# What the tests of keyslots, unlocking and recovery share. Source this after vault.sh.

# shellcheck disable=SC2034 # for the tests that source this
VALUE='hV4+nq8-Zr2!pw' SECOND_PIN='Wm3!zKp8_Hd5q' THIRD_PIN='Bn6%xGt4+Yc7j'

# A secret that this Unix user may fetch.
add_payroll() {
    quietly as ada put db/payroll <<<"$VALUE"
    approve_job db/payroll
}

serves() { ok bursar get db/payroll && same "$(<"$T/out")" "$VALUE"; }

# is_locked [WORDS OF THE REASON]
is_locked() {
    exits 4 bursar get db/payroll
    exits 4 bursar status --json
    same "$(jq -r .state "$T/out")" locked
    (($# == 0)) || printed "$1"
}

# add_custodian NAME: for an enrolled account; `olga` signs.
add_custodian() {
    quietly as ada keyslot add "$1"
    quietly as olga approve "$(quietly as "$1" keyslot add)" >/dev/null
}

# recorded EVENT WORDS: the trail has such a record.
recorded() {
    local rows
    rows=$(sqlite3 -readonly "$T/state/vault.db" "SELECT detail FROM audit WHERE event = '$1'")
    holds grep -qaF -- "$2" <<<"$rows"
}

# stored_slots: a digest of the keyslots as a copy of the disk has them.
stored_slots() { sqlite3 -readonly "$T/state/vault.db" 'SELECT hex(body) FROM keyslots' | sha256sum; }

# A restore waits for an officer.
is_pending() {
    exits 4 bursar get db/payroll
    exits 4 bursar status --json
    same "$(jq -r .state "$T/out")" degraded
    printed restore
}
