#!/usr/bin/env bash
# get, check, inject and run, against the real service.
# shellcheck disable=SC2016 # single quotes hold the jobs' own scripts
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

ODD='p$a${HOME}'\''"#\:<&é {{ bursar:plain }}`x`'
PLAIN='Zk4#qW9v-Xr2m'
new_vault
printf 'a\0b\n' >binary.bin
head -c 200000 /dev/zero | tr '\0' x >large.bin
quietly as ada put plain <<<"$PLAIN"
quietly as ada put odd --kind key <<<"$ODD"
quietly as ada put binary --kind key --raw <binary.bin
quietly as ada put large --kind key --raw <large.bin
quietly as ada put unapproved --generate
approve_job plain odd binary large
is_gone() { [[ ! -e $1 ]]; }
has_ended() { [[ ! -e /proc/$1/fd/1 ]]; }

behaviour "check says what would be refused, and get and inject refuse a terminal"
ok bursar check plain odd
printed "plain: yes, under approval $APPROVAL"
exits 3 bursar check plain unapproved --json
same "$(jq -c '[.name, .granted]' out | tr -d '\n')" '["plain",true]["unapproved",false]'
echo 'x={{ bursar:plain }}' >plain.in
exits 6 terminal bursar get plain </dev/null
lacks out "$PLAIN"
exits 6 terminal bursar inject plain.in </dev/null
lacks out "$PLAIN"

behaviour "variables come from options and from a map as Notepad saves it"
printf '# the job\r\nB = odd\r\n\r\nC=plain\r\n' | iconv -t UTF-16 >map
A=inherited ok bursar run --env A=plain --map map -- printenv A B C
same "$(<out)" "$(lines "$PLAIN" "$ODD" "$PLAIN")"

behaviour "the program does not start unless every value can be delivered"
exits 125 bursar run --env A=plain --env B=unapproved -- touch started
said "unapproved is not approved"
exits 125 bursar run --env A=binary -- touch started
said "holds a NUL"
exits 125 bursar run --env A=large -- touch started
said "limit of 128 KiB"
exits 125 bursar run --env A=plain --file A=odd -- touch started
said "A is given twice"
exits 125 bursar run --map missing -- touch started
exits 125 bursar run --env A=plain --wait soon -- touch started
holds is_gone started

behaviour "a program that cannot run gives 126 or 127, as with env"
printf '#!/bin/sh\r\n' >windows.sh && chmod +x windows.sh
exits 127 env PATH="$BURSAR_BUILD/bin" bursar run --env A=plain -- no-such-program
exits 127 bursar run --env A=plain -- ./windows.sh
said "interpreter is missing"
exits 126 bursar run --env A=plain -- ./map
exits 126 bursar run --env A=plain -- "$T"

behaviour "a script keeps its \$0, with or without #!"
mkdir bin
printf '#!/bin/sh\necho "$0 $1"\n' >bin/with.sh
printf 'echo "$0 $1"\n' >bin/without.sh
chmod +x bin/*
for script in with.sh without.sh; do
    ok bursar run --env A=plain "bin/$script" --mask
    same "$(<out)" "bin/$script --mask"
    PATH=$T/bin:$PATH ok bursar run --env A=plain -- "$script" x
    same "$(<out)" "$T/bin/$script x"
done

for mode in --env=B=odd --file=F=odd --fill=plain.in --mask; do
    job=(bursar run --env A=plain "$mode" --)
    behaviour "under $mode, status, signals, descriptors and the terminal are the program's"
    exits 42 "${job[@]}" sh -c 'cat; exit 42' <<<input
    same "$(<out)" input
    same "$(perl -e 'system @ARGV; print $? & 127' "${job[@]}" sh -c 'kill -USR1 $$')" 10
    ok "${job[@]}" ls /proc/self/fd 7</dev/null
    same "$(<out)" "$(ls /proc/self/fd 7</dev/null)"
    ok "${job[@]}" sh -c 'test ! -e /proc/self/fd/0' <&-
    inherit=(env --ignore-signal='HUP,CHLD' --block-signal=USR2)
    ok "${inherit[@]}" "${job[@]}" grep '^Sig[BI]' /proc/self/status
    same "$(<out)" "$("${inherit[@]}" grep '^Sig[BI]' /proc/self/status)"
    ok "${job[@]}" perl -e 'print wait'
    same "$(<out)" -1 "the program has no child that it did not start"
    exits 9 terminal "${job[@]}" perl -e '$| = 1; $SIG{INT} = sub { exit 9 };
        -t STDIN and print "name? "; print "hello " . <STDIN>; sleep 1 while 1' \
        < <(lines 'expect name?' 'send you' 'expect hello you' 'control C')

    rm -f ready
    "${job[@]}" perl -e '$SIG{TERM} = sub { exit 7 }; open F, ">ready"; sleep 1 while 1' &
    eventually test -e ready
    kill -TERM $!
    exits 7 wait $!
done

behaviour "a file is private, unchangeable, in memory, and readable twice after a closefrom"
ok bursar run --file F=binary --file G=large -- perl -MPOSIX -e 'POSIX::close($_) for 3 .. 255;
    exec "sh", "-c", q(cmp $F binary.bin && cmp $F binary.bin && cmp $G large.bin && ! echo x >>$F &&
        stat -L -c "%a %F %U" $F && stat -f -c %T $F)'
same "$(<out)" "$(lines "600 regular file $ME" tmpfs)"

behaviour "files and the program are gone after SIGKILL"
for mode in --env=A=plain --mask; do
    rm -f where
    bursar run --file F=plain "$mode" -- sh -c 'echo $$ $F >tmp && mv tmp where && exec sleep 600' &
    eventually test -e where
    read -r pid path <where
    same "$(<"$path")" "$PLAIN"
    kill -KILL $!
    exits 137 wait $!
    eventually is_gone "$path"
    eventually has_ended "$pid"
done

behaviour "real parsers read back what the filters wrote"
reads_back() { # TEMPLATE COMMAND...
    bursar inject - <<<"$1" >filled
    same "$("${@:2}" <filled)" "$ODD" "$1"
}
reads_back '{"a": {{ bursar:odd | json }}}' jq -r .a
reads_back '{"a": "{{ bursar:odd | json }}"}' jq -r .a
for quote in '' \' \"; do
    reads_back "printf %s $quote{{ bursar:odd | shell }}$quote" sh
done
reads_back '{{ bursar:odd | url }}' perl -pe 's/%(..)/chr hex $1/ge'

behaviour "a template keeps its encoding, and an error leaves no output"
printf 'é {{ other }}\r\n{{ bursar:odd }}\r\n' | iconv -f UTF-8 -t UTF-16 >wide.in
printf 'é {{ other }}\r\n%s\r\n' "$ODD" | iconv -f UTF-8 -t UTF-16 >wide
ok bursar inject wide.in
holds cmp out wide
ok bursar run --template F=wide.in -- sh -c 'cmp $F wide'
printf '{{ bursar:plain }}\n  {{ bursar:binary | shell }}' >bad.in
exits 2 bursar inject bad.in
said "bad.in: line 2, column 3: binary"
holds test ! -s out
exits 3 bursar inject - <<<'{{ bursar:plain }} {{ bursar:unapproved }}'
holds test ! -s out
truncate -s 65M huge.in
exits 2 bursar inject huge.in
said "limit of 64 MiB"

behaviour "the mask hides values in both streams, across writes, and as a filter spelt them"
echo 'url={{ bursar:odd | url }}' >url.in
mkfifo gate
bursar run --mask --env A=plain --template F=url.in -- bash -c \
    'cat $F; echo "<$A>" >&2; printf "cut ${A:0:5}"; read -r <gate; printf "${A:5} ${A:0:3}"' \
    >masked 2>masked.err &
eventually grep -q 'cut $' masked
echo >gate
ok wait $!
same "$(<masked)" "$(lines 'url=***' "cut *** ${PLAIN:0:3}")"
same "$(<masked.err)" '<***>'
same "$(bursar run --mask --env A=plain -- sh -c 'echo 1; echo $A >&2; echo 3' 2>&1)" "$(lines 1 '***' 3)"
ok bursar run --mask --file F=large -- sh -c 'cat $F; seq 100000'
same "$(cksum <out)" "$({ printf '***' && seq 100000; } | cksum)"

behaviour "under the mask a background child delays nobody, and is still masked"
bursar run --mask --env A=plain -- sh -c '(read -r _ <gate; echo "late $A") &' >masked
echo >gate
eventually grep -qxF 'late ***' masked

behaviour "under the mask a closed reader stops the program, and lost output is an error"
exits 141 bash -o pipefail -c 'env --default-signal=PIPE bursar run --mask --env A=plain -- yes | head -n 1'
exits 125 sh -c 'bursar run --mask --env A=plain -- echo hello >/dev/full'
said "No space left"

behaviour "--wait rides out a restart, but gives up in the end and never retries a refusal"
exits 3 bursar get unapproved --wait 1h
cp bin/with.sh bin/swapped.sh
cp "$(type -P touch)" bin/swapped
stop_service
exits 4 bursar get plain
exits 4 bursar check plain --wait 0s
said "gave up after 0s"
waiters=()
start_waiting() { # NAME COMMAND...
    "${@:2}" >"$1.out" 2>"$1.err" &
    waiters+=($!)
    eventually grep -q 'waiting up to 2m' "$1.err"
}
start_waiting get bursar get plain --wait 2m
start_waiting inject bursar inject plain.in --wait 2m
start_waiting run bursar run --wait 2m --env A=plain -- printenv A
start_waiting script bursar run --wait 2m --env A=plain -- bin/swapped.sh
start_waiting binary bursar run --wait 2m --env A=plain -- bin/swapped started
cp bin/with.sh bin/other.sh && mv bin/other.sh bin/swapped.sh
echo >>bin/swapped
start_service ""
for waiter in "${waiters[@]:0:3}"; do ok wait "$waiter"; done
same "$(cat get.out inject.out run.out)" "$(lines "${PLAIN}x=$PLAIN" "$PLAIN")"

behaviour "a program that was replaced or edited during the fetch is not started"
for waiter in "${waiters[@]:3}"; do exits 126 wait "$waiter"; done
has script.err "changed while its secrets were fetched"
holds test ! -s script.out -a ! -e started

behaviour "--wait rides out a locked vault"
quietly as ada lock
start_waiting locked bursar get plain --wait 2m
has locked.err "locked"
quietly as ada unlock
ok wait "${waiters[-1]}"
same "$(<locked.out)" "$PLAIN"
lacks all-errors "$PLAIN"
