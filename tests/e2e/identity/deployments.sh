#!/usr/bin/env bash
# A link that moves from release to release, and a renewal that keeps the old version.
# shellcheck disable=SC2016 # the quoted text is for other shells
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/identity.sh"

new_vault --seal card
quietly as ada put db/pay --kind key <<<"the-value"
from() { (cd "$1" && "${@:2}"); }
mkdir -p pay/releases/1 elsewhere/pay
lines '#!/bin/bash' 'eval "${1:-}"' 'bursar get db/pay' exit >pay/releases/1/job.sh
sed 's/bash/mksh/' pay/releases/1/job.sh >pay/releases/1/job.ksh
lines '#!/usr/bin/perl' 'system($ARGV[0] // "true");' 'exit system("bursar get db/pay") >> 8' >pay/releases/1/job.pl
cp /usr/bin/timeout pay/releases/1/
chmod +x pay/releases/1/*
for copy in pay/releases/{2,3} elsewhere/pay/current; do cp -r pay/releases/1 "$copy"; done
cp -rl pay/releases/2 elsewhere/hard
echo '# changed' | tee -a pay/releases/3/job.* >/dev/null
deploy() { ln -sfn "releases/$1" "$T/pay/current"; }
current=$T/pay/current

for job in job.sh job.ksh job.pl; do
    behaviour "$job is served, unchanged, after the link has moved, and while it moves"
    deploy 1
    from "$current" approve_job db/pay --script $job
    gets "$current/$job"
    gets "$current/$job" "ln -sfn releases/2 $current"
    gets "$current/$job"
    gets from "$current" "./$job"
    gets "pay/releases/2/$job"
    gets bursar run --env V=db/pay -- "$current/$job"

    behaviour "the same bytes elsewhere gain nothing: by a copy, a hard link, a link or a mount"
    ln -sfn pay/releases/1 own
    for other in elsewhere/pay/current elsewhere/hard pay/releases/1 own; do refused "$T/$other/$job"; done
    refused unshare -rm sh -c "mount --bind elsewhere/pay pay && $current/$job"
    refused unshare -rm sh -c "mount --bind elsewhere/pay/current pay/releases/2 && $current/$job"
    refused unshare -rm sh -c "mount -t tmpfs none pay && ln -s ../elsewhere/hard $current && $current/$job"

    behaviour "a changed one is refused as changed"
    deploy 3
    refused "$current/$job"
    said "the script has changed since approval"
done

behaviour "a program follows the link too, and the officer signs that it does"
deploy 1
approve_job db/pay --program pay/releases/../current/timeout
ok as ada show "$APPROVAL"
printed "Program: $current/timeout"
printed "Program's links: are followed at each fetch"
gets "$current/timeout" 60 sh -c "ln -sfn releases/2 $current; bursar get db/pay"
gets "$current/timeout" 60 bursar get db/pay
refused pay/releases/1/timeout 60 bursar get db/pay
cp pay/releases/2/timeout pay/releases/2/other
for other in elsewhere/hard/timeout pay/releases/2/other; do
    refused bash -c "exec -a $current/timeout $other 60 bursar get db/pay"
done
if ((EUID == 0)); then
    chown 60003 pay/releases/1
    refused bash -c "exec -a $current/timeout pay/releases/1/timeout 60 bursar get db/pay"
fi

behaviour "a path that was approved without links does not come to follow one"
mkdir fixed
cp pay/releases/1/job.sh fixed/
approve_job db/pay --script fixed/job.sh
gets fixed/job.sh
mv fixed moved && ln -s moved fixed
refused fixed/job.sh

behaviour "--keep-old lets a deployment be rolled back, from the new version's first fetch on"
mkdir app
for version in 1 2 3; do lines 'bursar get db/pay' "exit # $version" >app/$version; done
runs() { ln -sfn "$2" app/job && "$1" bash app/job; }
renewal() { signed=$(quietly as ada request --renew "$@") && quietly as olga approve "$signed" >/dev/null; }
field() { as ada show "$1" --json | jq -r ".$2"; }
later() { restart_service "$1" && quietly as ada unlock; }
ln -s 1 app/job
approve_job db/pay --script app/job --expires 30d
first=$APPROVAL
for span in 0d soon; do exits 2 as ada request --renew "$first" --keep-old $span; done
exits 2 as ada request db/pay --user "$ME" --reason r --keep-old 3d
renewal "$first" --from app/2 --keep-old 3d --expires 20d
second=$signed
ok as ada show "$second"
printed "Old version kept: for 3d more after that fetch"
later +5d
runs gets 2
runs gets 1
same "$(field "$first" replaced_by)" "$second"
end=$(field "$first" until)
same "${end%T*}" "$(date -d '+8 days' +%F)"

behaviour "later fetches do not put that end off"
later +7d
runs gets 2
runs gets 1
later +9d
runs refused 1
runs gets 2
same "$(field "$first" 'state + " " + .until')" "expired $end"
same "$(sqlite3 state/vault.db "select request from audit where event = 'request.kept'")" "$first"
ok as ada request --renew "$first" --keep-old 1d
said "is expired, so it cannot be kept"

behaviour "the old approval never outlasts its own end"
end=$(field "$second" until)
renewal "$second" --from app/3 --keep-old 100d
runs gets 3
same "$(field "$second" until)" "$end"

behaviour "the next renewal does not inherit it, and ends what was kept"
renewal "$signed" --from app/1
runs gets 1
runs refused 2
runs refused 3

behaviour "a manifest files nothing when a link moves, and may keep a version with other secrets"
quietly as ada put db/next --kind key <<<"the-value"
lines 'bursar get "$1"' exit | tee app/a >app/b
manifest() { lines '[job close]' "secrets = $1" "user = $ME" "script = $T/app/close" 'reason = r' 'keep-old = 2d' >jobs.ini; }
applied() { signed=$(quietly as ada apply jobs.ini) && quietly as olga approve "$signed" >/dev/null; }
ln -s a app/close
manifest db/pay && applied
first=$signed
ln -sfn b app/close
is_silent quietly as ada apply jobs.ini
manifest db/next && applied
gets bash app/close db/next
gets bash app/close db/pay
same "$(field "$first" replaced_by)" "$signed"
