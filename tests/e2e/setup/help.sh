#!/usr/bin/env bash
# Help, the man pages and the completions, each against the command table or the code's own lists.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

pages=$BURSAR_SOURCE/docs/man
render() { mandoc -T ascii -O width=1000 "$1" | sed 's/.\x08//g; s/^ *//' >"$2"; }

# shellcheck source=cli/manual/bursar.bash
source "$BURSAR_BUILD/share/bash-completion/completions/bursar"
# completes WORD...: what bash offers for the last word.
completes() {
    COMP_WORDS=(bursar "$@") COMP_CWORD=$#
    _bursar
    printf '%s\n' "${COMPREPLY[@]}" | sort | xargs
}

behaviour "the man pages are well formed"
ok mandoc -T lint -W error "$BURSAR_BUILD/share/man/man1/bursar.1" "$pages"/*.[358]

behaviour "each command has an example, and is in the man page and the completions with its options"
render "$BURSAR_BUILD/share/man/man1/bursar.1" page
mapfile -t commands < <(bursar --help | sed -nE 's/^  ([a-z-]+( [a-z-]+)?)  .*/\1/p')
same "${#commands[@]}" "$(bursar --help | grep -c '^  [a-z]')"
same "${#commands[@]}" "$(grep -rh '^COMMAND(' "$BURSAR_SOURCE/cli" | wc -l)"
_bursar_table >table
for command in "${commands[@]}"; do
    # shellcheck disable=SC2086 # one word or two
    help=$(bursar $command --help)
    example=${help#*$'\nExample:\n'}
    [[ $example != "$help" && $example == *"bursar $command"* ]] || die "no example for $command"
    same "$(sed -n 's/^  //p' <<<"$example" | sed 's/^ *//' | grep -vxFf page || true)" "" "example of $command"
    holds grep -qE "^bursar $command( |$)" page
    sed -n '/^Options:/,/^$/p' <<<"$help" >>lists
    sed -nE "/^Options:/,/^$/s/^  (--[a-z-]+) .*/$command;\1/p" <<<"$help" >>options
done
same "$(grep -vxFf <(cut -d';' -f1,2 table) options || true)" "" "options without completion"
same "$(cut -d';' -f2 options | grep -vxFf <(cut -d' ' -f1 page) || true)" "" "options not in the page"
holds grep -qx 'request;--script' options

behaviour "the lists of commands and of options fit 80 columns, and lose no word"
bursar --help >>lists
holds test "$(wc -L <lists)" -le 80
tr -s ' \n' ' ' <lists >flowed
has flowed 'forecast say which approved jobs would be refused, when, and how to mend that import'

behaviour "bursar alone fits one screen, and leads to each role's commands"
exits 2 bursar
holds test "$(wc -l <err)" -le 22 -a "$(wc -L <err)" -le 80
same "$(grep -c '^  [a-z]' err)" 12
read -ra roles < <(sed -n 's/.*bursar help //p' err | tr '|' ' ')
for role in "${roles[@]}"; do bursar help "$role"; done | grep '^  ' | sort >by-role
same "$(bursar --help | sed '/^Without a vault/,$d' | grep '^  ' | sort)" "$(cat by-role)"
for words in isp:officer ism:auditor custodian:holder administrator:admin; do
    same "$(bursar help "${words%:*}")" "$(bursar help "${words#*:}")"
done

behaviour "the service's pages have each of its options and keys"
render "$pages/bursard.8" page
for option in $(bursard --help | grep -oE -- '--[a-z]+' | sort -u); do holds grep -qe "^$option " page; done
for unit in "$BURSAR_SOURCE"/vault/service/systemd/*.{socket,timer}; do
    has page "$(basename "${unit/@/@NAME}")"
done
same "$(sed -n '/^.SH KEYS/,/^.SH/{/^.TP/{n;s/^.B //p}}' "$pages/bursard.conf.5" | sort)" \
    "$(sed -nE 's/.*\{"([a-z0-9_]+)", offsetof.*/\1/p' "$BURSAR_SOURCE/vault/config/config.c" | sort)"

behaviour "the library's page has each declaration and code of its header"
render "$pages/bursar_get.3" page
tr '\n' ' ' <page >flowed
while read -r declaration; do has flowed "$declaration"; done < <(
    sed -nE 's/^([a-z].*\);).*/\1/p; s/^#define (BURSAR_[A-Z]+) ([0-9]).*/\1 (\2)/p' "$BURSAR_SOURCE/vault/client/bursar.h")

behaviour "bash completes commands, families, options and their values"
same "$(completes appr)" approve
same "$(completes keys)" keyslot
same "$(completes pin '')" "change unblock"
same "$(completes help pin c)" change
same "$(completes request db/payroll --sc)" --script
same "$(completes put --kind '')" "key password"
same "$(completes put --kind = k)" key
same "$(completes request --user roo)" root
is_silent completes get --scr
is_silent completes run -- program --en

behaviour "so does zsh"
cat >.zshrc <<RC
fpath=('$BURSAR_BUILD/share/zsh/site-functions' \$fpath)
autoload -U compinit && compinit -u -D
bursar() { print -r -- "ran: \$*." }
PROMPT='ready> '
RC
tab=$'\t'
ok terminal env ZDOTDIR="$T" TERM=xterm zsh -d -i <<STEPS
expect ready>
send bursar appr$tab
expect ran: approve.
send bursar keys${tab}rese$tab
expect ran: keyslot reseal.
send bursar put x --ki${tab}pa$tab
expect ran: put x --kind=password.
send bursar user add x --unix-user roo$tab
expect ran: user add x --unix-user root.
send bursar scan flow$tab
expect ran: scan flowed.
send exit
STEPS

behaviour "a mistyped command or option gets a suggestion"
while IFS='>' read -r typed meant; do
    # shellcheck disable=SC2086 # words
    exits 2 bursar $typed
    holds grep -qx -- " *did you mean: $meant" err
done <<'SLIPS'
aprove 1>bursar approve
gte db/payroll>bursar get
stat>bursar status
usr add olga>bursar user add
keyslto>bursar keyslot
request db/payroll --resaon x>--reason
status --jsno>--json
SLIPS
exits 2 bursar frobnicate
lacks err 'did you mean'
exits 2 bursar get --sockte=Zq4mXw8 db/payroll
lacks err Zq4mXw8

behaviour "a family's name, alone or with a wrong second word, lists its commands"
exits 2 bursar pin
said 'pin unblock' && lacks err 'did you mean'
exits 2 bursar user lst
said 'user list'

behaviour "colour is for a terminal alone, and not under NO_COLOR"
export TERM=xterm NO_COLOR=
ok terminal bursar --help <<<exited
printed $'\e[1m'
for setting in NO_COLOR=1 TERM=dumb; do
    ok terminal env $setting bursar --help <<<exited
    lacks out $'\e'
done
ok bursar --help
lacks out $'\e'
