# shellcheck shell=bash
# A fleet in which some hosts run the last release, from the build in $OLD_BUILD.
# Source this after vault.sh.
source "$BURSAR_SOURCE/tests/support/fleet.sh"

: "${OLD_BUILD:?run this through ./run mixed, or name a build of the release in OLD_BUILD}"
OLD_PATH=$OLD_BUILD/bin:$OLD_BUILD/sbin:$PATH
NEW_PATH=$PATH

# old COMMAND... and new COMMAND...: with that build's programs.
old() { PATH=$OLD_PATH "$@"; }
new() { PATH=$NEW_PATH "$@"; }

# job HOST COMMAND...: runs a job there.
job() { BURSAR_SOCKET=$T/$1/bursar.sock "${@:2}"; }

# script FILE INTERPRETER SECRET
script() { printf '#!%s\nbursar get %s || exit\nexit\n' "$2" "$3" | install -D /dev/stdin "$1"; }

# upgrade HOST: as its package does.
upgrade() {
    stop_host "$1"
    new start_host "$1"
    new start_courier "$1"
}

# is_untroubled HOST: it has taken everything, and the authority finds no fault with it.
is_untroubled() {
    settled "$1"
    ok as ada fleet list --json
    same "$(row_of "$1" '[.state, .problem, .unconfirmed]')" '["active",null,0]'
    ok as olga audit verify
}
