#!/usr/bin/env bash
# Equal values are not one account: an import is known by its host, file and key.
# shellcheck disable=SC2016 # single quotes hold the jobs' own scripts
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault
approve_filed() {
    local id
    for id in $(<out); do quietly as olga approve "$id" >/dev/null; done
}
# plan FIELDS OPTION OF import...: leaves those fields of each row in $plan.
plan() {
    ok as ada import --json "${@:2}"
    plan=$(jq -r "select(.name) | [$1] | map(tostring) | join(\":\")" out | xargs)
}
# script FILE VALUE...: it prints each value.
script() {
    mkdir -p "$(dirname "$1")"
    { echo '#!/bin/sh' && printf 'PASSWORD=%s\necho "$PASSWORD"\n' "${@:2}"; } >"$1"
}

behaviour "two imports of one value get a secret each, and a change of one leaves the other job alone"
cp -r "$BURSAR_SOURCE"/tests/cases/rewrite/equal-values-* .
for job in orders mailer; do
    [[ $job == orders ]] || exits 3 as ada import --rewrite equal-values-mailer
    ok as ada import "equal-values-$job" --prefix $job
    [[ $job == orders ]] || said "equals what you imported as orders/orders/mysql_pwd from $HOSTNAME:$T/equal-values-orders/orders.sh"
    approve_filed
    ok as ada import --rewrite "equal-values-$job"
done
quietly as ada put orders/orders/mysql_pwd <<<Vb7#kq2-Zp9x
same "$(sh equal-values-orders/orders.sh) $(sh equal-values-mailer/mailer.sh)" "Vb7#kq2-Zp9x Ia8eu4Ro6a"

behaviour "one import shows what it would share, and a second run by any path adds nothing"
for name in a b; do script shared/$name.sh Xq7.aKw2z9; done
ok as ada import shared
said "a/password would be shared by shared/a.sh:2, shared/b.sh:2."
approve_filed
ln -s shared link
plan '.name, .state, .shared' link/ --prefix other --split
same "$plan" "a/password:sealed:true a/password:sealed:true"
said "nothing new to seal"
lacks out request

behaviour "a file that is added later, or has that path on another host, is only flagged"
script shared/c.sh Xq7.aKw2z9
plan '.name, .state, .equals' shared --dry-run
same "$plan" "a/password:sealed:null a/password:sealed:null c/password:new:a/password"
ok unshare -ru sh -c 'hostname other && exec "$@"' sh \
    bursar import shared/a.sh --json --dry-run --card pkcs11:token=ada --pin-fd 0 <<<"$FIRST_PIN"
same "$(jq -c '[.name, .state, .equals]' out)" '["a/password.2","new","a/password"]'

behaviour "a folder that was moved is known once its owner says so, but not what it has gained"
mv shared moved
exits 3 as ada import --rewrite moved
said "give --same NAME"
exits 2 as ada import moved --same orders/
said "imported none of these"
plan '.name, .state' moved --same a/
same "$plan" "a/password:sealed a/password:sealed c/password:new"
plan .state moved --dry-run
same "$plan" "sealed sealed sealed"

behaviour "a file whose value has changed is not pointed at the old one"
script moved/b.sh Xq7.bKw2z9
exits 3 as ada import --rewrite moved/b.sh
said "this file and key gave another value to a/password"
plan '.name, .state, .was' moved/b.sh --dry-run
same "$plan" b/password:new:a/password

behaviour "a file is still known after several changes of its secret, and gets the current value"
quietly as ada put a/password --generate
quietly as ada put a/password <<<Xq7.cKw2z9
ok as ada import --rewrite moved/a.sh
said "a/password was changed after its import"
same "$(sh moved/a.sh)" Xq7.cKw2z9

behaviour "a value that was put cannot be guessed at, even from the file that was imported"
for guess in c d; do
    script moved/a.sh Xq7.${guess}Kw2z9
    plan '.[]' moved/a.sh --dry-run
    cp out guess-$guess
    exits 2 as ada import moved/a.sh --dry-run --same a/password
done
holds cmp guess-c guess-d

behaviour "nor can the next owner of a secret learn what it was imported with"
add_person otto owner
quietly as ada transfer c/password otto
ok as otto import --json --dry-run moved/c.sh
same "$(jq -c '[.state, .equals, .was]' out)" '["new",null,null]'

behaviour "--split parts equal passwords under one key, which stay apart after a partial rewrite"
script twins/job.sh Xq7.eKw2z9
printf '%s\n' "cat <<'END'" PASSWORD=Xq7.eKw2z9 END PASSWORD=Xq7.eKw2z9 '# PASSWORD=Xq7.eKw2z9' >>twins/job.sh
ok as ada import twins --split
approve_filed
exits 6 as ada import --rewrite --json twins
same "$(jq -r .name out | head -n 3 | xargs)" "job/password job/password-2 job/password-3"
plan '.name, .state' twins
same "$plan" job/password-2:sealed

behaviour "where the order no longer tells, the owner is asked"
script twins/job.sh Xq7.eKw2z9
exits 2 as ada import --rewrite twins
said "say with --same NAME which of these this password is: job/password, job/password-2, job/password-3"
ok as ada import --rewrite twins --same job/password-3
has twins/job.sh "get job/password-3)"

behaviour "at a terminal the owner says which places are one account"
for name in x y z; do script asked/$name.sh Xq7.fKw2z9; done
ok terminal bursar import asked --card pkcs11:token=ada <<STEPS
expect PIN
send $FIRST_PIN
expect Import these? [y/N/s]
send s
expect asked/y.sh:2 the same account as asked/x.sh:2?
send n
expect asked/z.sh:2 the same account as asked/x.sh:2?
send n
expect asked/z.sh:2 the same account as asked/y.sh:2?
send y
expect Import these?
send y
STEPS
plan '.name, .state' asked --dry-run
same "$plan" "x/password:sealed y/password:sealed y/password:sealed"

behaviour "a file is known also when its reader is named later, or it was imported as an export"
printf '%s\n' '[db]' password=Xq7.gKw2z9 >app.ini
echo DB_PASSWORD=Xq7.hKw2z9 >app.env
quietly as ada import app.ini >/dev/null
quietly as ada import --from env app.env
plan .state --dry-run --dialect php-ini app.ini
same "$plan" sealed
plan '.name, .state' --dry-run --dialect docker-env app.env
same "$plan" DB_PASSWORD:sealed

behaviour "a petition names the files of its own password, and no others"
script weak/one.sh q7zk2
script weak/two.sh w9xj4
script weak/three.sh q7zk2
ok as ada import weak
mapfile -t filed <out
files_of() { quietly as ada show "$1" | grep -o 'weak/[a-z]*' | xargs; }
same "$(files_of "${filed[0]}"), $(files_of "${filed[1]}")" "weak/one weak/three, weak/two"
lacks all-errors Kw2z
