#!/usr/bin/env bash
# unpack-servers.sh BUILD-FOLDER: unpacks Debian's virtual reader driver into vpcd/ there, and its
# ssh server into sshd/, once. Installing either would make this machine listen on the network.
set -euo pipefail

mkdir -p "$1"
scratch=$(mktemp -d "$(realpath "$1")/unpacking.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)")

# unpack PACKAGE FOLDER
unpack() {
    [[ ! -d ../$2 ]] || return 0
    if ! "${apt[@]}" download "$1" 2>/dev/null; then
        # The machine's package lists are empty or stale. Private ones need no root.
        mkdir -p lists/partial cache
        apt+=(-o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache")
        "${apt[@]}" update
        "${apt[@]}" download "$1"
    fi
    dpkg -x "$1"_*.deb "$2"
    mv "$2" ..
}

unpack vsmartcard-vpcd vpcd
unpack openssh-server sshd
