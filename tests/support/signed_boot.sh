# shellcheck shell=bash
# Kernels that systemd-measure signs, and their boot on a private TPM. Source this after tpm.sh.

# new_signer NAME [BITS]: NAME.key and NAME.pem.
new_signer() {
    openssl genpkey -quiet -algorithm RSA -pkeyopt "rsa_keygen_bits:${2:-2048}" -out "$1.key"
    openssl pkey -in "$1.key" -pubout -out "$1.pem"
}

# sign_kernel KERNEL SIGNER [OPTION OF systemd-measure]...: into $T/signatures.
sign_kernel() {
    local bank=(--bank=sha1 --bank=sha256)
    [[ $* != *--bank* ]] || bank=()
    printf %s "$1" >"$T/linux"
    /usr/lib/systemd/systemd-measure sign "--linux=$T/linux" "--private-key=$2.key" "--public-key=$2.pem" \
        "--tpm2-device=$TCTI" "${bank[@]}" "${@:3}" >"$T/signatures" 2>"$T/measure.err" ||
        die "systemd-measure: $(<"$T/measure.err")"
    tpm flushcontext --loaded-session
}

# measure FORMAT: what printf makes of it goes into PCR 11.
# shellcheck disable=SC2059
measure() { tpm pcrextend "11:sha256=$(printf "$1" | sha256sum | cut -c-64)"; }

# measure_boot KERNEL: as systemd-stub and systemd-pcrphase do until services start.
measure_boot() {
    local word
    for word in '.linux\0' "$1" enter-initrd leave-initrd sysinit; do measure "$word"; done
}
