#!/usr/bin/env bash
# Password managers' exports, from the file to the job.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault
cp "$BURSAR_SOURCE"/tests/cases/exports/* .
files=(bitwarden.csv lastpass.csv keepassxc.csv cyrillic.csv keepassxc-2.7.csv)

behaviour "each password gets a name of its own"
ok as ada import --from csv "${files[@]}" --user "$ME" --json
cp out plan
for request in $(jq 'select(.request).request' plan); do quietly as olga approve "$request" >/dev/null; done
while IFS=$'\t' read -r file line value _; do
    name=$(jq -r --arg file "$file" --argjson line "$line" 'select(.path == $file and .line == $line).name' plan)
    if [[ $value == '(left out)' ]]; then
        same "$name" ""
        has all-errors "$file, line $line: left out"
    else
        same "$(bursar get "$name")" "$value" "$file, line $line"
    fi
done < <(tail -n +2 expected.tsv)

behaviour "a later export, in another order and with one more row, adds only that row"
{ head -n 1 lastpass.csv && echo 'https://files.invalid,audit,Yt5ne8Wc3r,,,File drop,Depot\Partners,0' &&
    tail -n +2 lastpass.csv | tac; } >later.csv
ok as ada import --from csv "${files[@]/lastpass/later}" --json --dry-run
same "$(jq -r 'select(.state != "sealed").name' out)" Depot/Partners/File-drop/audit

behaviour "a row that is wider than its header stops the import"
exits 2 bursar import --from csv wide-row.csv
said "line 2: more cells than the header has"
lacks all-errors kw9Lq
