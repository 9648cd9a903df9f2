#!/usr/bin/env bash
# Random operations by every role, with restarts and moving time, against a model of who may get what.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

RANDOM=${MODEL_SEED:-1360}
names=(alpha beta gamma)
declare -A roles=([ada]='admin,owner' [olga]=isp [both]='owner,isp' [otto]=owner [mia]=ism)
people=(ada olga both otto mia)

# The model. A secret has a number while it exists; a request is an index into the arrays.
declare -A number=() value=() owner=() held=() disabled=() life=() seen=()
state=() kind=() about=() about_number=() about_owner=() asker=() asker_life=() for_me=() ends=()
day=0 serial=0 locked=false

has_role() { [[ ,${roles[$1]}, == *,$2,* ]]; }
pick() { picked=${*:RANDOM % $# + 1:1}; }

# Mostly someone who has the role, so that the vault gets somewhere.
choose() {
    pick "${names[@]}" && name=$picked
    pick "${people[@]}"
    while ((RANDOM % 8)) && ! has_role "$picked" "$1"; do pick "${people[@]}"; done
    who=$picked
}

choose_request() {
    local each fitting=()
    for each in "${!state[@]}"; do [[ ${state[each]} != "$1" ]] || fitting+=("$each"); done
    ((${#fitting[@]} > 0 && RANDOM % 8)) || fitting=("${!state[@]}")
    pick "${fitting[@]}" && id=$picked
}

# attempt ROLE STATUS COMMAND...: STATUS is what the model expects of someone who may try.
attempt() {
    local wanted=$2
    [[ $1 == any ]] || has_role "$who" "$1" || wanted=3
    [[ -z ${disabled[$who]:-} ]] || wanted=5
    ! $locked || wanted=4
    echo "day $day, $who: ${*:3} -> $wanted"
    exits "$wanted" as "$who" "${@:3}"
    ((wanted == 0)) && seen[$3]=1
}

owns() { if [[ -z ${number[$name]:-} ]]; then echo "$1"; elif [[ ${owner[$name]} == "$who" ]]; then echo 0; else echo 3; fi; }
exists() { [[ -n ${number[$name]:-} ]] && echo 0 || echo 2; }
is_current() { [[ ${number[${about[$1]}]:-} == "${about_number[$1]}" ]]; }
is_askers() { [[ ${life[${asker[$1]}]:-0} == "${asker_life[$1]}" ]]; }
is_fresh() {
    is_current "$1" && is_askers "$1" && [[ -z ${disabled[${asker[$1]}]:-} && ${owner[${about[$1]}]} == "${about_owner[$1]}" ]]
}

op_put() {
    choose owner
    serial=$((serial + 1))
    attempt owner "$(owns 0)" put "$name" --kind key <<<"value-$serial" || return 0
    number[$name]=${number[$name]:-$serial} value[$name]=value-$serial owner[$name]=$who held[$name]=
}

op_remove() {
    choose owner
    ! attempt owner "$(owns 2)" remove "$name" || number[$name]=
}

op_transfer() {
    local wanted
    choose owner
    wanted=$(owns 2)
    [[ $wanted != 3 || $who != ada ]] || wanted=0
    ! attempt owner "$wanted" transfer "$name" both || owner[$name]=both
}

filed() {
    id=$(cat out)
    [[ -z ${state[id]:-} ]] || { same "${state[id]} ${asker[id]} ${about[id]}" "pending $who $name" && return; }
    about_owner[id]=${owner[$name]} asker_life[id]=${life[$who]:-0}
    state[id]=pending kind[id]=$1 about[id]=$name about_number[id]=${number[$name]} asker[id]=$who
    for_me[id]=$2 ends[id]=$((day + $3))
}

op_request() {
    local other=$((RANDOM % 5 == 0)) days=$((RANDOM % 6 + 1))
    choose owner
    attempt owner "$(exists)" request "$name" --user $((UID + other)) --reason why \
        --expires $((days * 24 - 12))h || return 0
    filed job $((!other)) $days
}

op_emergency() {
    choose owner
    attempt any "$(exists)" emergency request "$name" --reason why --expires 4h || return 0
    filed emergency 0 1
}

op_take() {
    local each wanted=3 used
    choose owner
    for each in "${!state[@]}"; do
        if [[ ${state[each]} == approved && ${kind[each]} == emergency ]] && ((RANDOM % 4)); then
            who=${asker[each]} name=${about[each]}
        fi
    done
    for each in "${!state[@]}"; do
        [[ $wanted == 3 && "${state[each]} ${kind[each]} ${asker[each]} ${about[each]}" == "approved emergency $who $name" ]] || continue
        ! is_current "$each" || ! is_askers "$each" || wanted=0 used=$each
    done
    [[ -z ${held[$name]:-} ]] || wanted=3
    attempt any $wanted emergency get "$name" || return 0
    same "$(cat out)" "${value[$name]}"
    state[used]=used
}

op_approve() {
    local wanted=0
    ((${#state[@]})) || return 0
    choose isp && choose_request pending
    [[ ${asker[id]} != "$who" ]] || wanted=3
    [[ ${state[id]} == pending ]] && is_fresh "$id" || wanted=1
    ! attempt isp $wanted approve "$id" || state[id]=approved
}

# close COMMAND FROM
close() {
    ((${#state[@]})) || return 0
    choose isp && choose_request "$2"
    ! attempt isp "$([[ ${state[id]} == "$2" ]] && echo 0 || echo 1)" "$1" "$id" --reason why || state[id]=closed
}
op_deny() { close deny pending; }
op_revoke() { close revoke approved; }

op_compromised() {
    choose ism
    ! attempt any "$(exists)" compromised "$name" || held[$name]=1
}

op_disable() {
    [[ -z ${disabled[otto]:-} ]] && ((RANDOM % 3 == 0)) || return 0
    choose admin
    ! attempt admin 0 user disable otto || disabled[otto]=1
}

op_withdraw() {
    local wanted=1
    ((${#state[@]})) || return 0
    choose owner && choose_request approved
    ((RANDOM % 3 == 0)) || who=${asker[id]}
    [[ ${state[id]} != pending && ${state[id]} != approved ]] || wanted=0
    [[ ${asker[id]} == "$who" ]] && is_askers "$id" || wanted=3
    ! attempt any $wanted withdraw "$id" || state[id]=closed
}

# `otto` is removed, and a new account takes the name and the card.
op_reuse_name() {
    local password
    ! $locked || return 0
    for name in "${names[@]}"; do
        [[ -z ${number[$name]:-} || ${owner[$name]} != otto ]] || { ok as ada transfer "$name" both && owner[$name]=both; }
    done
    ok as ada user remove otto
    password=$(quietly as ada user add otto --role owner --unix-user "$ME")
    life[otto]=$((${life[otto]:-0} + 1)) disabled[otto]=
    ok typing otto "$(lines "$password" "${pins[otto]:-$FIRST_PIN}" "$FIRST_PIN${life[otto]}")" enroll otto
    pins[otto]=$FIRST_PIN${life[otto]}
}

# The store from before a revocation is put back, and serves nobody.
op_put_back() {
    ((${#state[@]})) && choose_request approved
    ! $locked && [[ ${state[${id:-0}]:-} == approved ]] || return 0
    stop_service && cp -a state older && start_service "+${day}d"
    ok as olga revoke "$id" --reason why && state[id]=closed
    stop_service && mv state newer && mv older state && start_service "+${day}d"
    exits 4 bursar get "${about[id]}"
    stop_service && rm -r state && mv newer state && start_service "+${day}d"
    seen[put_back]=1
}

op_rekey() { choose admin && { attempt admin 0 rekey || true; }; }
op_lock() { who=olga && { ! attempt isp 0 lock || locked=true; }; }
op_unlock() { ok as ada unlock && locked=false; }
op_kill() { kill_service && start_service "+${day}d" && locked=false; }

op_wait() {
    local each
    day=$((day + RANDOM % 3 + 1))
    restart_service "+${day}d"
    locked=false
    for each in "${!state[@]}"; do ((ends[each] > day)) || state[each]=closed; done
}

check_fetches() {
    local each wanted
    for name in "${names[@]}"; do
        wanted=3
        for each in "${!state[@]}"; do
            [[ "${state[each]} ${for_me[each]} ${about[each]}" != "approved 1 $name" ]] || ! is_current "$each" || wanted=0
        done
        [[ -z ${held[$name]:-} ]] || wanted=3
        ! $locked || wanted=4
        exits $wanted bursar get "$name"
        same "$(cat out)" "$( ((wanted)) || echo "${value[$name]}")"
        seen[get $wanted]=1
    done
}

new_vault --profile nist
quietly as olga approve "$(quietly as ada settings set idle_days 0)"
for who in both otto mia; do add_person $who "${roles[$who]}"; done
for ((step = 0; step < ${MODEL_STEPS:-90}; step++)); do
    pick put put put request request request request approve approve approve approve approve deny \
        revoke remove transfer emergency take compromised disable rekey lock kill wait withdraw reuse_name put_back
    ! $locked || ((RANDOM % 2)) || picked=unlock
    "op_$picked"
    check_fetches
done

behaviour "the run has reached releases, refusals and revocations, and its trail verifies"
holds test -n "${seen[get 0]:-}" -a -n "${seen[get 3]:-}" -a -n "${seen[revoke]:-}${seen[put_back]:-}"
op_unlock
ok as mia audit verify
