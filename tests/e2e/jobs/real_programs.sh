#!/usr/bin/env bash
# Programs that people really run, the installed library, and the examples of the manual.
# shellcheck disable=SC2016 # single quotes hold the jobs' own scripts
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/postgres.sh
source "$BURSAR_SOURCE/tests/support/postgres.sh"

PASSWORD='Zk4:q\W9v#$r2m'
EXAMPLES=$BURSAR_SOURCE/docs/examples
export PGUSER=payroll PGDATABASE=postgres
new_vault
start_postgres
postgres_sql <<<"CREATE ROLE payroll LOGIN PASSWORD '$PASSWORD'"
ssh-keygen -q -t ed25519 -N '' -C '' -f identity
quietly as ada put db/payroll <<<"$PASSWORD"
quietly as ada put sftp/bank --kind key <identity
approve_job db/payroll sftp/bank
logs_in() { ok "$@" && same "$(<out)" payroll "$*"; }
QUERY='select current_user'

behaviour "psql logs in through a variable and through PGPASSFILE"
exits 2 psql -XAtwc "$QUERY"
logs_in bursar run --env PGPASSWORD=db/payroll -- psql -XAtwc "$QUERY"
echo '*:*:*:payroll:{{ bursar:db/payroll | pgpass }}' >pgpass.in
logs_in bursar run --template PGPASSFILE=pgpass.in -- psql -XAtwc "$QUERY"

behaviour "ssh-keygen accepts the key's file"
ok bursar run --file KEY=sftp/bank -- sh -c 'ssh-keygen -y -f "$KEY"'
same "$(cut -d ' ' -f 2 out)" "$(cut -d ' ' -f 2 identity.pub)"

behaviour "curl logs in through --netrc-file"
http-once >port &
eventually test -s port
echo 'machine 127.0.0.1 login payroll password {{ bursar:db/payroll | json }}' >netrc.in
ok bursar run --template NETRC=netrc.in -- \
    sh -c 'curl -q -sS --noproxy "*" --netrc-file "$NETRC" "http://127.0.0.1:$(cat port)/"'
printed "Authorization: Basic $(printf %s "payroll:$PASSWORD" | base64)"

behaviour "the cron example's job runs with cron's bare environment"
echo "$QUERY" >nightly.sql
line=$(sed -n "s|^30 2 \* \* \* batch ||p" "$EXAMPLES/payroll.cron")
logs_in env -i PATH="$PATH" BURSAR_SOCKET="$BURSAR_SOCKET" PGHOST="$PGHOST" PGUSER=payroll \
    PGDATABASE=postgres sh -c "${line/\/opt\/pay/$T}"

behaviour "a handle outlives a restart and an outage"
coproc { exec fetcher; }
fetches() {
    local answer
    echo "$1" >&"${COPROC[1]}" && read -r answer <&"${COPROC[0]}"
    same "${answer:0:${#2}}" "$2"
}
fetches db/payroll "0 $PASSWORD"
restart_service
fetches db/payroll "0 $PASSWORD"
stop_service
fetches db/payroll "4 cannot reach the service"
start_service ""
fetches db/other "3 db/other is not approved"
fetches db/payroll "0 $PASSWORD"

behaviour "an installation works after it has been moved"
DESTDIR=$T/staged ok cmake --install "$BURSAR_BUILD/vault/client" --prefix /first
mv staged/first prefix
PKG_CONFIG_PATH=$(dirname "$(find "$T/prefix" -name bursar.pc)")
export PKG_CONFIG_PATH
libdir=$(pkg-config --variable=libdir bursar)
read -ra cflags < <(pkg-config --cflags bursar)
read -ra libs < <(pkg-config --libs bursar)
# A library built for the sanitizers or for gcov needs their run-time, and the interpreters leak by design.
run_time=()
if is_sanitized; then
    run_time=('-fsanitize=address,undefined')
elif grep -qa __gcov_init "$libdir/libbursar.a"; then
    run_time=(--coverage)
fi
hosted=(env LD_LIBRARY_PATH="$libdir" ASAN_OPTIONS="$ASAN_OPTIONS:detect_leaks=0")

behaviour "the libraries export the header's functions alone, and need libc alone"
api=$(grep -v '^ \?/\?\*' prefix/include/bursar.h | grep -o 'bursar_[a-z_]*(' | tr -d '(' | sort -u)
same "$(nm -g --defined-only -j "$libdir/libbursar.a" | grep -v ':$' | grep . | sort)" "$api"
same "$(nm -D --defined-only -j "$libdir/libbursar.so" | grep -vx BURSAR_1 | sort)" \
    "${api//$'\n'/@@BURSAR_1$'\n'}@@BURSAR_1"
for file in "$libdir/libbursar.so" "$BURSAR_BUILD/bin/bursar"; do
    ok objdump -p "$file"
    printed "Program Header"
    same "$(awk '$1 == "NEEDED" && $2 !~ /san\.so|^libc\.so/ {print $2}' out)" ""
done

behaviour "the C example logs in, built with pkg-config and with the CMake package"
ok cc -Wall -Wextra -Werror "${run_time[@]}" "$EXAMPLES/fetch.c" "${cflags[@]}" "${libs[@]}" -o fetch
logs_in env LD_LIBRARY_PATH="$libdir" ./fetch db/payroll "$QUERY"
exits 3 env LD_LIBRARY_PATH="$libdir" ./fetch db/other "$QUERY"
mkdir project
echo 'int buffer_add, error_set, connection_open;' >project/same_names.c
cat >project/CMakeLists.txt <<PROJECT
cmake_minimum_required(VERSION 3.20)
project(job C)
find_package(bursar 0.1 REQUIRED)
foreach(kind bursar static)
    add_executable(with-\${kind} "$EXAMPLES/fetch.c" same_names.c)
    target_link_libraries(with-\${kind} bursar::\${kind})
endforeach()
PROJECT
ok cmake -S project -B project/build -G Ninja -DCMAKE_PREFIX_PATH="$T/prefix" -DCMAKE_C_FLAGS="${run_time[*]}"
ok cmake --build project/build
logs_in project/build/with-bursar db/payroll "$QUERY"
logs_in project/build/with-static db/payroll "$QUERY"
ok readelf -d project/build/with-static
printed NEEDED
lacks out libbursar

behaviour "the COBOL example logs in"
ok cobc -x -fstatic-call "$EXAMPLES/fetch.cob" "${libs[@]}" -o fetch-cobol
logs_in "${hosted[@]}" ./fetch-cobol
BURSAR_SOCKET=$T/absent exits 4 "${hosted[@]}" ./fetch-cobol
