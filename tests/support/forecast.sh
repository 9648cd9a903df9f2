# shellcheck shell=bash
# Checks of `bursar forecast`. Source this after vault.sh.

# foresees [OPTION]... : ID:KIND...: the forecast has just these rows, in this order. They stay in
# $T/rows.
foresees() {
    local options=()
    while [[ $1 != : ]]; do options+=("$1") && shift; done
    exits $(($# > 1 ? 3 : 0)) bursar forecast --json "${options[@]}"
    cp "$T/out" "$T/rows"
    same "$(jq -r '"\(.request):\(.kind)"' "$T/rows" | xargs)" "${*:2}" "$(cat "$T/rows")"
}

# row ID FIELD
row() { jq -r "select(.request == $1) | .$2" "$T/rows"; }
row_says() { holds grep -qF -- "$2" <<<"$(row "$1" cause)"; }
row_time() { command date -d "$(row "$1" time)" +%s; }

# mend ID PERSON [ARGUMENT]...: runs the row's very command in a shell, with that person's card, and
# has `olga` sign what it files. Leaves the id in $APPROVAL.
mend() {
    local person=$2 more=("${@:3}") fix
    fix=$(row "$1" fix)
    APPROVAL=$(
        # shellcheck disable=SC2317 # the command calls it
        bursar() {
            command bursar "$@" "${more[@]}" --card "pkcs11:token=$person" --yes \
                --pin-fd 9 9<<<"${pins[$person]:-$FIRST_PIN}"
        }
        quietly eval "$fix"
    )
    [[ ! $APPROVAL =~ ^[0-9]+$ ]] || quietly as olga approve "$APPROVAL" >/dev/null
}

# restart_at TIME: with the service's clock at these seconds since 1970.
restart_at() { restart_service "$(printf %+d $(($1 - $(date +%s))))"; }
