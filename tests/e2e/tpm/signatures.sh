#!/usr/bin/env bash
# A seal that trusts a key for PCR 11, with the signatures of the real systemd-measure.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/tpm.sh"
source "$BURSAR_SOURCE/tests/support/signed_boot.sh"

KEY=0123456789-the-root-key-01234567
export SIGNATURES=$T/signatures
opens() { ok driver unseal sealed && same "$(<out)" "$KEY"; }
is_refused() { exits 3 driver unseal sealed && said "$1"; }

start_tpm
new_signer vendor
new_signer stranger
measure_boot 6.1
ok driver seal-signed sealed vendor.pem < <(printf %s "$KEY")

behaviour each_thing_that_is_wrong_with_the_file_is_named
is_refused "$SIGNATURES: No such file"
mkfifo signatures && is_refused 'not a plain file' && rm signatures
echo '{"sha256": [' >signatures && is_refused 'holds no signature'
sign_kernel 6.1 stranger && is_refused 'signed by another key'
cp signatures by-stranger
sign_kernel 6.1 vendor --bank=sha1 && is_refused 'not for the SHA-256 bank'
sign_kernel 6.1 vendor --phase=enter-initrd && is_refused 'another phase of the boot'
sign_kernel 6.2 vendor && is_refused 'another kernel'

behaviour it_is_the_tpm_that_verifies
sign_kernel 6.1 vendor
cp signatures good
jq --arg pkfp "$(jq -r '.sha256[0].pkfp' good)" '.sha256[].pkfp = $pkfp' by-stranger >signatures
is_refused 'damaged or forged'
jq '.sha256[].sig = "AAAA"' good >signatures
is_refused 'damaged or forged'

behaviour the_file_may_be_laid_out_merged_or_saved_in_any_way
cp good signatures && opens
jq -S --tab . good | sed 's,/,\\/,g; s/$/\r/' | iconv -t UTF-16 >signatures && opens
jq -s '{sha256: (.[0].sha256 + .[1].sha256)}' by-stranger good >signatures && opens
same "$(tpm_handles)" 0

behaviour it_is_found_where_systemd_puts_it_and_etc_comes_first
# shellcheck disable=SC2016
in_folders() {
    unshare -rm env -u SIGNATURES bash -ec 'mount -t tmpfs none /run; mkdir /run/systemd
        for folder in /etc/systemd /usr/local/lib /usr/lib/systemd; do [[ ! -d $folder ]] || mount -t tmpfs none $folder; done
        for pair in "${@:2}"; do cp "${pair#*=}" "${pair%=*}/systemd/tpm2-pcr-signature.json"; done
        tpm-driver "$1" unseal sealed' - "$TCTI" "$@"
}
exits 3 in_folders
said 'there is no tpm2-pcr-signature.json in /etc/systemd'
ok in_folders /usr/lib=good
ok in_folders /run=good /usr/lib=by-stranger
exits 3 in_folders /etc=by-stranger /run=good
said '/etc/systemd/tpm2-pcr-signature.json is signed by another key'

behaviour it_opens_once_the_boot_is_done_and_not_at_shutdown
measure ready && opens
measure shutdown && is_refused 'another phase'

behaviour a_signature_does_not_excuse_the_other_pcrs
stop_tpm && start_tpm && measure_boot 6.1
opens
extend_pcr 7
is_refused 'PCR 7 changed'
