#!/bin/bash
# build.sh FOLDER EXTRAS-FOLDER [RPMBUILD OPTION]...: builds the RPMs of this checkout there.
set -euo pipefail
cd "$(dirname "$0")/../.."
umask 022

folder=$(realpath -m "$1")
version=$(sed -n 's/^project(bursar VERSION \([0-9.]*\).*/\1/p' CMakeLists.txt)
options=()
# On Debian, rpm's database is empty.
! command -v apt-get >/dev/null || options+=(--nodeps)
! pkg-config --atleast-version 3.3 libmariadb || options+=(--with mysql)

rm -rf "$folder"
mkdir -p "$folder/SOURCES"
git ls-files -z --cached --others --exclude-standard |
    tar --create --gzip --null --files-from - --ignore-failed-read \
        --transform "s,^,bursar-$version/,S" --file "$folder/SOURCES/bursar-$version.tar.gz"
tar --create --gzip --directory "$2" --exclude '*.[ao]' --exclude dictgen --exclude dict-src.h \
    --transform 's,^\.,extras,S' --file "$folder/SOURCES/bursar-extras.tar.gz" .
{
    sed "s/@VERSION@/$version/" .packaging/rpm/bursar.spec
    echo "* $(LC_ALL=C git log -1 --format=%cd --date=format:'%a %b %d %Y')" \
        "$(sed -n 's/^Maintainer: //p' .packaging/debian/control) - $version-1"
    echo "- Built from commit $(git describe --always --dirty)."
} >"$folder/bursar.spec"

rpmbuild -ba --define "_topdir $folder" "${options[@]}" "${@:3}" "$folder/bursar.spec" >"$folder/build.log" 2>&1 ||
    { grep -v '^\[[0-9]*/' "$folder/build.log" | tail -n 40 >&2 && exit 1; }
ls "$folder"/RPMS/*/*.rpm
