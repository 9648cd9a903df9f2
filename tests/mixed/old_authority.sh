#!/usr/bin/env bash
# The release's authority, with the member `one` of this build, `two` that is upgraded in place, and
# `three` that stays with the release. The authority is upgraded last.
source "$(dirname "$0")/../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/mixed/mixed.sh"

PATH=$OLD_PATH
new_authority
add_hosts two three
add_role one
new start_host one
new quietly join one >/dev/null
new start_courier one
quietly as olga approve "$(application_of one)" >/dev/null
signed fleet group all --add one --add two --add three
for name in plain pinned; do quietly as ada put $name --kind key <<<$name; done
script job.sh /bin/bash pinned
approve_job plain --group all && plain=$APPROVAL
approve_job pinned --group all --script job.sh
settled one two three

behaviour "a host of this build joins it, and a member goes on after its upgrade"
upgrade two
for host in one two; do
    holds new gets $host plain plain
    same "$(new job $host ./job.sh)" pinned
    holds new is_refused $host pinned
done

behaviour "such a member's advice works there"
quietly as ada put asked --kind key <<<asked
holds new is_refused one asked
read -ra advice <<<"$(sed -nE 's/.*: bursar (request .*)  #.*/\1/p' err)"
signed "${advice[@]}"
eventually new gets one asked asked

behaviour "values, renewals, new officers and revocations reach them"
add_person oscar isp
echo >>job.sh
quietly as oscar approve "$(quietly as ada request --renew "$APPROVAL")"
quietly as ada put pinned <<<second
quietly as olga revoke "$plain" --reason retired
settled one two
for host in one two; do
    same "$(new job $host ./job.sh)" second
    holds new is_refused $host plain
done

behaviour "it takes their records, also of the kinds that it does not know"
new quietly on two keyslot counter >/dev/null
exits 2 new job one bursar get asked:username
for host in one two; do
    is_untroubled $host
    has_each_record_once $host
done
ok as olga report

behaviour "after its own upgrade the fleet goes on, and it learns which host is left"
stop_courier authority
PATH=$NEW_PATH
restart_service
start_courier authority
quietly as ada put pinned <<<third
settled one two three
for host in one two; do same "$(job $host ./job.sh)" third; done
same "$(old job three ./job.sh)" third
is_untroubled three
ok as ada fleet list --json
same "$(jq -r 'select(.outdated) | .host' out)" three

behaviour "a member of the release wipes its secrets when it is removed"
quietly as ada fleet remove three --reason retired >/dev/null
eventually old shows three '"state":"removed"'
exits 3 old job three ./job.sh
