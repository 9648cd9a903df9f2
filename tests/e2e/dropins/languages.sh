#!/usr/bin/env bash
# The Python module and the Java library.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

export PASSWORD='Zk4#é😀W9v-Xr2m'
new_vault
quietly as ada put db --field host=db1 <<<"$PASSWORD"
{ printf '\0\xff' && head -c 1048574 /dev/urandom; } >largest.bin
quietly as ada put largest --kind key <largest.bin

behaviour "Python finds the library under the module's prefix, and the job is the script"
for part in cli/dropins vault/client; do DESTDIR=$T/staged ok cmake --install "$BURSAR_BUILD/$part" --prefix /first; done
mv staged/first prefix
holds test -e prefix/lib/python3/dist-packages/bursar/py.typed
cat >job.py <<'JOB'
import os, pickle, bursar
from concurrent.futures import ThreadPoolExecutor

def refused(name, status, words):
    try:
        bursar.get(name)
    except bursar.Error as error:
        error = pickle.loads(pickle.dumps(error))
        return error.status == status and words in str(error)

assert set(ThreadPoolExecutor(4).map(bursar.get, ["db"] * 8)) == {os.environb[b"PASSWORD"]}
assert bursar.get("db:host") == b"db1"
assert bursar.get("largest") == open("largest.bin", "rb").read()
assert refused("absent", 3, "absent is not approved")
assert refused("db\0x", 2, "NUL") and refused("db\udc80", 2, "character 3") and refused("", 2, "missing")
os.environ["BURSAR_SOCKET"] = os.path.abspath("absent")
assert refused("db", 4, "cannot reach")
JOB
python=(env PYTHONPATH="$T/prefix/lib/python3/dist-packages" ASAN_OPTIONS="$ASAN_OPTIONS:detect_leaks=0" /usr/bin/python3)
approve_job db largest --script job.py
ok "${python[@]}" "$T/job.py"
exits 1 "${python[@]}" -c 'import bursar; bursar.get("db")'
said "bursar.Error: db is not approved"

behaviour "in Java the job is the jar, and no stranger or garbled reply is believed"
quickly=(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData)
ok javac "${quickly[@]/#/-J}" -cp prefix/share/java/bursar.jar -d classes "$BURSAR_SOURCE/tests/support/FetchInJava.java"
printf '%s\n' 'Main-Class: FetchInJava' 'Class-Path: prefix/share/java/bursar.jar' >manifest
ok jar "${quickly[@]/#/-J}" --create --file job.jar --manifest manifest -C classes .
approve_job db largest --script job.jar
if ((EUID == 0)); then
    /usr/bin/python3 -c 'import os, socket
s = socket.socket(socket.AF_UNIX); s.bind("stranger.sock"); os.setuid(60001); s.listen(); print(flush=True); s.accept()' >listening &
    eventually test -s listening
fi
ln -s bursar.sock link.sock
BURSAR_SOCKET=$T/link.sock ok java "${quickly[@]}" -jar job.jar
printed "all held"
