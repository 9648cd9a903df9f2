#!/usr/bin/env bash
# A file that is past a limit is refused before any card is asked for, and the limit is named.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

# Each file ends in a line that no reader takes, so a reader that goes on to the end shows itself.
too_many() { exits 2 bursar import "$@" && said "more than the limit of 100000 values"; }

behaviour "the readers of exports stop at the first value too many"
for heading in name title; do
    { echo "$heading,password" && seq -f 'n%g,v' 100001 && echo 'a,b,c'; } >many.csv
    too_many --from csv many.csv
    said "many.csv, line 100002: past the limit"
    lacks err "more cells"
done

behaviour "those that parse a whole file first count before they do"
{ echo '{' && seq -f '"n%g": "v",' 200001 && echo 'no JSON'; } >many.json
too_many --from vault many.json
said "many.json, line 100002: past the limit"
{ seq -f 'N%g=v' 200001 && echo 'no assignment'; } >many.env
too_many --from env many.env
said "many.env, line 100001: past the limit"

behaviour "commas in values and empty values do not count"
{ echo '{' && seq -f '"n%g": "",' 200001 && echo "\"commas\": \"\\\"$(printf ',%.0s' {1..200001})\", no JSON"; } >few.json
exits 2 bursar import --from vault few.json
said "this is not JSON"

behaviour "a search stops when it has found too many"
seq -f 'N%g_PASSWORD=Xq7wzK2' 300000 >found.env
too_many found.env

behaviour "a file that is too large is not searched"
truncate --size 65M huge.ini
exits 2 bursar import huge.ini
said "huge.ini is larger than the limit of 64 MiB"

behaviour "nor is a manifest read past its limit"
{ seq -f '[job j%g]' 100001 && echo nonsense; } >many.ini
exits 2 bursar apply many.ini
said "many.ini:100001: past the limit of 100000 jobs"
said "1 problem,"
