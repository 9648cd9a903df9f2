#!/usr/bin/env bash
# The files of run --file and --template, as programs that look closely at a path find them.
# shellcheck disable=SC2016 # single quotes hold the jobs' own scripts
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/job_user.sh
source "$BURSAR_SOURCE/tests/support/job_user.sh"

VALUE=Fw7-kQz3.Tn8v
new_vault
quietly as ada put db <<<"$VALUE"
approve_job db
[[ $JOB_USER == "$ME" ]] || approve_job db --user "$JOB_USER"
run() { "${as_job[@]}" bursar run "$@"; }
is_gone() { [[ ! -e $1 ]]; }
holds_zeros() { [[ $(stat -c %b "$1") == 0 ]]; }
cd home

behaviour "a resolved path gives the same file, to many readers"
run_as_me() { bursar run "$@"; }
for who in run run_as_me; do
    ok "$who" --file F=db -- sh -c 'real=$(realpath -e "$F") && test ! -L "$F" && stat -c "%a %s %F" "$real" &&
        seq 60 | xargs -P 4 -I % cmp "$F" "$real"'
    same "$(<"$T/out")" "600 ${#VALUE} regular file"
done

behaviour "Node and PHP load a template, whose ending is kept"
echo '{"password": {{ bursar:db | json }}}' >db.json.in
echo '<?php return "{{ bursar:db }}";' >db.php
echo 'password = "{{ bursar:db }}"' >db.ini
ok run --template F=db.json.in -- node -p 'require(process.env.F).password'
same "$(<"$T/out")" "$VALUE"
ok run --template F=db.php --template G=db.ini --file H=db -- php -n -r \
    'echo (require getenv("F")), " ", parse_ini_file(getenv("G"))["password"], " ", file_get_contents(getenv("H"));'
same "$(<"$T/out")" "$VALUE $VALUE $VALUE"

behaviour "Ansible takes a vault's password and variables"
echo 'word: {{ bursar:db | yaml }}' >vars.yml.in
ok run --file ANSIBLE_VAULT_PASSWORD_FILE=db --template VARS=vars.yml.in -- \
    sh -c 'ansible localhost -c local -e "@$VARS" -m debug -a var=word' </dev/null
printed "\"word\": \"$VALUE\""

behaviour "git reads its credentials, and saves them again beside the file"
echo 'https://pay:{{ bursar:db | url }}@git.invalid' >credentials.in
ok run --template F=credentials.in -- sh -c 'git="git -c credential.helper=store\ --file=$F credential"
    echo url=https://git.invalid | eval "$git fill" | eval "$git approve" && echo url=https://git.invalid | eval "$git fill"'
printed "password=$VALUE"
same "$(<"$T/err")" ""

behaviour "the job keeps its namespaces, and so its groups, others' files and set-user-ID programs"
see='readlink /proc/self/ns/user /proc/self/ns/mnt; id; stat -c %u /'
ok run --file F=db -- sh -c "$see"
same "$(<"$T/out")" "$("${as_job[@]}" sh -c "$see")"

start_job() {
    rm -f where
    "${as_job[@]}" bursar run --file F=db -- sh -c \
        'real=$(realpath "$F") && cat "$real" >/dev/null && echo "$F $real" >tmp && mv tmp where && exec sleep 600' &
    eventually test -e where
    read -r path real <where
    IFS=/ read -r _ _ keeper _ <<<"$path"
}

behaviour "the file is locked in memory, and its name goes when the job is killed"
start_job
is_sanitized || holds grep -Eq '^VmLck:\s+[1-9]' "/proc/$keeper/status"
kill -KILL $!
eventually is_gone "${real%/*}"
eventually is_gone "$path"

behaviour "no value stays when the keeper is killed too, and the next run removes the name"
start_job
exec 8<"$real"
same "$(cat <&8)" "$VALUE"
exec 8<&-
eventually holds_zeros "$real"
kill -KILL "$keeper" $!
eventually is_gone "$path"
# Another test's run may have removed it already.
same "$(tr -d '\0' 2>/dev/null <"$real" || true)" ""
ok run --file F=db -- true
eventually is_gone "${real%/*}"

behaviour "a host without user namespaces gets a sealed file"
ok without_namespaces bursar run --file F=db --template G=db.ini -- sh -c 'cat "$F" "$G" && ! echo x >>"$F" && echo "$F"'
printed "${VALUE}password = \"$VALUE\""
printed /fd/
