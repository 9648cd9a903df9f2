#!/usr/bin/env bash
# Archived records travel with a backup, and a replaced store leaves as one.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault
ok as ada put db/payroll --generate
approve_job db/payroll
format_of() { od -An -tu1 -j 11 -N 1 "$1" | xargs; }
restore() { ok as ada restore "$1" && ok as olga approve "$(<out)"; }

behaviour "without archives a backup keeps the format that release 1 reads"
ok bursar backup plain.backup
same "$(format_of plain.backup)" 1

restart_service +40d
quietly as olga report --date yesterday >/dev/null
archive=$(quietly as olga audit archive --before "$(date -d tomorrow +%F)" --json | jq -r .file)
cp "$archive" kept.jsonl
ln -s "$T/kept.jsonl" state/archive/trail-1-2-3.jsonl
ok bursar backup whole.backup
same "$(format_of whole.backup)" 2

behaviour "a restore into an empty state folder brings the archives back, and follows no link"
stop_service
rm -r state
start_service +40d
restore whole.backup
holds cmp "$archive" kept.jsonl
same "$(ls -A state/archive)" "${archive##*/}"
ok as olga audit verify --against "$archive"
ok bursar get db/payroll

behaviour "a backup whose archive would land elsewhere is refused"
tail -c +125 whole.backup | perl -0777 -pe 's{(.*)trail-0000(?=[-0-9a-f]+\.jsonl\0{20})}{$1../../evil}s' >body
{ head -c 60 whole.backup && openssl sha256 -binary body; } >header
cat header <(openssl sha256 -binary header) body >forged.backup
exits 1 as ada restore forged.backup
said "its archives are not in order"

behaviour "one over a serving vault mends a damaged archive, but only once it is approved"
ok as ada put db/later --generate
echo >>"$archive"
ok as ada restore whole.backup
request=$(<out)
exits 1 cmp -s "$archive" kept.jsonl
ok as olga approve "$request"
holds cmp "$archive" kept.jsonl
holds test ! -e state/restore

behaviour "status, doctor and the figures tell of the replaced store"
holds status_warns "restores have left 1 replaced-*.db"
bursar doctor >out 2>&1 || true
printed "bursar backup --replaced FILE"
ok bursar status --prometheus
printed "bursar_replaced_stores 1"

behaviour "it leaves the state folder as a backup that restores, and overwrites none"
exits 2 bursar backup --replaced whole.backup
ok bursar backup --replaced replaced.backup
same "$(compgen -G 'state/replaced*' || true)" ""
ok bursar status
lacks err replaced
exits 2 bursar backup --replaced another.backup
holds test ! -e another.backup
ok as olga audit list --event backup.moved
printed "replaced-"
restore replaced.backup
ok as ada show db/later

behaviour "a damaged one stays"
printf 'not a database' >state/replaced-2000-01-01-1.db
exits 1 bursar backup --replaced damaged.backup
said "move it off this host as it is"
holds test -e state/replaced-2000-01-01-1.db
