#!/bin/bash
# What event_program hears, and the examples for mail and a webhook.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"

cat >tell <<SCRIPT
#!/bin/sh
[ ! -e $T/down ] || { echo 'no route to the mail host' && exit 7; }
echo "\$*" >>$T/arguments
cat >>$T/events
SCRIPT
chmod 700 tell
: >events
(umask 077 && echo "event_program = $T/tell" >bursard.conf)
new_vault
VALUE='Vb7#kq2-Zp9x' REASON='the old one was Mr5%tw8-Yd2c'
quietly as ada put payroll <<<"$VALUE"

seen=0
has_lines() { (($(wc -l <events) >= $1)); }
# hears EVENT...: exactly these come next, each as "NAME REQUEST KIND".
hears() {
    eventually has_lines $((seen + $#))
    same "$(tail -n +$((seen + 1)) events | jq -r '[.event, .request, .kind] | map(values) | join(" ")')" "$(lines "$@")"
    seen=$((seen + $#))
}
latest() { tail -n 1 events | jq -r "$1"; }
ask() { quietly as ada request payroll --user "$ME" --reason "$REASON" "$@"; }

behaviour "a request is told when it is filed, and when it is approved, denied or revoked"
approve_job payroll --reason "$REASON" --ticket CHG-7
hears 'request.filed 1 job' 'request.approved 1 job'
same "$(latest '[.number, .subject, .asked_by, .officer, .ticket, .host] | join(" ")')" "2 payroll ada olga CHG-7 $HOSTNAME"
same "$(tail -n 1 arguments)" 'request.approved payroll'
quietly as olga deny "$(ask)" --reason "$REASON"
quietly as olga revoke 1 --reason "$REASON"
hears 'request.filed 2 job' 'request.denied 2 job' 'request.revoked 1 job'

behaviour "so is one of another kind, or by another road, but not what was refused"
exits 2 as ada request nothing --user "$ME" --reason none
add_person oscar isp
echo "LEDGER=Xs3&gn6-Kf4b" >job.env
quietly as ada import --from env job.env --user "$ME" >/dev/null
hears 'request.filed 3 officer' 'request.approved 3 officer' 'request.filed 4 job'

behaviour "an emergency is told at each step"
quietly as olga approve "$(quietly as ada emergency request payroll --reason "$REASON")"
ok as ada emergency get payroll
hears 'request.filed 5 emergency' 'request.approved 5 emergency' 'emergency.released 5 emergency'

behaviour "the first of two signatures is told"
quietly as ada settings set officers 2
quietly as olga approve "$(ask --expires 20d)"
quietly as oscar approve 6
hears 'request.filed 6 job' 'request.signed 6 job' 'request.approved 6 job'

behaviour "events outlast a failing program and a kill, in their order"
touch down
ask >/dev/null
quietly as olga deny 7 --reason no
eventually status_warns 'event_program has failed'
ok as olga audit list --event event.notify
printed 'no route to the mail host'
kill_service
rm down
start_service +1m
hears 'request.filed 7 job' 'request.denied 7 job'
ok bursar status
lacks err event_program

# Both are due for rotation, so every later report would need action.
for name in payroll LEDGER; do quietly as ada put $name --generate; done

behaviour "a locked vault is told once, and again at a start that leaves it locked"
quietly as ada lock
hears vault.locked
has <(latest .reason) 'bursar lock'
stop_service
TCTI=none start_service +1m
hears vault.locked

behaviour "an approval about to end is told once, and so is a report that needs action"
restart_service +7d
has_reports() { (($(sqlite3 state/vault.db 'SELECT count(*) FROM reports') == 7)); }
eventually has_reports
quietly as olga audit list --event report.prepare --json |
    jq -r 'select(.detail != "0 need action") | "\(.subject) \(.detail)"' >needing
mapfile -t reports < <(sed 's/.*/report.needs_action/' needing)
holds test "${#reports[@]}" -gt 0 -a "${#reports[@]}" -lt 7
hears 'request.ending 6 job' "${reports[@]}"
same "$(jq -r 'select(.date) | "\(.date) \(.need_action) need action"' events)" "$(<needing)"
restart_service +7d
ask >/dev/null
hears 'request.filed 8 job'
same "$(jq -s 'map(.number | values) | . == [range(1; length + 1)]' events)" true

behaviour "no event holds a value, or words that a person typed"
lacks events "$VALUE"
lacks events 'Mr5%'
lacks events 'Xs3&'

behaviour "the examples deliver every kind of event, and fail when their server does"
python3 "$BURSAR_SOURCE/tests/rig/events/sinks.py" >ports 2>sinks.log &
sinks=$!
eventually test -s ports
read -r smtp http <ports
examples=$BURSAR_SOURCE/docs/examples
sed "s/127.0.0.1:25/127.0.0.1:$smtp/" "$examples/event-mail.sh" >mail.sh
sed "s|^SETTINGS=.*|SETTINGS=$T/webhook.curl|" "$examples/event-webhook.sh" >webhook.sh
example() { env -i PATH=/usr/bin:/bin LANG=C.UTF-8 sh "$1.sh"; }
echo "url = \"http://127.0.0.1:$http/204\"" >webhook.curl
jq -sc 'unique_by(.event)[]' events >kinds
while read -r event; do
    ok example mail <<<"$event"
    ok example webhook <<<"$event"
done <kinds
same "$(jq -c 'del(.text)' posts)" "$(<kinds)"
has posts "Bursar on $HOSTNAME: request.filed 1 job payroll"
same "$(jq -r .Subject mails | cut -d' ' -f4)" "$(jq -r .event kinds)"
has mails "bursar approve 1 --via $HOSTNAME"
ok example mail <<<'{"event":"x\r\nBcc: else@example.org","time":"2031-03-09T17:05:00Z","host":"h"}'
same "$(tail -n 1 mails | jq -c '[.Bcc, .year]')" '[null,2031]'
for status in 302 500; do
    echo "url = \"http://127.0.0.1:$http/$status\"" >webhook.curl
    exits 1 example webhook < <(head -n 1 kinds)
    said "status $status"
done
kill "$sinks"
wait "$sinks" || true
exits 7 example mail < <(head -n 1 kinds)

behaviour "by systemd's own reading, the drop-in opens the shipped unit to IP and to nothing else"
mkdir -p root/etc/systemd/system/bursard.service.d
sed 's|@BURSARD@|/bin/true|' "$BURSAR_SOURCE/vault/service/systemd/bursard.service" >root/etc/systemd/system/bursard.service
open_to() {
    systemd-analyze security --offline=true --root="$T/root" --json=short bursard.service |
        jq -r '.[] | select(.set == false).json_field' | sort
}
open_to >before
cp "$examples/event-network.conf" root/etc/systemd/system/bursard.service.d
open_to >after
same "$(comm -3 before after | xargs)" 'IPAddressDeny PrivateNetwork RestrictAddressFamilies_AF_INET_INET6'
