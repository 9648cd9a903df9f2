# shellcheck shell=bash
# A fleet: an authority, PostgreSQL with a streaming standby behind TLS on loopback, and hosts that
# each have a TPM, a service and a courier. Source this after vault.sh.
# shellcheck source=tests/support/postgres.sh
source "$BURSAR_SOURCE/tests/support/postgres.sh"

declare -A ports=() server_pids=() host_pids=() courier_pids=()
PRIMARY=data STANDBY=standby
# The server to which db() goes.
SERVER=$PRIMARY

# A courier may take a second, and asking again at once would cost more than the whole test.
# shellcheck disable=SC2034 # eventually reads it
LONGEST_PAUSE=32

# start_server NAME: on a port that it has managed to take, and keeps from then on.
start_server() {
    local port folder=$POSTGRES_DIR/$1
    for _ in 1 2 3 4 5; do
        port=${ports[$1]:-$((20000 + SRANDOM % 10000))}
        "${postgres_owner[@]}" env -C "$POSTGRES_DIR" postgres -D "$1" -p "$port" >>"$T/postgres.log" 2>&1 &
        server_pids[$1]=$!
        eventually server_has_started "$port" $!
        if [[ -e $folder/postmaster.pid ]]; then
            ports[$1]=$port
            return
        fi
    done
    die "PostgreSQL did not start"
}
server_has_started() { pg_isready --username=postgres --port="$1" || ! kill -0 "$2"; }

# stop_server NAME: as a crash does.
stop_server() {
    [[ -n ${server_pids[$1]:-} ]] || return 0
    kill -QUIT "${server_pids[$1]}"
    wait "${server_pids[$1]}" || true
    server_pids[$1]=
}

# signal_server SIGNAL NAME: with all its sessions. STOP makes it hang, and CONT brings it back.
signal_server() {
    local pid=${server_pids[$2]} children
    [[ -n $pid ]] || return 0
    kill "-$1" "$pid"
    read -ra children <"/proc/$pid/task/$pid/children" || true
    kill "-$1" "${children[@]}" 2>/dev/null || true
}

# db SQL: as the database's administrator.
db() { postgres_sql --port="${ports[$SERVER]}" -c "$1"; }

# make_certificate NAME: for 127.0.0.1, and its own CA.
make_certificate() {
    quietly openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1000 \
        -subj /CN=127.0.0.1 -keyout "$T/$1.key" -out "$T/$1.pem"
}

start_database() {
    local data=$POSTGRES_DIR/$PRIMARY
    postgres_prepare
    make_certificate server
    install -m 600 "$T/server.key" "$T/server.pem" "$data"
    chown --reference="$data" "$data"/server.*
    printf '%s\n' 'hostssl all all 127.0.0.1/32 scram-sha-256' 'local replication postgres trust' >>"$data/pg_hba.conf"
    printf '%s\n' "listen_addresses = '127.0.0.1'" 'ssl = on' "ssl_cert_file = 'server.pem'" \
        'log_statement = none' 'wal_keep_size = 64' 'max_connections = 120' >>"$data/postgresql.conf"
    on_exit "stop_server $PRIMARY; stop_server $STANDBY"
    start_server $PRIMARY
}

add_standby() {
    "${postgres_owner[@]}" env -C "$POSTGRES_DIR" pg_basebackup --pgdata=$STANDBY --username=postgres \
        --port="${ports[$PRIMARY]}" --write-recovery-conf --checkpoint=fast --no-sync --no-manifest
    start_server $STANDBY
}

password_of() { echo "Kq7-$(sha256sum <<<"$1" | cut -c-8)-vZx2_Rw"; }
add_role() { db "CREATE ROLE \"$1\" LOGIN PASSWORD '$(password_of "$1")'"; }

# way_of ROLE: its connection string. The standby comes first, and is passed over while it is one.
way_of() {
    local standby=${ports[$STANDBY]:-}
    echo "host=${standby:+127.0.0.1,}127.0.0.1 port=${standby:+$standby,}${ports[$PRIMARY]} dbname=postgres user=$1 sslrootcert=$T/server.pem"
}

# on HOST COMMAND...: runs a bursar command there. The authority's name is "authority".
on() {
    local socket=$T/$1/bursar.sock
    [[ $1 != authority ]] || socket=$BURSAR_SOCKET
    bursar "${@:2}" --socket "$socket"
}

# start_courier HOST [OPTION]...
start_courier() {
    local socket=$T/$1/bursar.sock
    [[ $1 != authority ]] || socket=$BURSAR_SOCKET
    bursar fleet courier --socket "$socket" "${@:2}" 2>>"$T/courier-$1.log" &
    courier_pids[$1]=$!
}

# end_process PID: fails unless it ends cleanly, which under ASan means without a leak. One that has
# only just started has no handler yet, and ends with 143.
end_process() {
    local status=0
    [[ -z $1 ]] || { kill -TERM "$1" && wait "$1"; } || status=$?
    ((status == 0 || status == 143)) || { echo "FAILED: process $1 ended with status $status" >&2 && false; }
}

stop_courier() {
    local pid=${courier_pids[$1]:-}
    courier_pids[$1]=
    end_process "$pid"
}

# start_host NAME [OFFSET]: its service, and its TPM the first time.
start_host() {
    # shellcheck disable=SC2034 # start_tpm and start_service use it
    local TCTI=swtpm:path=$T/$1-tpm/sock folder=$T/$1 service_pid
    [[ -d $T/$1 ]] || { mkdir "$T/$1" && start_tpm "$1-tpm" && on_exit "stop_host $1"; }
    BURSAR_SOCKET=$folder/bursar.sock T=$folder start_service "${2:-}"
    host_pids[$1]=$service_pid
}

stop_host() {
    local pid=${host_pids[$1]:-}
    host_pids[$1]=
    stop_courier "$1" && end_process "$pid"
}

# new_authority [with-standby]: a vault with `ada` and `olga`, and its database. Leaves its
# fingerprint in $AUTHORITY.
# shellcheck disable=SC2120 # the argument is optional
new_authority() {
    new_vault
    start_database
    [[ -z ${1:-} ]] || add_standby
    add_role authority
    db 'GRANT CREATE ON DATABASE postgres TO authority'
    AUTHORITY=$(password_of authority | quietly as ada fleet init --database "$(way_of authority)" --password)
    start_courier authority
    on_exit "stop_courier authority"
}

# join HOST [OPTION]...
join() { password_of "$1" | on "$1" fleet join --authority "$AUTHORITY" --database "$(way_of "$1")" --password "${@:2}"; }

# authority_sql SQL: waiting by a look at the authority's store costs no login.
authority_sql() { sqlite3 -readonly "$T/state/vault.db" "$1"; }
authority_has() { [[ -n $(authority_sql "SELECT 1 FROM $1 LIMIT 1") ]]; }
authority_lacks() { [[ $(authority_sql "SELECT EXISTS (SELECT 1 FROM $1)") == 0 ]]; }

# application_of HOST: waits for its request, and prints the id.
application_of() {
    eventually authority_has "fleet WHERE key = 'pending $1'"
    authority_sql "SELECT max(request) FROM audit WHERE event = 'fleet.join' AND subject = '$1'"
}

# add_hosts NAME...: each joins, is admitted, and serves.
add_hosts() {
    local host
    for host; do
        add_role "$host"
        start_host "$host"
        quietly join "$host" >/dev/null
        start_courier "$host"
    done
    for host; do quietly as olga approve "$(application_of "$host")" >/dev/null; done
    for host; do eventually on "$host" status; done
}

# signed COMMAND...: `ada` files a request with it, and `olga` approves.
signed() { quietly as olga approve "$(quietly as ada "$@")" >/dev/null; }

# gets HOST SECRET VALUE, is_refused HOST SECRET [STATUS], and shows HOST WORDS: for `eventually` too.
gets() { [[ $(on "$1" get "$2") == "$3" ]]; }
is_refused() {
    local status=0
    on "$1" get "$2" >/dev/null 2>"$T/err" || status=$?
    ((status == ${3:-3}))
}
shows() { [[ $(on "$1" fleet status --json) == *"$2"* ]]; }

# fetch_often HOST SECRET COUNT
fetch_often() { seq "$3" | sed "s|.*|$2|" | BURSAR_SOCKET=$T/$1/bursar.sock fetcher >/dev/null; }

# settled HOST...: waits until they have confirmed every change, and the authority every record.
settled() {
    local host
    for host; do
        eventually authority_lacks "fleet WHERE key LIKE 'due $host %'"
        eventually shows "$host" '"unconfirmed_records":0'
    done
}

# has_each_record_once HOST: the authority's trail holds the host's, in order.
has_each_record_once() {
    local columns='time, event, outcome, uid, subject, request, detail'
    settled "$1"
    same "$(authority_sql "SELECT host_record, $columns FROM audit WHERE host = '$1' ORDER BY sequence")" \
        "$(sqlite3 -readonly "$T/$1/state/vault.db" "SELECT sequence, $columns FROM audit ORDER BY sequence")"
}

# row_of HOST FILTER: applies a jq filter to the host's row in $T/out.
row_of() { jq -rc "select(.host == \"$1\") | $2" "$T/out"; }

# extend_host HOST [PCR]: as a firmware update does, by default to PCR 7.
extend_host() { TCTI=swtpm:path=$T/$1-tpm/sock extend_pcr "${2:-7}"; }

# reboot_host HOST UPDATES: with its TPM, under firmware that has been updated so many times.
reboot_host() {
    # shellcheck disable=SC2034 # start_tpm sets it
    local TCTI update
    stop_host "$1"
    stop_tpm "$1-tpm"
    start_tpm "$1-tpm"
    for ((update = 0; update < $2; update++)); do extend_host "$1"; done
    start_host "$1"
    start_courier "$1"
}

# says HOST WORDS: in its status, whatever its state.
says() { [[ $(on "$1" status 2>&1) == *"$2"* ]]; }

# rescue_of HOST...: waits until one request names them all, and prints its id.
rescue_of() {
    local hosts asked
    hosts=$(printf "'%s'," "$@")
    asked="SELECT substr(key, 7, 12) + 0 FROM fleet WHERE key LIKE 'asked %'
        AND substr(key, 20) IN (${hosts%,}) GROUP BY 1 HAVING count(*) = $#"
    eventually authority_has "($asked)"
    authority_sql "$asked"
}
