#!/usr/bin/env bash
# Types each command of the tutorial as it is printed, and looks on the screen for each line that the
# tutorial shows after it. There, "..." stands for any text.
# shellcheck source=tests/support/site.sh
source "$(dirname "$0")/../../support/site.sh"
# shellcheck source=tests/support/postgres.sh
source "$BURSAR_SOURCE/tests/support/postgres.sh"

page=$BURSAR_SOURCE/docs/guide/tutorial.md
sed -n '/^#!\/bin\/sh/,/^batch/{/^batch/!p}' "$page" >/opt/pay/nightly.sh
chmod 750 /opt/pay/nightly.sh
legacy=$(sed -n "s/^export PGPASSWORD='\(.*\)'$/\1/p" /opt/pay/nightly.sh)

postgres_prepare
echo "listen_addresses = '127.0.0.1'" >>"$POSTGRES_DIR/data/postgresql.conf"
echo 'host all all 127.0.0.1/32 scram-sha-256' >>"$POSTGRES_DIR/data/pg_hba.conf"
start_postgres
postgres_sql -c "CREATE ROLE payroll LOGIN PASSWORD '$legacy'" -c 'CREATE DATABASE payroll'

start_tpm
start_service
init_vault
add_person officer1 isp
add_person owner1 owner
add_person auditor1 auditor

# types PERSON LINE
types() {
    local status=0 steps=()
    [[ $1 == batch || $2 != bursar* || $2 == *' scan '* || $2 == *' --key '* ]] ||
        steps=('expect PIN for' "send $FIRST_PIN")
    [[ $2 != *' import '* && $2 != *' approve '* && $2 != *' withdraw '* ]] || steps+=('expect [y/N' 'send y')
    [[ $2 != *' scan '* ]] || status=6
    [[ $2 != *' check '* ]] || status=3
    exits $status terminal env "BURSAR_CARD=pkcs11:token=$1" NO_COLOR=1 bash -c "$2; exit" \
        < <(lines "${steps[@]}" exited)
    tr -d '\r' <out >screen
}

# shows LINE
shows() {
    local pattern
    # shellcheck disable=SC2016 # the dollar is one of the characters
    pattern=$(sed 's/[][\.*^$]/\\&/g; s/\\\.\\\.\\\./.*/g' <<<"$1")
    grep -qx -- "$pattern" screen || die "the screen lacks \"$1\": $(cat screen)"
}

commands=0
# shellcheck disable=SC2016 # the backticks are Markdown's
while IFS= read -r -u 7 line; do
    if [[ $line =~ ^([a-z0-9]+)\$\ (.*) ]]; then
        behaviour "$line"
        types "${BASH_REMATCH[1]}" "${BASH_REMATCH[2]}"
        commands=$((commands + 1))
    else
        shows "$line"
    fi
done 7< <(sed -n '/^```console/,/^```/{/^```/!p}' "$page")
same $commands "$(grep -cE '^[a-z0-9]+\$ ' "$page")"

behaviour "the old password is gone, and the proof has what the tutorial says"
exits 2 postgres_accepts payroll "$legacy"
lacks /opt/pay/nightly.sh "$legacy"
has proof/summary.txt officer1
same "$(jq -s 'map(select(.event == "get" and .outcome == "ok")) | length' proof/records.jsonl)" 3
