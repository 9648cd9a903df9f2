#!/usr/bin/env bash
# fetch-vpcd.sh BUILD-FOLDER: unpacks Debian's virtual reader driver into vpcd/ there, once.
# Installing the package would make the machine's own pcscd listen for cards on the network.
set -euo pipefail

[[ ! -d $1/vpcd ]] || exit 0
mkdir -p "$1"
scratch=$(mktemp -d "$(realpath "$1")/vpcd.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)")
if ! "${apt[@]}" download vsmartcard-vpcd 2>/dev/null; then
    # The machine's package lists are empty or stale. Private ones need no root.
    mkdir -p lists/partial cache
    apt+=(-o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache")
    "${apt[@]}" update
    "${apt[@]}" download vsmartcard-vpcd
fi
dpkg -x vsmartcard-vpcd_*.deb unpacked
mv unpacked ../vpcd
