# shellcheck shell=bash
# Private TPMs, for tests that have sourced harness.sh. Each keeps its state in $T/NAME, and the
# name defaults to "tpm".

declare -A tpm_pids=()

# start_tpm [NAME]: makes a TPM, or boots a stopped one with fresh PCRs, and names it in $TCTI.
start_tpm() {
    local name=${1:-tpm}
    local folder=$T/$name
    mkdir -p "$folder"
    rm -f "$folder/sock" "$folder/sock.ctrl"
    swtpm socket --tpm2 --tpmstate "dir=$folder" --flags not-need-init,startup-clear \
        --server "type=unixio,path=$folder/sock" --ctrl "type=unixio,path=$folder/sock.ctrl" \
        >>"$folder/output" 2>&1 &
    tpm_pids[$name]=$!
    TCTI=swtpm:path=$folder/sock
    eventually tpm getrandom 1
}

# tpm TOOL [ARGUMENT]...: runs one of tpm2-tools against $TCTI, and never the machine's own TPM.
tpm() { TPM2TOOLS_TCTI=${TCTI:?} "tpm2_$1" "${@:2}"; }

# signal_tpm SIGNAL [NAME]: STOP makes it hang, and CONT brings it back.
signal_tpm() { kill "-$1" "${tpm_pids[${2:-tpm}]}"; }

# kill_tpm [NAME]: a power cut.
kill_tpm() {
    { signal_tpm KILL "${1:-tpm}" && wait "${tpm_pids[${1:-tpm}]}"; } 2>/dev/null || true
}

# stop_tpm [NAME]: an orderly shutdown.
stop_tpm() {
    TPM2TOOLS_TCTI=swtpm:path=$T/${1:-tpm}/sock tpm2_shutdown --clear
    kill_tpm "${1:-tpm}"
}

# extend_pcr NUMBER: what a firmware update does to a PCR.
extend_pcr() { tpm pcrextend "$1:sha256=$(printf '%064d' 1)"; }

# driver STEP...: see tests/rig/tpm.
driver() { tpm-driver "$TCTI" "$@"; }

# tpm_handles: prints how many objects and sessions the TPM holds.
tpm_handles() {
    local kind
    for kind in transient loaded-session saved-session; do
        tpm getcap "handles-$kind" || die "the TPM does not list its handles"
    done | wc -l
}

# persist_storage_key [OPTION OF tpm2_createprimary]...: as provisioning tools leave a TPM.
persist_storage_key() {
    tpm createprimary -Q -C o -G ecc -c "$T/storage-key.ctx" "$@" \
        -a 'fixedtpm|fixedparent|sensitivedataorigin|userwithauth|noda|restricted|decrypt'
    tpm evictcontrol -Q -C o -c "$T/storage-key.ctx" 0x81000001
    tpm flushcontext --transient-object
}

# set_owner_password PASSWORD
set_owner_password() { tpm changeauth -c owner "$1"; }

# relay_tpm: puts tests/rig/tpm/slow_tpm.c in front of the TPM "tpm", and names it in $TCTI.
relay_tpm() {
    delay_tpm 0
    ln -s "$T/tpm/sock.ctrl" "$T/relay.ctrl"
    slow-tpm "$T/relay" "$T/tpm/sock" "$T/tpm-delay" &
    TCTI=swtpm:path=$T/relay
    eventually tpm getrandom 1
}

# delay_tpm MILLISECONDS: for each command through the relay, also for one that it is holding.
delay_tpm() { rm -f "$T/tpm-delay.held" && echo "$1" >"$T/tpm-delay.new" && mv "$T/tpm-delay"{.new,}; }
tpm_is_held() { [[ -s $T/tpm-delay.held ]]; }
