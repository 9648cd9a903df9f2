#!/bin/bash
# extras.sh FOLDER: gathers what RHEL 9 does not package into a prefix for CMake. Run it on Debian,
# copy the folder, and run it again on RHEL. It adds only what is not there yet.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
mkdir -p "$1"
cd "$1"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

give_up() { printf '%s\n' "$@" >&2 && exit 1; }

needs_debian() {
    command -v apt-get >/dev/null || give_up "$PWD lacks $1." \
        "Run ./run extras on Debian 12, in a container if you like, and copy its folder here."
}

# Other lists would judge passwords otherwise than the Debian packages do.
gather_words() {
    local package kind list
    mkdir -p share/dict licenses
    while read -r package _ kind list; do
        [[ $kind == words && ! -e share/dict/$list ]] || continue
        needs_debian "the word list share/dict/$list"
        cp "/usr/share/doc/$package/copyright" "licenses/$package" 2>/dev/null ||
            echo "See the copyright file of Debian's package $package." >"licenses/$package"
        cp "/usr/share/dict/$list" share/dict/
    done <"$here/needs.txt"
}

gather_zxcvbn() {
    [[ ! -d zxcvbn ]] || return 0
    needs_debian "the source of zxcvbn-c, in zxcvbn/"
    env -C "$scratch" "$here/apt-from.sh" deb-src bookworm source --tar-only zxcvbn-c
    mkdir "$scratch/zxcvbn"
    tar --extract --strip-components 1 --directory "$scratch/zxcvbn" --file "$scratch"/zxcvbn-c_*.orig.tar.*
    cp "$scratch/zxcvbn/LICENSE.txt" licenses/zxcvbn-c
    mv "$scratch/zxcvbn" .
}

# gather_headers MODULE PACKAGE LIBRARY HEADER...: for a library that RHEL has without its headers.
# They must be those of the installed version: libp11 changed its structures, but not its name.
gather_headers() {
    local module=$1 package=$2 library=$3 version header folder=$scratch/$1
    ! pkg-config --exists "$module" || return 0
    command -v dnf >/dev/null || give_up "Install $module, with its headers."
    version=$(rpm --query --queryformat '%{VERSION}' "$package") || give_up "Run: sudo dnf install $package"
    ! grep -qsx "Version: $version" "lib/pkgconfig/$module.pc" || return 0
    mkdir -p "$folder" include lib/pkgconfig
    dnf download --quiet --source --destdir "$folder" "$package-$version"
    rpm2cpio "$folder"/*.src.rpm | cpio --extract --quiet --directory "$folder"
    tar --extract --directory "$folder" --file "$folder"/*.tar.gz
    for header in "${@:4}"; do cp "$folder"/*/"$header" include/; done
    # shellcheck disable=SC2016 # pkg-config fills it in
    printf '%s\n' "Name: $module" "Description: $package, with the headers from its source" \
        "Version: $version" 'Cflags: -I${pcfiledir}/../../include' "Libs: -l:$library" >"lib/pkgconfig/$module.pc"
}

gather_words
gather_zxcvbn
gather_headers libp11 openssl-pkcs11 libp11.so.3 src/libp11.h src/p11_err.h
gather_headers inih inih libinih.so.0 ini.h
