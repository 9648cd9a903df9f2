# shellcheck shell=bash
# What the scripts for all boots share. The service and its socket are the package's own.
source "$BURSAR_SOURCE/tests/support/harness.sh"
source "$BURSAR_SOURCE/tests/support/walkthrough.sh"
unset BURSAR_SOCKET BURSAR_PKCS11_MODULE

ONE_TIME_PASSWORD=/home/admin1/password.txt
# shellcheck disable=SC2034 # eventually reads it
LONGEST_PAUSE=64
# Each job leaves what it fetched in a file of its name here, which a reboot empties.
GOT=/run/got

# SoftHSM's folder of tokens stands for the reader.
sit_down() {
    mkdir -p "/srv/cards/$1"
    chown -R "$1" "/srv/cards/$1"
    printf '%s\n' "directories.tokendir = /srv/cards/$1" 'log.level = ERROR' >/etc/softhsm/softhsm2.conf
    chmod -R a+rX /etc/softhsm
    their_shell=(runuser --login "$1" --session-command)
}

# approved SECRET [OPTION OF request]...: leaves the id in $APPROVAL.
approved() {
    types admin1 "bursar request $* --reason test > id"
    APPROVAL=$(cat /home/admin1/id)
    types officer1 "bursar approve $APPROVAL"
}

# got JOB: waits for that job, for longer than cron's minute.
got() {
    local deadline=$((SECONDS + 300))
    until [[ -s $GOT/$1 ]] || ((SECONDS > deadline)); do sleep 1; done
    same "$(cat "$GOT/$1")" "$PAYROLL_PASSWORD" "what the job $1 got"
}

property() { systemctl show --value --property "$2" "$1"; }
journal_has() { journalctl --boot --output cat "${@:2}" | grep -F -- "$1"; }

# unit NAME: takes its text from stdin.
unit() { cat >"/etc/systemd/system/$1" && systemctl daemon-reload; }

is_served() { ok runuser -u batch -- bursar get db/payroll && holds cmp out /srv/target/password; }

# A second service on this machine stands for a member of the fleet.
MEMBER_SOCKET=/run/member/bursar.sock
member_serves() { runuser -u batch -- bursar get db/payroll --socket $MEMBER_SOCKET | cmp - /srv/target/password; }

# fires NAME: enables that timer, has it elapse at once, and waits for its unit to succeed.
fires() {
    printf '%s\n' '[Timer]' OnActiveSec=1s AccuracySec=1s RandomizedDelaySec=0 |
        install -D -m 644 /dev/stdin "/run/systemd/system/$1.timer.d/test.conf"
    ok systemctl enable --now "$1.timer"
    eventually has_run "$1.service"
    same "$(property "$1.service" Result)" success
    rm "/run/systemd/system/$1.timer.d/test.conf"
}
has_run() {
    [[ $(property "$1" ExecMainExitTimestampMonotonic) != 0 && $(property "$1" ActiveState) != activating ]]
}

# with_drop_in LINE...: restarts the service with these settings, or with none.
with_drop_in() {
    printf '%s\n' '[Service]' "$@" | install -D -m 644 /dev/stdin /run/systemd/system/bursard.service.d/test.conf
    systemctl daemon-reload
    systemctl restart bursard
}

# while_jobs_fetch COMMAND...: a job by user and one by script keep fetching, and never fail.
while_jobs_fetch() {
    local job jobs=()
    rm -f stop fetches && touch fetches
    for job in 'batch bursar get db/payroll' 'clerk /home/clerk/nightly.sh'; do
        # shellcheck disable=SC2086 # a user and a command
        until [[ -e stop ]]; do
            setpriv --reuid ${job%% *} --regid ${job%% *} --clear-groups ${job#* } >/dev/null 2>>fetches &&
                echo served || echo "DROPPED: $job"
            sleep 0.5
        done >>fetches &
        jobs+=($!)
    done
    eventually grep served fetches
    "$@"
    touch stop && wait "${jobs[@]}"
    same "$(grep -v served fetches)" ""
    echo "  $(grep -c served fetches) fetches, none dropped"
}
