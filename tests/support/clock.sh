# shellcheck shell=bash
# The service's clock, which `date` follows. vault.sh sources this.

for FAKETIME_LIBRARY in /usr/lib{,64,/*}/faketime/libfaketimeMT.so.1; do [[ -e $FAKETIME_LIBRARY ]] && break; done

# shift_past_midnight TIME: midnight changes the date, and makes the service write a report. So a
# test that could run until then, within CTest's timeout, starts this many seconds later.
shift_past_midnight() {
    local left=$((86400 - $1 % 86400))
    echo $((left > 300 ? 0 : left + 1))
}
CLOCK_SHIFT=${CLOCK_SHIFT:-$(shift_past_midnight "$EPOCHSECONDS")}

# clock_offset OFFSET: one such as +91d, -2h, +30 or '+0 x600', with the shift, as libfaketime takes it.
clock_offset() {
    local -A units=([_]=1 [_m]=60 [_h]=3600 [_d]=86400)
    [[ $1 =~ ^([+-][0-9]+)([mhd]?)(\ x[0-9]+)?$ ]] || die "'$1' is no offset"
    printf '%+d%s\n' $((CLOCK_SHIFT + BASH_REMATCH[1] * ${units[_${BASH_REMATCH[2]}]})) "${BASH_REMATCH[3]}"
}

# clock_variables [OFFSET]: fills `clock` for env. Only what keeps the vault's time gets these,
# because libfaketime opens descriptors, and fails after a change of user.
clock_variables() {
    clock=()
    [[ -n ${1:-} ]] || ((CLOCK_SHIFT)) || return 0
    clock=("LD_PRELOAD=$FAKETIME_LIBRARY" "FAKETIME=$(clock_offset "${1:-+0}")"
        FAKETIME_DONT_FAKE_MONOTONIC=1 NO_FAKE_STAT=1)
}

# in_vault_time PROGRAM [ARGUMENT]...
in_vault_time() {
    local clock
    clock_variables ""
    env "${clock[@]}" "$@"
}
date() { in_vault_time date "$@"; }
