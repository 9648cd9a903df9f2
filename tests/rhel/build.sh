#!/usr/bin/env bash
# build.sh FOLDER: builds everything as RHEL 9 would, with glibc 2.34, Linux 5.14's headers, gcc 11,
# CMake 3.20 and SQLite 3.34, and runs the tests that those bear on. The other libraries are Debian's.
set -euo pipefail
folder=$(realpath -m "$1")
tools=$folder/tools sqlite=$folder/sqlite
[[ $(uname -m) == x86_64 ]] || { echo "this check needs an x86-64 host" >&2 && exit 1; }
sysroot=$tools/x86_64-conda-linux-gnu/sysroot

# from_conda_forge PREFIX ARGUMENT...
from_conda_forge() {
    [[ ! -e $1/complete ]] || return 0
    hash micromamba 2>/dev/null || { echo "this check needs micromamba, for conda-forge's packages" >&2 && exit 1; }
    micromamba create --quiet --yes --prefix "$1" --override-channels --channel conda-forge "${@:2}" >&2
    touch "$1/complete"
}
from_conda_forge "$tools" sysroot_linux-64=2.34 kernel-headers_linux-64=5.14 cmake=3.20
from_conda_forge "$sqlite" --no-deps sqlite=3.34

# The libraries' headers, without those of Debian's C library and kernel, which would fill any gap.
rm -rf "$folder/include"
mkdir "$folder/include"
cp -rs /usr/include/. "$folder/include"
dpkg --listfiles libc6-dev linux-libc-dev | sed -n "s,^/usr/include/,,p" |
    (cd "$folder/include" && xargs rm -f 2>/dev/null) || true # the list has folders too

flags="--sysroot=$sysroot -B$sysroot/usr/lib64 -idirafter $folder/include -idirafter $folder/include/x86_64-linux-gnu"
# configure FOLDER [OPTION]...: Debian's libraries may themselves use a newer glibc.
configure() {
    PKG_CONFIG_PATH=$sqlite/lib/pkgconfig LDFLAGS="-L$sysroot/usr/lib64 -Wl,--allow-shlib-undefined" \
        "$tools/bin/cmake" -B "$1" -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=gcc-11 \
        -DCMAKE_C_FLAGS="$flags" -DCMAKE_LIBRARY_ARCHITECTURE=x86_64-linux-gnu -DBURSAR_WERROR=ON "${@:2}" >/dev/null
}

# The whole is built without optimising, to be quick, and one part with the flags that users get.
configure "$folder/optimised"
ninja -C "$folder/optimised" bursar_base >&2
configure "$folder/build" -DBURSAR_TESTS=ON -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG=-O0
ninja -C "$folder/build" -j "$(nproc)" -k 0 >&2

# Else the above could have passed with Debian's own.
grep -qa 'GLIBC_2\.34' "$folder/build/sbin/bursard"
if objdump -T "$folder"/build/{sbin/bursard,libexec/bursar/bursar-staff} | grep -E 'GLIBC_2\.(3[5-9]|[4-9][0-9])'; then exit 1; fi
[[ $(ldd "$folder/build/sbin/bursard") == *"$sqlite/lib/libsqlite3"* ]]

"$tools/bin/cmake" -E chdir "$folder/build" "$tools/bin/ctest" --output-on-failure --no-tests=error \
    --parallel "$(nproc)" --tests-regex '^unit\.store\.|^e2e\.(secrets\.main_job|backup\.in_place|jobs\.delivery)$'
