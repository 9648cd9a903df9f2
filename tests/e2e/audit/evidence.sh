#!/usr/bin/env bash
# Exports, archives and approvals, checked as an auditor would: with no service.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

new_vault
add_person rita isp rsa
quietly as ada put db/payroll --generate
approve_job db/payroll
{
    fetches 2400 "$(at 0 0)" 0 db/payroll
    record "$(at 0 0)" get 1 54321 db/ledger 0 $'/opt/caf\xe9/\e[2J'
} | write_history ""
quietly bursar audit key >vault.pem
quietly as olga audit export >first.jsonl
end=$(jq -s 'map(.sequence) | max' first.jsonl)

elsewhere() { BURSAR_SOCKET=$T/no.sock bursar audit verify --key vault.pem "$@"; }

behaviour "an export has every record, and verifies with the public key alone"
same "$(jq -s --argjson last "$end" '[.[].sequence // empty] == [range(1; $last + 1)]' first.jsonl)" true
same "$(grep -c '^{"checkpoint"' first.jsonl)" 3
ok elsewhere first.jsonl
printed "records 1 to $end"
ok elsewhere - <first.jsonl
lacks first.jsonl $'\e'
has first.jsonl '"program_hex":"2f6f70742f636166e92f1b5b324a"'

behaviour "a checkpoint verifies with openssl and sha256sum, as the manual says"
sed -n 2002p first.jsonl | jq -j .checkpoint >checkpoint.txt
sed -n 2002p first.jsonl | jq -j '.signature | ascii_upcase' | basenc -d --base16 >checkpoint.sig
ok openssl dgst -sha256 -verify vault.pem -signature checkpoint.sig checkpoint.txt
has checkpoint.txt "SHA-256: $(sed -n 1001,2001p first.jsonl | sha256sum | cut -c1-64)"

behaviour "an export verifies as people save it"
for save in 'sed s/$/\r/' 'sed 1s/^/\xef\xbb\xbf/' 'iconv -t UTF-16' 'iconv -t UTF-16BE' 'head -c -1' 'sed G'; do
    $save <first.jsonl >saved.jsonl
    ok elsewhere saved.jsonl
done

# spoiled SED-SCRIPT MESSAGE
spoiled() {
    sed "$1" first.jsonl >spoiled.jsonl
    exits 1 elsewhere spoiled.jsonl
    said "$2"
}
behaviour "any change to an export is found, with its place"
spoiled '1500s/payroll/payrol1/' "among records 1001 to 2000"
spoiled 7d "among records 1 to 1000"
spoiled 2100p "among records 2001 to $end"
spoiled '10{h;d};11G' "among records 1 to 1000"
spoiled 1,1001d "part 2 ends here, where part 1 should"
spoiled 1002,2002d "part 3 ends here, where part 2 should"
spoiled "2003,\$d" "cut short: nothing after line 2002, record 2000"
spoiled "\$d" "cut short"
spoiled "\$p" "added after the final checkpoint"
spoiled "\$s/}\$/,\"sequence\":9}/" "the checkpoint is damaged"
spoiled "2002s/Final: no/Final: yes/;2003,\$d" "not signed with this key"
spoiled d "has no checkpoint"

behaviour "another key, or no key, verifies nothing"
openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 | openssl pkey -pubout >other.pem
exits 1 bursar audit verify --key other.pem first.jsonl
exits 2 bursar audit verify --key checkpoint.txt first.jsonl
exits 2 bursar audit verify first.jsonl
exits 2 elsewhere vault.pem
exits 2 elsewhere missing.jsonl

behaviour "an export that cannot be written fails"
full() { "$@" >/dev/full; }
exits 1 full as olga audit export

behaviour "exports go on from one another, and a gap between them is found"
quietly as olga audit export --after "$end" >second.jsonl
quietly as olga audit export --after $((end + 1)) >late.jsonl
ok elsewhere first.jsonl second.jsonl
exits 1 elsewhere first.jsonl late.jsonl
said "are missing before late.jsonl"
exits 1 elsewhere second.jsonl first.jsonl
exits 2 as olga audit export --after 999999

behaviour "openssl verifies an approval and its revocation, by an EC key and an RSA key"
quietly as rita revoke "$APPROVAL" --reason $'moved \u202eaway' >/dev/null
ok as olga audit approval "$APPROVAL" proof
for name in "proof/approval-$APPROVAL" "proof/revocation-$APPROVAL"; do
    ok openssl dgst -sha256 -verify "$name.pem" -signature "$name.sig" "$name.txt"
    has "$name.txt" "Secret: db/payroll"
done

behaviour "the vault's own key says whose key that was, so a made-up approval does not pass"
quietly bursar audit key >vault.pem
ok openssl dgst -sha256 -verify vault.pem -signature "$name.attestation.sig" "$name.attestation.txt"
has "$name.attestation.txt" 'Signed by: rita'
has <(tr -d ' |\n' <"$name.attestation.txt") "$(sha256sum <"$name.txt" | cut -c1-64)"
has <(tr -d ' |\n' <"$name.attestation.txt") "$(openssl pkey -pubin -in "$name.pem" -outform DER | sha256sum | cut -c1-64)"
echo "Until: 2099-01-01" >>"$name.txt"
exits 1 openssl dgst -sha256 -verify "$name.pem" -signature "$name.sig" "$name.txt"
exits 2 as olga audit approval "$APPROVAL" proof
said "exists, and holds something else"
exits 2 as olga audit approval 999

behaviour "records that the reports still need are not archived"
exits 2 as olga audit archive --before "$(day 1)"
said "still need the records from $(day -30)"
restart_service +20d
quietly as olga report --date yesterday >/dev/null
restart_service +31d
quietly as olga report --date yesterday >/dev/null
old=$(sql "SELECT count(*) FROM audit WHERE time < $(at 1 0)")

behaviour "if the archive cannot be written, no record leaves the store"
touch state/archive
exits 1 as olga audit archive --before "$(day 1)"
same "$(sql 'SELECT min(sequence) FROM audit')" 1
rm state/archive

behaviour "archive and store together are the whole chain"
sql "ATTACH 'kept.db' AS aside; CREATE TABLE aside.kept AS SELECT * FROM audit WHERE sequence <= 10"
ok as olga audit archive --before "$(day 1)" --json
archive=$(jq -r .file out)
same "$(jq -c '[.first, .last]' out) $(ls -A state/archive)" "[1,$old] ${archive##*/}"
same "$(sql 'SELECT min(sequence) FROM audit')" $((old + 1))
holds cmp <(grep '^{"sequence"' first.jsonl) <(grep -m "$end" '^{"sequence"' "$archive")
ok as olga audit verify --against "$archive"
printed "records $((old + 1)) to"
quietly as olga audit export >rest.jsonl
ok elsewhere "$archive" rest.jsonl
ok as olga audit archive --before "$(day 1)"
said "no record from before"

behaviour "rows that an interrupted archiving left are swept away"
stop_service
sql "ATTACH 'kept.db' AS aside; INSERT INTO audit SELECT * FROM kept"
start_service +31d
same "$(sql 'SELECT min(sequence) FROM audit')" $((old + 1))

behaviour "removal cannot pass for archiving, and a damaged trail exports as damaged"
edit_live_store "DELETE FROM audit WHERE sequence = $old + 1"
exits 1 as olga audit verify
printed "record $((old + 1)): removed"
exits 1 as olga audit export
mv out damaged.jsonl
exits 1 elsewhere damaged.jsonl
said "damaged before it was signed"
