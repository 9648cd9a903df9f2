#!/usr/bin/env bash
# unpack-servers.sh BUILD-FOLDER: unpacks Debian's virtual reader driver into vpcd/ there, its ssh
# server into sshd/, and the servers that the rotation hooks are tried on into targets/, once.
# Installing any of them would make this machine listen on the network.
# It also takes one lookup from Ansible's collections, which are too large to install for that,
# and OpenSSL's FIPS provider from Debian 13 into fips/, since Debian 12 has none.
set -euo pipefail
if ! command -v apt-get >/dev/null; then
    echo "There is no apt, so the tests that need Debian's servers and card reader will fail." >&2
    exit 0
fi

apt_from=$(realpath "$(dirname "$0")/../../.packaging/apt-from.sh")
mkdir -p "$1"
scratch=$(mktemp -d "$(realpath "$1")/unpacking.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)")

# download PACKAGE...
download() {
    if ! "${apt[@]}" download "$@" 2>/dev/null; then
        # The machine's package lists are empty or stale. Private ones need no root.
        mkdir -p lists/partial cache
        apt+=(-o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache")
        "${apt[@]}" update
        "${apt[@]}" download "$@"
    fi
}

# unpack FOLDER PACKAGE...
unpack() {
    local package
    [[ ! -d ../$1 ]] || return 0
    download "${@:2}"
    for package in "${@:2}"; do dpkg -x "$package"_*.deb "$1"; done
    mv "$1" ..
}

# unpack_file FOLDER PACKAGE FILE
unpack_file() {
    [[ ! -d ../$1 ]] || return 0
    download "$2"
    mkdir "$1"
    # tar stops at the file, and dpkg then complains of a closed pipe.
    tar --extract --occurrence --to-stdout "$3" < <(dpkg --fsys-tarfile "$2"_*.deb 2>/dev/null) >"$1/${3##*/}"
    mv "$1" ..
}

unpack vpcd vsmartcard-vpcd
unpack sshd openssh-server
unpack targets pgbouncer slapd mariadb-server-core libaio1 liburing2 \
    samba samba-libs samba-ad-provision samba-dsdb-modules libldb2 liblmdb0 libpopt0 libtalloc2 \
    libtdb1 libtevent0 libwbclient0 python3-samba python3-ldb python3-talloc python3-tdb
unpack_file ansible-lookups ansible \
    ./usr/lib/python3/dist-packages/ansible_collections/community/general/plugins/lookup/cyberarkpassword.py
if [[ ! -d ../fips ]]; then
    "$apt_from" deb trixie download openssl-provider-fips
    dpkg -x openssl-provider-fips_*.deb provider
    mv provider/usr/lib/*/ossl-modules ../fips
fi
