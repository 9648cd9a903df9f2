#!/usr/bin/env bash
# This build's authority, with the member `one` of the release beside the member `two` of this build.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"
source "$BURSAR_SOURCE/tests/mixed/mixed.sh"

# warned WORDS COMMAND...: the asker and the officer are both told before anything is signed.
warned() {
    ok as ada "${@:2}"
    said "host one runs release 1, which $1"
    APPROVAL=$(<out)
    ok as olga approve "$APPROVAL"
    said "host one runs release 1, which $1"
    settled one two
}
both=(--group all --user "$ME" --reason test)

new_authority
old add_hosts one
add_hosts two
signed fleet group all --add one --add two
for name in plain linked korn jar kept moved team issued other; do quietly as ada put $name --kind key <<<$name; done

behaviour "the authority knows which host runs the release"
ok as ada fleet list --json
same "$(jq -r 'select(.outdated) | .host' out)" one

behaviour "approvals, values, holds and revocations reach it, and what it can do draws no warning"
script plain.sh /bin/bash plain
ok as ada request plain "${both[@]}" --job nightly --ticket CHG-1 --script plain.sh
lacks err 'release 1'
plain=$(<out)
quietly as olga approve "$plain"
settled one two
same "$(old job one ./plain.sh)" plain
holds old is_refused one plain
quietly as olga compromised plain --reason leaked >/dev/null
settled one
exits 3 old job one ./plain.sh
quietly as ada put plain <<<second
settled one
same "$(old job one ./plain.sh)" second
quietly as ada withdraw "$plain"
settled one
exits 3 old job one ./plain.sh

behaviour "it serves a value without its fields, and no field passes for a line of the approval"
quietly as ada put db --field username=blue --field 'host=Unit: other.service' --generate
warned 'serves no field of db' request db "${both[@]}"
fielded=$APPROVAL
same "$(old on one get db)" "$(on two get db)"
holds gets two db:username blue
holds old is_refused one db//username
approve_job other --group all
warned 'serves no field of other' put other --keep-value --field username=red

behaviour "two accounts are not swapped under it"
warned 'serves no field of db, so its two accounts cannot be swapped' put db --standby --field username=green --generate
install /dev/stdin hook <<<$'#!/bin/sh\nexit 0'
approve_job db --rotate-with hook
before=$(old on one get db)
exits 1 bursar rotate db --hook ./hook --grace 0s
said 'upgrade that host first'
holds old gets one db "$before"

behaviour "it refuses the pins that it does not know, for the job and for anyone else"
script v1/linked.sh /bin/bash linked
ln -s v1 current
warned 'refuses the job if a pinned path leads through a link' request linked "${both[@]}" --script current/linked.sh
install /dev/stdin nightly <<<$'#!/bin/ksh\n[ -n "$GIVEN" ] || bursar get korn || exit\nexit'
warned 'serves a ksh or zsh script only through bursar run' request korn "${both[@]}" --script nightly
for pinned in current/linked.sh ./nightly; do
    ok job two $pinned
    exits 3 old job one $pinned
done
ok old job one bursar run --env GIVEN=korn -- ./nightly
printf 'PK\3\4' >pay.jar
warned 'cannot tell which jar Java runs' request jar "${both[@]}" --script pay.jar
jar=$APPROVAL
for name in linked korn jar; do holds old is_refused one $name; done

behaviour "the forecast has a row for a job that cannot run there, and a warning for one that may not"
exits 3 bursar forecast --json
same "$(jq -c '[.request, .kind, .host]' out)" "[$jar,\"outdated\",\"one\"]"
said "approval $fielded: host one runs release 1"
ok as ada fleet status "$fielded" --json
same "$(row_of one .problem)" 'it runs release 1, which serves no field of db, so its two accounts cannot be swapped'
same "$(row_of two .problem)" null

behaviour "it takes the state of a restored authority"
quietly bursar backup vault.backup
quietly as olga approve "$(quietly as ada restore vault.backup)"
quietly as ada put other <<<restored
signed fleet resume
eventually old gets one other restored
is_untroubled one
has_each_record_once one

behaviour "its TPM slot cannot be suspended, and another host's suspension and rescue pass it by"
exits 2 as ada keyslot suspend --group all
said 'host one runs a release that cannot suspend'
signed keyslot suspend --host two
eventually says two 'the TPM slot is suspended'
reboot_host two 1
eventually gets two other restored
reboot_host two 2
quietly as olga approve "$(rescue_of two)"
eventually gets two other restored
is_untroubled one
same "$(as ada fleet list --json 2>/dev/null | jq -r 'select(.rescue_kit) | .host')" two

behaviour "it keeps no old version, and ends no approval that was for other secrets"
script old.sh /bin/bash kept && script new.sh /bin/bash kept
approve_job kept --group all --script old.sh
warned "ends approval $APPROVAL at the first fetch" request --renew "$APPROVAL" --script new.sh --keep-old 1d
ok old job one ./new.sh && exits 3 old job one ./old.sh
ok job two ./new.sh && ok job two ./old.sh
manifest() { lines '[job mover]' "secrets = $1" "user = $ME" 'group = all' 'reason = test' >jobs.ini; }
manifest moved && signed apply jobs.ini
manifest plain
warned 'goes on serving approval' apply jobs.ini

behaviour "a host that joins a group is warned of too"
signed fleet group later --add two
approve_job jar --group later --script pay.jar
warned 'cannot tell which jar Java runs' fleet group later --add one

behaviour "teams, issuers and new settings trouble it no more than an officer with a certificate"
quietly as ada team set payroll --add ada
quietly as ada transfer team @payroll
new_ca agency
trust agency.pem
add_certified oscar isp agency
quietly as ada settings set approval_idle_days 90 >/dev/null
quietly as oscar approve "$(quietly as ada request team issued "${both[@]}")"
eventually old gets one team team
holds old gets one issued issued

behaviour "once it is upgraded, it does all that was signed, and nobody asks again"
upgrade one
eventually gets one db:username blue
for pinned in current/linked.sh ./nightly; do ok job one $pinned; done
is_untroubled one
exits 3 job one ./old.sh
ok bursar forecast
lacks err 'release 1'
ok bursar rotate db --hook ./hook --grace 0s
eventually gets one db:username green

behaviour "and it can then be rescued"
reboot_host one 1
quietly as olga approve "$(rescue_of one)"
eventually gets one db:username green
