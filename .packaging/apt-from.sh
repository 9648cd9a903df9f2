#!/bin/bash
# apt-from.sh deb|deb-src SUITE ARGUMENT...: runs apt-get on one suite of this machine's Debian
# mirror. It has package lists of its own, so it needs no root and leaves the machine's as they are.
set -euo pipefail

own=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
# shellcheck disable=SC2016 # apt fills these in
mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk -v own="$own" '$1 == own && !found++ { print $2 }')
[[ -n $mirror ]] || { echo "apt knows no Debian mirror for $own" >&2 && exit 1; }

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch/lists/partial"
echo "$1 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $2 main" >"$scratch/sources.list"
apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)" -o Acquire::Languages=none
    -o "Dir::Etc::SourceList=$scratch/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch")
"${apt[@]}" update --error-on=any
"${apt[@]}" "${@:3}"
