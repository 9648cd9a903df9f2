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

# sealed_key DATABASE FILE: takes the sealed key out of the TPM slot's row, for `driver unseal`. It
# is the row's last field, and 28 bytes of nonce and tag follow it.
sealed_key() {
    sqlite3 -readonly "$1" "SELECT writefile('$2', substr(body, start, length(body) - 27 - start))
        FROM (SELECT body, instr(body, CAST('sealedb' AS BLOB)) + 11 AS start
        FROM keyslots WHERE key = 'tpm')" >/dev/null
}

# loose_key DATABASE FILE: the same for a suspension's seal, which comes just before.
loose_key() {
    sqlite3 -readonly "$1" "SELECT writefile('$2', substr(body, start, next - 1 - start))
        FROM (SELECT body, instr(body, CAST('looseb' AS BLOB)) + 10 AS start,
        instr(body, CAST('sealedb' AS BLOB)) AS next FROM keyslots WHERE key = 'tpm')" >/dev/null
}

# copies_of SEALED FILE...: how often the end of that sealed key is in the files.
copies_of() {
    local end
    end=$(tail -c 16 "$1" | od -An -v -tx1 | tr -d ' \n')
    cat "${@:2}" | od -An -v -tx1 | tr -d ' \n' | { grep -o "$end" || true; } | wc -l
}

# doctor_finds CHECK: the result, the finding and the fix of each, in $T/out.
doctor_finds() {
    PCSCLITE_CSOCK_NAME=$T/no-pcscd bursar doctor --json --config "$T/bursard.conf" >"$T/doctor" 2>&1 || true
    grep '^{' "$T/doctor" |
        jq -r --arg check "$1" 'select(.check == $check) | "\(.result): \(.finding) \(.fix)"' >"$T/out"
}
