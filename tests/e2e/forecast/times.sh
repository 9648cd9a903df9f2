#!/usr/bin/env bash
# The forecast of what ends with time, of holds, and its figures.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/oversight.sh
source "$BURSAR_SOURCE/tests/support/oversight.sh"
# shellcheck source=tests/support/forecast.sh
source "$BURSAR_SOURCE/tests/support/forecast.sh"

end_of() { command date -d "$(quietly as ada requests --json | jq -r "select(.id == $1) | .until")" +%s; }
stored() { sqlite3 -readonly state/vault.db .dump | sha256sum; }

# The figures in $T/out, as Prometheus's own Python client reads them.
figures() {
    /usr/bin/python3 -c '
import sys
from prometheus_client.parser import text_string_to_metric_families
for family in text_string_to_metric_families(sys.stdin.read()):
    assert family.type == "gauge" and family.documentation, family
    for each in family.samples:
        print(each.name, *each.labels.values(), int(each.value))' <out
}

new_vault
quietly as ada settings set max_age_days 10
for name in short covered aged excused; do quietly as ada put $name --generate; done
quietly as ada put steady --kind key <<<token
weak_waiver=$(quietly as ada put weak --petition mou.txt --expires 4d <<<abc)
approve_job steady short --expires 2d && short=$APPROVAL
approve_job weak && weak=$APPROVAL
approve_job aged && aged=$APPROVAL
approve_job excused && excused=$APPROVAL
waive --secret excused --clause '6.a(7)' --expires 12d
approve_job covered --expires 1d
approve_job covered steady --expires 6d --user "$ME" && wide=$APPROVAL
approve_job steady

behaviour "a password that waits for its waiver is held back now"
foresees --until 1h : "$weak:waiver"
exits 3 bursar get weak
same "$(row "$weak" pending)" "$weak_waiver"
mend "$weak" olga
foresees --until 1h :

behaviour "an overdue password is a row only where it is refused, and the earliest row comes first"
foresees : "$short:ends" "$weak:waiver" "$wide:ends"
quietly as ada settings set refuse_overdue yes
restart_service
before=$(stored)
foresees : "$short:ends" "$weak:waiver" "$wide:ends" "$aged:overdue" "$excused:waiver"
row_says "$weak" "waiver $weak_waiver ends"
row_says "$excused" "waiver $WAIVER ends"
cp rows all-rows

behaviour "the figures count the rows, and name nothing"
exits 3 bursar forecast --prometheus
figures >parsed
for line in 'up 1' 'refusals 5' 'causes ends 2' 'causes waiver 2' 'causes changed 0' \
    "next_refusal_timestamp_seconds $(row_time "$short")"; do
    holds grep -qx "bursar_forecast_$line" parsed
done
lacks out aged
while read -r name kind _; do
    has "$BURSAR_SOURCE/docs/reference/monitoring.md" "\`$name\`"
    [[ $name != *causes ]] || has "$BURSAR_SOURCE/docs/reference/forecast.md" "\`$kind\`"
done <parsed

behaviour "looking years ahead changes nothing"
exits 3 bursar forecast --until 3000d
same "$(stored)" "$before"
for name in short weak covered aged excused; do ok bursar get $name; done

behaviour "a row has the very second, and a date counts to its end"
same "$(row_time "$short") $(row_time "$weak") $(row_time "$excused")" \
    "$(end_of "$short") $(end_of "$weak_waiver") $(end_of "$WAIVER")"
ends=$(row_time "$short")
foresees --until "$(date -d "@$((ends - 1))" +%FT%TZ)" :
foresees --until "$(date -d "@$ends" +%FT%TZ)" : "$short:ends"
foresees --until "$(date -d "@$ends" +%F)" : "$short:ends"
cp all-rows rows

# comes_true ID SECRET STATUS [ARGUMENT OF THE FIX]...
comes_true() {
    restart_at $(($(row_time "$1") - 600))
    ok bursar get "$2"
    restart_at $(($(row_time "$1") + 1))
    exits "$3" bursar get "$2"
    mend "$1" ada "${@:4}"
    ok bursar get "$2"
}

behaviour "each refusal comes when it was foreseen, and its command mends it"
comes_true "$short" short 3
comes_true "$weak" weak 3 --petition mou.txt
comes_true "$wide" covered 3
for person in ada olga; do # their PINs age as the passwords do
    pins[$person]='Hm4%zKp8-Wd3y'
    quietly typing $person "$(lines "$FIRST_PIN" "${pins[$person]}")" pin change
done
comes_true "$aged" aged 6 --generate
comes_true "$excused" excused 6 --petition mou.txt
quietly as olga approve "$(quietly as ada settings set max_age_days 90)"
foresees :

behaviour "a compromised password stops its job until it is replaced"
quietly as ada compromised aged >/dev/null
foresees : "$aged:compromised"
exits 3 bursar get aged
mend "$aged" ada --generate
ok bursar get aged

behaviour "so does one that is removed"
quietly as ada remove aged
foresees : "$aged:removed"
exits 3 bursar get aged
sed -i 's/put aged/& --generate/' rows
mend "$aged" ada
foresees :
ok bursar get aged

behaviour "the rows of several pages are all there, and a renewal on a later page counts"
reason=$(printf 'a long reason %.0s' {1..1100})
many=()
for unit in {1..10}; do
    approve_job steady --user 60007 --unit "job$unit" --expires 1d --reason "$reason"
    many+=("$APPROVAL:ends")
done
foresees : "${many[@]}"
mend "${many[0]%:*}" ada
foresees : "${many[@]:1}"

behaviour "a service that is down is a figure too, also in the file that the timer keeps"
stop_service
exits 4 bursar forecast --prometheus
same "$(figures)" "bursar_forecast_up 0"
ok eval "$(sed -n 's/^ExecStart=\(.*--prometheus.*\)@BURSAR@/\1bursar/; T; s/\$\$/$/; p' \
    "$BURSAR_SOURCE/vault/service/systemd/bursar-forecast.service")"
mv forecast.prom out
same "$(figures)" "bursar_forecast_up 0"
