#!/usr/bin/env bash
# What a release recorded, exported and had signed still verifies.
# shellcheck source=tests/support/release.sh
source "$(dirname "$0")/../../support/release.sh"
open_release
verifies() { ok bursar audit verify --key "$FIXTURE/vault.pem" "$@"; }
archives=("$FIXTURE"/authority/state/archive/*.jsonl)

behaviour "the archive and the export verify without a service, and an edited export does not"
verifies "${archives[@]}" "$FIXTURE/export.jsonl"
sed '0,/"outcome":"ok"/s//"outcome":"refused"/' "$FIXTURE/export.jsonl" >edited.jsonl
exits 1 bursar audit verify --key "$FIXTURE/vault.pem" edited.jsonl

behaviour "the trail is whole, and has all that the export has"
boot authority
ok as manager audit verify --against "$FIXTURE/export.jsonl"
ok as manager audit list --json
columns='select(.sequence) | [.sequence, .time, .event, .outcome, .uid, .host, .host_record, .actor,
    .subject, .request, .program, .detail]'
jq -c "$columns" "$FIXTURE/export.jsonl" >exported
jq -c "$columns" out >listed
is_within exported listed

behaviour "a login that failed while the vault was locked has joined it"
same "$(jq -r 'select(.event == "login" and .outcome == "refused") | .subject' out)" custodian2

behaviour "today's export continues the release's, under the same key"
ok bursar audit key
holds cmp out "$FIXTURE/vault.pem"
quietly as manager audit export --after "$(tail -n 1 exported | jq first)" >later.jsonl
verifies "${archives[@]}" "$FIXTURE/export.jsonl" later.jsonl

behaviour "approvals, a revocation and a sign-off are exported byte for byte as they were"
for label in several job/rsa job/revoked; do ok as manager audit approval "${IDS[$label]}" proof; done
ok as manager audit sign-off "$FIRST_DAY" proof
for file in "$FIXTURE"/proof/*; do holds cmp "$file" "proof/${file##*/}"; done
for text in proof/*.txt; do
    ok openssl dgst -sha256 -verify "${text%txt}pem" -signature "${text%txt}sig" "$text"
done

behaviour "a stored report is shown in each format"
for format in text json csv html; do
    ok as manager report --date "$FIRST_DAY" --format $format
    printed locked-out
done
