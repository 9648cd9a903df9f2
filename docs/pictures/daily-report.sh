#!/usr/bin/env bash
# Draws daily-report.png: the report of a made-up day on simulated devices, as Chromium shows it.
# Run it with: ./run picture
# shellcheck source=tests/support/site.sh
source "$(dirname "$0")/../../tests/support/site.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

new_vault
add_person owner1 owner
add_person ism1 ism
printf '#!/bin/sh\nbursar get db/payroll >/dev/null || exit\n' >/opt/pay/nightly.sh
chmod +x /opt/pay/nightly.sh
for name in db/payroll sftp/bank; do quietly as owner1 put $name --generate; done
first=$(quietly as owner1 request db/payroll --user batch --script /opt/pay/nightly.sh --reason payroll)
second=$(quietly as owner1 request sftp/bank --user batch --reason 'payment files' --expires 10d)
quietly as olga approve "$first" "$second" >/dev/null

# The day after: the night's jobs, and then a script that somebody has changed.
fetches_by_hour=(14 38 61 47 22 9 4 2 3 2 4 3 2 3 2 2 4 6 9 8 11 16 19 15)
for hour in "${!fetches_by_hour[@]}"; do
    for ((n = 0; n < fetches_by_hour[hour]; n++)); do
        record $(($(at 1 "$hour") + n * 30)) get 0 1001 db/payroll "$first" /opt/pay/nightly.sh 'version 1'
    done
done | write_history "+$(($(at 1 23) + 1800 - $(date +%s)))"
echo '# tidied' >>/opt/pay/nightly.sh
exits 3 /opt/pay/nightly.sh
restart_service +2d
quietly as ism1 report --date "$(day 1)" --format html >report.html

ok env HOME="$T" chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run \
    --disable-background-networking --disable-component-update --no-zygote --user-data-dir="$T/browser" \
    --hide-scrollbars --window-size=820,800 --screenshot="$BURSAR_SOURCE/docs/pictures/daily-report.png" \
    "file://$T/report.html"
