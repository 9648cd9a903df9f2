#!/bin/bash
# needs.sh EXTRAS-FOLDER DEBIAN-PACKAGE...: for a system without apt. Installs nothing, but names
# what is missing, and fails if anything is. It looks for the thing itself, however that got there.
# shellcheck disable=SC2317 # needs.txt names the function to call
set -euo pipefail
extras=$1
export PKG_CONFIG_PATH=$extras/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}

has_command() { command -v "$1"; }
has_module() { pkg-config --exists "$1"; }
has_archive() { [[ -e $(gcc -print-file-name="$1") ]]; }
has_words() { [[ -e $extras/share/dict/$1 || -e /usr/share/dict/$1 ]]; }
has_zxcvbn() { [[ -e $extras/zxcvbn/$1 ]] || has_archive libzxcvbn.so; }

by_debian=() by_dnf=() from_extras=() unknown=()
for package in "${@:2}"; do
    is_known=false
    while read -r debian dnf kind thing; do
        [[ $debian == "$package" ]] || continue
        is_known=true
        ! "has_$kind" "$thing" >/dev/null 2>&1 || continue
        [[ " ${by_debian[*]} " == *" $debian "* ]] || by_debian+=("$debian")
        if [[ $dnf == extras ]]; then from_extras+=("$thing"); else by_dnf+=("$dnf"); fi
    done <"${0%/*}/needs.txt"
    $is_known || unknown+=("$package")
done

{
    ((${#unknown[@]} == 0)) || echo "Not checked, since there is no apt. Debian calls them: ${unknown[*]}"
    ((${#by_debian[@]} > 0)) || exit 0
    if ! has_command dnf >/dev/null; then
        echo "Install these, which Debian calls: ${by_debian[*]}"
    elif ((${#by_dnf[@]} > 0)); then
        echo "With the repositories CRB and EPEL on, run: sudo dnf install ${by_dnf[*]}"
    fi
    ((${#from_extras[@]} == 0)) || echo "For what this system may not package (${from_extras[*]}), run: ./run extras"
    exit 1
} >&2
