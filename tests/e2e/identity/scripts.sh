#!/usr/bin/env bash
# Approvals for a script, in all the ways that scripts are started, and their renewal.
# shellcheck disable=SC2016 # the quoted text is for other shells
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/identity.sh"

new_vault --seal card
quietly as ada put db/pay --kind key <<<"the-value"
mkdir jobs other
from() { (cd "$1" && "${@:2}"); }
last_refusal() { sqlite3 state/vault.db "select $1 from audit where outcome = 1 order by sequence desc limit 1"; }

# Each script leaves its folder, and then does what its first argument says.
printf '%s\n' '#!/bin/bash' 'cd /' 'eval "${1:-bursar get db/pay}"' >jobs/job.bash
printf '%s\n' '#!/bin/sh -e' 'cd /' 'eval "${1:-bursar get db/pay}"' >jobs/job.sh
printf '%s\n' '#!/usr/bin/perl -w' 'chdir "/";' 'exit system($ARGV[0] // "bursar get db/pay") >> 8;' >jobs/job.pl
printf '%s\n' '#!/usr/bin/env python3' 'import os, sys' 'os.chdir("/")' \
    'sys.exit(os.system((sys.argv[1:] or ["bursar get db/pay"])[0]) >> 8)' >jobs/job.py
chmod +x jobs/*
cp jobs/* other/
PATH=$BURSAR_BUILD/bin:/usr/bin:$PATH
declare -A interpreters=([bash]=bash [sh]=sh [pl]=perl)
if [[ -x /usr/bin/python3 ]]; then interpreters[py]=python3; else echo "no Python here: left out"; fi

for kind in "${!interpreters[@]}"; do
    job=job.$kind runner=${interpreters[$kind]}
    approve_job db/pay --script "jobs/$job"
    ln -s "jobs/$job" "link-$kind"

    behaviour "a $runner script is served by shebang, by interpreter, by relative path, by link, after a cd"
    gets "$T/jobs/$job"
    gets "jobs/$job"
    gets "$runner" "$T/jobs/$job"
    gets from jobs "$runner" "$job"
    gets from other "$runner" "../jobs/$job"
    gets "./link-$kind"
    gets env -i "PATH=$PATH" "BURSAR_SOCKET=$BURSAR_SOCKET" /bin/sh -c "cd $T/jobs && ./$job"

    behaviour "it is served through pipelines and sh -c, whether or not that execs its last command"
    gets "jobs/$job" 'bursar get db/pay | cat'
    gets "jobs/$job" 'bash -c "bursar get db/pay"'
    gets "jobs/$job" 'bash -c "(bursar get db/pay; :); :"'

    behaviour "run serves it when it is the file to be executed, or its interpreter's script"
    gets bursar run --env V=db/pay -- "jobs/$job" 'echo $V'
    gets bursar run --env V=db/pay -- "$runner" "jobs/$job" 'echo $V'
    refused "jobs/$job" 'bursar run --env V=db/pay -- printenv V || exit 3'

    behaviour "a copy gains nothing, also by naming it in argv or being started by it"
    refused "other/$job"
    said "db/pay is not approved for user $ME running $T/other/$job"
    same "$(last_refusal program)" "$T/other/$job"
    refused "$runner" "other/$job" 'bursar get db/pay' "$T/jobs/$job"
    refused bash -c "exec -a $T/jobs/$job $runner other/$job"
    refused "jobs/$job" "$T/other/$job; exit"
    exits 125 bursar run --env V=db/pay -- "$runner" "other/$job" "jobs/$job"

    behaviour "a look-alike path in another mount namespace gains nothing"
    refused unshare -rm sh -c "mount --bind other jobs && $T/jobs/$job"
    said "mount namespace"
    ln -sf "$T/jobs/$job" "link-$kind"
    refused unshare -rm sh -c "mount --bind other jobs && $runner link-$kind"
    gets unshare -rm sh -c "mount -t tmpfs none other && $T/jobs/$job"
done

behaviour "nor does a look-alike of the interpreter that a script names"
exits 125 unshare -rm bash -c 'mount --bind /usr/bin/dash /bin/bash &&
    exec bursar run --env V=db/pay -- jobs/job.bash "echo \$V"'
said "mount namespace"

behaviour "get, check and inject are served through subshells"
echo '{{ bursar:db/pay }}' >template
for job in jobs/job.bash jobs/job.sh; do
    gets "$job" 'echo "$(bursar get db/pay)"'
    gets "$job" 'echo "$( (echo "$(bursar get db/pay; :)"; :) | cat)"'
    gets "$job" '{ bursar get db/pay; :; } & wait'
    gets "$job" "bursar check db/pay >&2 && bursar inject $T/template"
    gets from jobs env -u PWD "./${job#*/}"
done
gets bash -euo pipefail jobs/job.bash
gets bash /dev/fd/3 3<jobs/job.bash

behaviour "an interpreter that only names the script, or holds it open, gains nothing"
refused bash -c 'bursar get db/pay; exit' "$T/jobs/job.bash"
refused bash -c 'exec 255<"$0"; bursar get db/pay; exit' "$T/jobs/job.bash"
refused bash -s "$T/jobs/job.bash" <<<'bursar get db/pay'
refused from other bash job.bash "exec 255<$T/jobs/job.bash; bursar get db/pay"
refused perl -e 'exit system("bursar get db/pay") >> 8' "$T/jobs/job.pl"
refused perl '-Mstrict; exit system("bursar get db/pay") >> 8' "$T/jobs/job.pl"
refused perl -e '$0 = "perl\0$ARGV[0]\0"; exit system("bursar get db/pay") >> 8' "$T/jobs/job.pl"
echo 'exec 255<"$0"; bursar get db/pay; exit' >early
refused env BASH_ENV="$T/early" bash jobs/job.bash

behaviour "PWD cannot send the service to another script of the same name"
echo 'exit system("bursar get db/pay") >> 8' >other/job.pl
refused from other env "PWD=$T/jobs" perl job.pl
said "names one file in PWD and another in the working directory"

behaviour "a subshell whose shell has gone is refused, and told why"
mkfifo go answer
jobs/job.bash "(read -r <$T/go; bursar get db/pay >$T/answer 2>&1; :) &"
echo >go
ok cat answer
printed "the service cannot see the caller"

behaviour "so is one whose shell has since become the approved script"
ok from other bash job.bash "(read -r <$T/go; bursar get db/pay >$T/answer 2>&1; :) &
    exec $T/jobs/job.bash 'echo >$T/go; cat $T/answer'"
printed "a subshell whose shell has ended"

behaviour "an interpreter that is not root's alone must be pinned too"
cp /bin/bash other/bash
refused other/bash jobs/job.bash
said "also pins that with --program"
approve_job db/pay --script jobs/job.bash --program other/bash
gets other/bash jobs/job.bash

behaviour "a changed script is refused, with the way to renew"
cp jobs/job.sh jobs/pay.sh
approve_job db/pay --script jobs/pay.sh --reason "monthly pay"
old=$APPROVAL
cp jobs/pay.sh version1
echo '# version 2' | cat version1 - >version2
cp version2 jobs/pay.sh
refused jobs/pay.sh
said "the script has changed since approval $old; ask again with: bursar request --renew $old"
refused jobs/pay.sh 'bursar check db/pay'
printed "the script has changed since approval $old"

behaviour "the renewal keeps the terms, and the old approval serves until the new version fetches"
unused=$(quietly as ada request --renew "$old")
ok as ada show "$unused"
printed "Script's SHA-256: $(sha256sum <version2 | cut -c 1-64)"
printed "Reason: monthly pay"
printed "Replaces approval: $old"
refused jobs/pay.sh
quietly as olga approve "$unused" >/dev/null
ok jobs/pay.sh 'bursar check db/pay'
cp version1 jobs/pay.sh
gets jobs/pay.sh

behaviour "a version can be approved before it is deployed, and ends all that it renews"
echo '# version 3' | cat version1 - >version3
new=$(quietly as ada request --renew "$unused" --from version3)
quietly as olga approve "$new" >/dev/null
gets jobs/pay.sh
cp version3 jobs/pay.sh
gets jobs/pay.sh
for version in version1 version2; do
    cp "$version" jobs/pay.sh
    refused jobs/pay.sh
    said "since approval $new"
done

behaviour "a script that is replaced while it runs is refused"
cp version3 jobs/pay.sh
refused jobs/pay.sh "cp $T/version3 $T/next && mv $T/next $T/jobs/pay.sh; bursar get db/pay"
said "was replaced or removed while it ran"

behaviour "a path cannot add lines to a refusal"
cp jobs/job.sh $'other/a\nb'
refused $'other/a\nb'
has <(last_refusal detail) 'other/a\nb'

behaviour "a request that cannot work is refused with the cause"
asks() { exits 2 as ada request "${@:2}" && said "$1"; }
asks "cannot find the script" db/pay --user "$ME" --reason r --script missing
asks "not a regular file" db/pay --user "$ME" --reason r --program go
asks "name the service that it starts" db/pay --reason r --unit pay.timer
asks "with --user" db/pay --reason r --script jobs/job.sh
asks "keeps the approval's secrets" db/pay --renew "$new"
asks "only if the old approval does" --renew "$new" --program other/bash
asks "there is no request" --renew 999
