# shellcheck shell=bash disable=SC2034 # the tests use as_job
# A job without privileges: uid 60001 with one more group if the test has root, or else the test's
# own user. Source this after vault.sh, and before the service starts.

JOB_USER=$ME
as_job=(env)
if ((EUID == 0)); then
    JOB_USER=60001
    as_job=(setpriv --reuid 60001 --regid 60001 --groups 60002)
fi

# That user may be unable to reach the build folder, and the service believes only the bursar that
# is installed beside it.
chmod 755 "$T"
mkdir -p prefix/{bin,sbin,libexec/bursar} home
for program in bin/bursar sbin/bursard libexec/bursar/bursar-staff; do
    cp "$BURSAR_BUILD/$program" "prefix/$program"
done
chown "$JOB_USER" home
export PATH=$T/prefix/bin:$T/prefix/sbin:$PATH HOME=$T/home
unset XDG_CONFIG_HOME

# without_namespaces COMMAND...: as on a host that forbids them.
without_namespaces() {
    # shellcheck disable=SC2016 # for the inner shell
    unshare -r sh -c 'echo 0 >/proc/sys/user/max_user_namespaces &&
        exec setpriv --bounding-set -all --inh-caps -all "$@"' sh "$@"
}
