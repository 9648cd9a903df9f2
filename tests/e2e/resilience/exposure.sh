#!/usr/bin/env bash
# What a copy of the disk and a list of processes give away.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

# No other test uses these, since its processes may be in the list too.
FIRST_PIN='Wd5+nJu8-Gy3k'
values=('Bx6!hPm2-Vz9r' 'Kc3#tYw7-Nf5q' 'Ms8+dRj4-Hv2p' 'Qg9!zFb5-Lw6t')
new_vault
for value in "${values[@]}"; do quietly as ada put db <<<"$value"; done
invitation=$(quietly as ada user add owen --role owner --unix-user "$ME")

behaviour "no process has a value or a PIN among its arguments"
cat >watch <<'WATCH'
#!/bin/sh
ps -ww -u "$(id -u)" -o args= >>arguments
[ "$1" != change ] || cat <&4 >rotated
WATCH
chmod +x watch
approve_job db
approve_job db --rotate-with ./watch
echo 'password = {{ bursar:db }}' >template
ok bursar run --mask --env A=db --file B=db --template C=template -- ./watch
ok bursar rotate db --hook ./watch --grace 0s
values+=("$(<rotated)")
ok as ada lock
bursar unlock --while-present --card pkcs11:token=ada --pin-fd 9 9<<<"$FIRST_PIN" 2>unlock.log &
holder=$!
eventually bursar status
./watch
kill $holder
for seen in "--state $T/state" "--file B=db" "./watch change" "unlock --while-present"; do has arguments "$seen"; done
for secret in "${values[@]}" "$FIRST_PIN" "$invitation"; do lacks arguments "$secret"; done

behaviour "neither the store nor a backup holds a hash to guess against"
eventually eval '! bursar status'
exits 5 typing ada "$invitation" unlock
ok as ada unlock
ok as ada backup vault.backup
kill_service # which leaves the log beside the database
cat state/vault.db state/vault.db-wal vault.backup >disk
od -An -v -tx1 disk | tr -d ' \n' >disk.hex
ok stored-hashes state "$TCTI"
same "$(cut -d' ' -f1 out | sort -u | xargs)" "invitation password pin salt"
while read -r kind hex; do
    if [[ $kind == salt ]]; then
        has disk.hex "$hex" # a locked vault needs it, and it shows that the search can succeed
    else
        lacks disk.hex "$hex" && lacks disk "$hex"
    fi
done <out
for secret in "${values[@]}" "$FIRST_PIN" "$invitation"; do
    hex=$(printf %s "$secret" | sha256sum | cut -c 1-64)
    lacks disk "$secret" && lacks disk.hex "$hex" && lacks disk "$hex"
done
