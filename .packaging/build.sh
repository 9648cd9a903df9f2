#!/bin/bash
# build.sh FOLDER: builds the Debian packages of this checkout there, and has lintian judge them.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

folder=$1
version=$(sed -n 's/^project(bursar VERSION \([0-9.]*\).*/\1/p' CMakeLists.txt)
source=$folder/bursar-$version

rm -rf "$source" "$folder"/*bursar*_*
mkdir -p "$source"
git ls-files -z --cached --others --exclude-standard |
    tar --create --null --files-from - --ignore-failed-read | tar --extract --directory "$source"
mv "$source/.packaging/debian" "$source/"
cat >"$source/debian/changelog" <<CHANGELOG
bursar ($version) unstable; urgency=medium

  * Built from commit $(git describe --always --dirty).

 -- $(sed -n 's/^Maintainer: //p' "$source/debian/control")  $(git log -1 --format=%cD)
CHANGELOG

(cd "$source" && dpkg-buildpackage --build=binary --no-sign) >"$folder/build.log" 2>&1 ||
    { grep -v '^\[[0-9]*/' "$folder/build.log" | tail -n 40 >&2 && exit 1; }
lintian --allow-root --fail-on error,warning "$folder"/*.changes >&2
ls "$folder"/*.deb
