#!/usr/bin/env bash
# A fetch on a disk whose sync takes 5 ms. The echo servers get the same disk.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh" || exit
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/ratios.sh"

slow=LD_PRELOAD=$BURSAR_BUILD/rig/libslow-sync.so
bursar=$BURSAR_BUILD/bin/bursar
printf 'Zq4!mXw8-pLc3#Rv' >plain
filled_vault 1000
quietly as ada put pinned <plain
approve_job pinned --program "$BURSAR_BUILD/rig/race"
fetch-timer many "$BURSAR_SOCKET" 1000 6400 >/dev/null
# shellcheck disable=SC2034 # start_service reads it
service_environment=("$slow")
restart_service

read -r ours cat pinned < <(race 500 , "$bursar" get bench/0 , /bin/cat plain , "$bursar" get pinned)
row "sync of 5 ms: bursar get / cat" "$ours" "$cat" us
row "    under a program condition / without" "$pinned" "$ours" us "at most" 1.1
read -r ours _ recording < <(env "$slow" fetch-timer many "$BURSAR_SOCKET" 1000 64000)
row "    64 clients / a recording echo server" "$ours" "$recording" /s "at least" 0.75
