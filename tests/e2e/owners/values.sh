#!/usr/bin/env bash
# What goes in comes out, and what cannot go in is refused with the cause.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

new_vault

for byte in {0..255}; do printf '%b' "\\x$(printf %02x "$byte")"; done >bytes
printf 'first line\nsecond line\n' >lines
head -c 1048576 /dev/urandom >large
# shellcheck disable=SC2016,SC1003
printf %s 'p$a${HOME}'\''"#\' >quotes
printf 'Wq5!zRt8-mKd' >plain
: >empty

behaviour "values come back byte for byte"
for name in bytes lines quotes; do ok as ada put $name --kind key <"$T/$name"; done
for name in large empty; do ok as ada put $name --kind key --raw <"$T/$name"; done
ok as ada put echoed <<<"$(cat plain)"
ok as ada put notepad < <(printf '\xef\xbb\xbf%s\r\n' "$(cat plain)")
ok as ada put generated --generate
approve_job bytes lines quotes large empty echoed notepad generated
restart_service ""
for name in bytes lines quotes large empty; do holds cmp <(bursar get $name) $name; done
for name in echoed notepad; do holds cmp <(bursar get $name) plain; done
ok bursar policy check < <(bursar get generated)

behaviour "many large fetches at once all succeed"
fetches=()
for n in {1..12}; do
    bursar get large >"large.$n" &
    fetches+=($!)
done
for n in {1..12}; do holds wait "${fetches[n - 1]}" && holds cmp large "large.$n"; done

behaviour "unusable input is refused, and the old value stays"
exits 2 as ada put echoed <empty
said empty
exits 2 as ada put echoed < <(iconv -t UTF-16 plain)
said UTF-16
exits 2 as ada put large --raw < <(cat large plain)
said "1 MiB"
exits 2 as ada put echoed --kind key <quotes
said "kind is fixed"
for name in .hidden 'a b' "$(printf 'n%.0s' {1..201})"; do
    exits 2 as ada put "$name" <plain
    exits 2 bursar get "$name"
done
exits 2 as ada request echoed --user "$ME" --reason late --expires 2001-01-01
exits 2 as ada request echoed --user no-such-user --reason why
exits 2 as ada request missing --user "$ME" --reason why
exits 2 as ada request echoed --user "$ME"
said "bursar: --reason is missing"
holds cmp <(bursar get echoed) plain

behaviour "a weak password is refused with every clause that it breaks, and not echoed"
exits 6 as ada put weak <<<"qwzx"
said "6.a(3)"
said "6.a(5)"
lacks err qwzx

behaviour "a password differs from the last ten"
for n in {1..9}; do ok as ada put echoed <<<"Yt6#bNv3-kWs$n"; done
exits 6 as ada put echoed <plain
said "6.a(4)"
ok as ada put echoed <<<"Yt6#bNv3-kWsx"
ok as ada put echoed <plain

behaviour "a stricter setting holds at once, and a looser one needs an officer"
ok as ada settings set site_words "Ledger, tarragon"
exits 6 as ada put site <<<"8!Zk-tarragon-Qw2#x"
ok as ada settings set refuse_overdue yes
same "$(cat out)" ""
for change in "site_words ledger" "min_length 6" "profile nist" "refuse_overdue no"; do
    read -r name value <<<"$change"
    ok as ada settings set "$name" "$value"
    holds test -s out
done
exits 2 as ada settings set officers 2
exits 2 as ada settings set min_length many

behaviour "an ageing password warns, and is refused once overdue only if the vault says so"
restart_service +80d
ok bursar get echoed
said "must be changed by"
ok bursar get bytes
same "$(cat err)" ""
restart_service +91d
exits 6 bursar get echoed
restart_service ""
loosening=$(quietly as ada settings set refuse_overdue no)
ok as olga approve "$loosening"
restart_service +91d
ok bursar get echoed
said "overdue"

behaviour "a setting that stops jobs names their secrets"
restart_service +80d
ok as ada settings set refuse_overdue yes
lacks err echoed
ok as ada settings set max_age_days 70
said 'jobs are refused these overdue passwords from now on'
said echoed && lacks err bytes
exits 6 bursar get echoed
