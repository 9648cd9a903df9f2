#!/usr/bin/env bash
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

cp -r "$BURSAR_SOURCE/tests/cases/embedded" cases
mv cases/expected.tsv .
places() { jq -r '"\(.path):\(.line):\(.column)"' out | xargs; }

behaviour "every format reports the expected lines, and none holds a value"
for format in text sarif json; do
    exits 6 bursar scan --format "$format" cases
    cp out "found.$format"
    while IFS=$'\t' read -r _ _ value; do
        lacks out "${value:0:6}"
        lacks err "${value:0:6}"
    done < <(tail -n +2 expected.tsv)
done
expected=$(tail -n +2 expected.tsv | awk '{print "cases/" $1 ":" $2}' | sort)
same "$(jq -r '"\(.path):\(.line)"' found.json | sort)" "$expected"
same "$(jq -r '.runs[0].results[].locations[0].physicalLocation |
    "\(.artifactLocation.uri):\(.region.startLine)"' found.sarif | sort)" "$expected"
same "$(jq '.version == "2.1.0" and (.runs[0] | .tool.driver.rules as $rules |
    all(.results[]; $rules[.ruleIndex].id == .ruleId))' found.sarif)" true
has found.text "cases/nightly.sh:2:19: assignment: export PGPASSWORD='********'"
exits 2 bursar scan --format html cases

behaviour "the passwords of batch programs are found, and their look-alikes are not"
cp -r "$BURSAR_SOURCE/tests/cases/migration/scan" batch
exits 6 bursar scan --json --confidence high batch
same "$(jq -r '"\(.path):\(.line)"' out | sort)" \
    "$(awk -F'\t' '$3 == "found" {print "batch/" $1 ":" $2}' batch/expected.tsv | sort)"
exits 6 bursar scan batch
same "$(wc -l <out)" 19
same "$(grep -cE '[A-Z][a-z][0-9][a-z]{2}[0-9]' out)" 0

behaviour "findings of high confidence come first in every format, and can be had alone"
mkdir rated && echo PASSWORD=secret >rated/a.sh && echo PASSWORD=Welcome1 >rated/b.sh
echo PASSWORD=my-password >rated/c.sh
exits 6 bursar scan --json rated
same "$(jq -r '"\(.path) \(.confidence)"' out | xargs)" "rated/b.sh high rated/a.sh low rated/c.sh low"
exits 6 bursar scan --format sarif rated
same "$(jq -r '.runs[0].results[].properties.confidence' out | xargs)" "high low low"
exits 6 bursar scan --format sarif rated/a.sh rated/c.sh
same "$(jq '.runs[0].results | length' out)" 2
exits 6 bursar scan rated
same "$(grep -n 'low confidence' out | cut -d: -f1 | xargs)" "2 3"
exits 6 bursar scan --json --confidence high rated
same "$(places)" "rated/b.sh:1:10"
said "2 of low confidence left out"
ok bursar scan --confidence high rated/a.sh
same "$(cat out)" ""
exits 2 bursar scan --confidence medium rated
said "must be high or low"

behaviour "more findings of low confidence than are kept in memory all come, in order"
{ seq -f 'PASSWORD=secret # %g' 16000 && echo PASSWORD=Welcome1; } >rated/a.sh
exits 6 bursar scan --format sarif rated/a.sh
same "$(jq '[.runs[0].results[].locations[0].physicalLocation.region.startLine] ==
    [16001, range(1; 16001)]' out)" true

behaviour "a baseline that release 1 wrote still accepts its findings"
cp -r "$BURSAR_SOURCE/tests/cases/baseline" released
exits 6 bursar scan --json released/commands.sh
identities() { jq -c '[.path, .line, .rule, .key]' "$1" | sort; }
same "$(identities out)" "$(identities released/accepted.jsonl)"
ok bursar scan --baseline released/accepted.jsonl released/commands.sh

behaviour "a clean tree gives status 0, no output, and SARIF without results"
mkdir clean && echo 'password_min_length = 12' >clean/a.ini
ok bursar scan clean
same "$(cat out err)" ""
ok bursar scan --format sarif clean
same "$(jq -c '.runs[0].results' out)" "[]"

behaviour "a baseline accepts its findings on any line, and no further one"
sed -i '1a # moved down' cases/nightly.sh
ok bursar scan --baseline found.json ./cases
sed -i '1i db.password = Another7' cases/ledger.properties
exits 6 bursar scan --json --baseline found.json cases
same "$(jq -r .key out)" db.password
echo 'not json' >>found.json
exits 2 bursar scan --baseline found.json cases
said "line 14 is not a finding"

behaviour "a baseline is the same whatever the values are, if their confidence is"
echo 'PASSWORD=first77' >v.sh && exits 6 bursar scan --json v.sh && cp out first
echo 'PASSWORD=another-one-9' >v.sh && exits 6 bursar scan --json v.sh
holds cmp first out

behaviour "the marker accepts its own line, or the one below a comment of its own"
printf '%s\n' 'A_PASSWORD=first77 # bursar:allow' 'B_PASSWORD=second77' '# bursar:allow, a sample' \
    'C_PASSWORD=third77' 'D_PASSWORD=fourth77' >marked.sh
exits 6 bursar scan --json marked.sh
same "$(places)" "marked.sh:2:12 marked.sh:5:12"

behaviour "--exclude skips by name and by path, and - is standard input"
exits 6 bursar scan --json --exclude '*.sh' --exclude 'cases/[ldw]*' cases
same "$(places)" "cases/report.py:2:32"
exits 6 bursar scan --json - <v.sh
same "$(places)" "-:1:10"

behaviour "every encoding and line ending gives the same line and column"
printf '[db]\r\nuser=é; password=Enc0ded\r\n' >plain.ini
for coding in UTF-8 UTF-16 UTF-16LE UTF-16BE LATIN1; do
    iconv -f UTF-8 -t "$coding" plain.ini >saved.ini
    exits 6 bursar scan saved.ini
    printed "saved.ini:2:18: connection-string: user=é; password=********"
done
printf '\xef\xbb\xbfpassword=Enc0ded\n' >saved.ini
exits 6 bursar scan --json saved.ini
same "$(places)" "saved.ini:1:10"

behaviour "nothing is lost or doubled where a large file is cut into pieces"
awk 'BEGIN { for (i = 1; i <= 9000; i++) printf "# é😀 %50s\nDB_PASSWORD=Value%dx\n", "", i }' >many.env
iconv -f UTF-8 -t UTF-16 many.env >many16.env
for file in many.env many16.env; do
    exits 6 bursar scan --json "$file"
    same "$(jq -s '[.[] | select(.column == 13) | .line] == [range(2; 18001; 2)]' out)" true
done
{ head -c 3000000 /dev/zero | tr '\0' x && echo ',{"password":"LongL1ne"}'; } >long.json
exits 6 bursar scan --json long.json
same "$(places)" "long.json:1:3000014"

behaviour "strings inside executables are searched, in UTF-16 too, and other binaries are not"
{ cat "$(type -P true)" && printf '\0postgres://batch:Ex3cute@db/ledger\0'; } >program
exits 6 bursar scan --json program
same "$(tail -c +"$(($(jq .offset out) + 1))" program | head -c 7)" Ex3cute
{ printf 'MZ\0\0\1\0\0' && printf 'Server=db;Password=W1destr;' | iconv -t UTF-16LE; } >program.exe
exits 6 bursar scan --json program.exe
same "$(jq .offset out)" 45
printf '\x89PNG\0\0\0\0password=Im4gepw\n' >picture.png
ok bursar scan picture.png

behaviour "FIFOs and link loops are passed over, and what cannot be read is reported"
mkdir odd && mkfifo odd/pipe && ln -s . odd/loop && ln -s pipe odd/link && ln -s self odd/self
ok timeout 60 bursar scan odd
exits 2 timeout 60 bursar scan odd/pipe
said "odd/pipe: it is not a regular file"
printf '\xff\xfea\0\0\xd8b\0' >odd/damaged.txt
exits 2 bursar scan --format sarif odd missing
said "missing: cannot read it: No such file"
said "odd/damaged.txt: the UTF-16 text is cut or damaged"
same "$(jq -c '.runs[0].invocations[0] | [.executionSuccessful, (.toolExecutionNotifications | length)]' out)" "[false,2]"
exits 6 bursar scan missing v.sh

behaviour "a file's name and contents cannot steer the terminal"
printf 'echo \033[2J; PASSWORD=Term1nal\n' >$'evil\033[1m\n.sh'
exits 6 bursar scan evil*
lacks out $'\033'
same "$(wc -l <out)" 1

behaviour "many files are reported in order of name"
mkdir wide && for i in {1000..2499}; do echo "PASSWORD=Value$i" >"wide/$i.sh"; done
exits 6 bursar scan --json wide
same "$(jq -r .path out)" "$(printf 'wide/%s.sh\n' {1000..2499})"

behaviour "a long scan shows its progress on a terminal"
exits 143 terminal --stdin <(yes) bursar scan - <<<$'expect scanning:\nsignal TERM'
