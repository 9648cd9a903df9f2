#!/usr/bin/env bash
# A whole `bursar get` and `bursar run`, beside cat and the peers.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh" || exit
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/ratios.sh"

bursar=$BURSAR_BUILD/bin/bursar
printf 'Zq4!mXw8-pLc3#Rv' >plain
filled_vault 20
quietly as ada put pinned <plain
approve_job pinned --program "$BURSAR_BUILD/rig/race"
get=("$bursar" get bench/0)
race 1000 , "${get[@]}" >/dev/null # until the log is reused, as on a host that has been running

read -r ours cat pinned < <(race 3000 , "${get[@]}" , /bin/cat plain , "$bursar" get pinned)
row "bursar get / cat" "$ours" "$cat" us "at most" 1.0
row "under a program condition / without" "$pinned" "$ours" us "at most" 1.1

read -r ours dropin < <(race 1000 , "${get[@]}" , "$BURSAR_BUILD/libexec/bursar/clipasswordsdk" GetPassword \
    -p AppDescs.AppID=bench -p 'Query=Safe=bench;Object=0' -o Password)
row "clipasswordsdk / bursar get" "$dropin" "$ours" us "at most" 1.15

cat >job.sh <<'JOB'
for ((round = 0; round < 4002; round++)); do
    ((round % 2)) && name=scripted || name=bench/0
    start=${EPOCHREALTIME/./}
    "$1" get $name >/dev/null || exit
    echo "$name $((${EPOCHREALTIME/./} - start))"
done
JOB
quietly as ada put scripted <plain
approve_job scripted --script job.sh
ok "$BASH" job.sh "$bursar"
median() { sed -n "s|^$1 ||p" out | sort -n | sed -n 1001p; }
row "under a script condition / without, from bash" "$(median scripted)" "$(median bench/0)" us "at most" 1.1

for n in {0..19}; do twenty+=(--env "V$n=bench/$n"); done
read -r many one < <(race 2000 , "$bursar" run "${twenty[@]}" -- /bin/true , "$bursar" run --env V=bench/0 -- /bin/true)
row "bursar run, 20 variables / one" "$many" "$one" us "at most" 1.3

# beside TITLE TARGET COMMAND...: the peers leave sessions in a TPM without a resource manager.
beside() {
    local theirs
    read -r theirs _ _ ours < <(race 60 , "${@:3}" , "$(command -v tpm2_flushcontext)" -l -T "$TCTI" \
        , "${get[@]}" , "${get[@]}")
    row "$1 / bursar get" "$theirs" "$ours" us ${2:+"at least" "$2"}
}

export SYSTEMD_LOG_LEVEL=err # it warns each time that the PCRs of swtpm are empty
systemd-creds encrypt --with-key=tpm2 --tpm2-device="$TCTI" --name=db plain sealed.cred
beside "systemd-creds decrypt, TPM" 9 "$(command -v systemd-creds)" decrypt --tpm2-device="$TCTI" --name=db sealed.cred -

age-keygen -o age.key 2>/dev/null
age -r "$(age-keygen -y age.key)" -o sealed.age plain
beside "age -d" "" "$(command -v age)" -d -i age.key sealed.age

export GNUPGHOME=$T/gnupg PASSWORD_STORE_DIR=$T/pass
mkdir -m 700 gnupg
on_exit "gpgconf --kill gpg-agent"
quietly gpg --batch --passphrase '' --quick-generate-key bench future-default default
quietly pass init bench >/dev/null
quietly pass insert --multiline db <plain >/dev/null
beside "pass show" "" "$(command -v pass)" show db

export TPM2TOOLS_TCTI=$TCTI
quietly clevis encrypt tpm2 '{}' <plain >sealed.jwe
beside "clevis decrypt, TPM" "" "$(command -v clevis)" decrypt '<' sealed.jwe
