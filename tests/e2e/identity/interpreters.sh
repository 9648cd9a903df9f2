#!/usr/bin/env bash
# Scripts for ksh and zsh, jars, and the files that no approval could ever match.
# shellcheck disable=SC2016 # the quoted text is for other shells
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/identity.sh"

new_vault --seal card
quietly as ada put db/pay --kind key <<<"the-value"
mkdir jobs other
from() { (cd "$1" && "${@:2}"); }
export ZDOTDIR=$T
unset JDK_JAVA_OPTIONS JAVA_TOOL_OPTIONS _JAVA_OPTIONS

for shell in ksh93 mksh zsh; do
    job=job.$shell
    lines "#!/bin/$shell" 'cd /' 'eval "${1:-bursar get db/pay}"' exit >"jobs/$job"
    chmod +x "jobs/$job"
    cp "jobs/$job" other/
    approve_job db/pay --script "jobs/$job"

    behaviour "a $shell script is served however it is started, and through subshells"
    gets "$T/jobs/$job"
    gets from jobs "$shell" -eo pipefail "$job"
    gets from other env -u PWD "$shell" "../jobs/$job"
    gets "jobs/$job" 'echo "$( (bursar get db/pay; :) | cat)"'
    gets "jobs/$job" "{ $shell -c 'bursar get db/pay; :'; :; } & wait"
    gets bursar run --env V=db/pay -- "$shell" "jobs/$job" 'echo $V'
    ok script -qec "jobs/$job 'bursar get db/pay | cat'" /dev/null # the terminal takes a descriptor
    printed the-value

    behaviour "a copy gains nothing, also if it inherits the approved file"
    refused "other/$job"
    said "running $T/other/$job"
    refused from other "$shell" "$job" 10<"jobs/$job"
    said "has two files open"
    refused "$shell" -c 'bursar get db/pay; exit' "$T/jobs/$job" 10<"jobs/$job"
    refused "$shell" -s "$T/jobs/$job" 10<"jobs/$job" <<<'bursar get db/pay; exit'
    refused unshare -rm sh -c "mount --bind other jobs && $T/jobs/$job"
    said "mount namespace"
    echo '# changed' >>"jobs/$job"
    refused "jobs/$job"
    said "the script has changed since approval $APPROVAL"
done

behaviour "ksh93 takes a missing script for a command, which gains nothing by its last words"
lines '#!/bin/ksh93' 'bursar get db/pay' >jobs/last.ksh
ok as ada request db/pay --user "$ME" --reason r --script jobs/last.ksh
said 'with a line "exit"'
quietly as olga approve "$(<out)" >/dev/null
refused ksh93 'bursar get db/pay; exit #/last.ksh' 10<jobs/last.ksh
behaviour "and it executes a script's last command in its own place, as request said"
refused ksh93 jobs/last.ksh

behaviour "a jar is served under java -jar, with options before it and in the environment"
cat >Job.java <<'END'
public class Job {
    public static void main(String[] words) throws Exception {
        System.exit(new ProcessBuilder("bursar", "get", "db/pay").inheritIO().start().waitFor());
    }
    public static void premain(String options) {}
}
END
quick=(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData)
javac "${quick[@]/#/-J}" Job.java
lines 'Main-Class: Job' 'Premain-Class: Job' >manifest
jar "${quick[@]/#/-J}" cfm jobs/pay.jar manifest Job.class
cp jobs/pay.jar other/
approve_job db/pay --script jobs/pay.jar
quick_java() { java "${quick[@]}" "$@"; }
gets quick_java -jar "$T/jobs/pay.jar"
JDK_JAVA_OPTIONS='-Dtitle="a -javaagent:b" --add-opens java.base/java.io=ALL-UNNAMED' \
    gets from jobs quick_java -server -Xmx64m -Dp=q --add-opens java.base/java.lang=ALL-UNNAMED -ea -jar pay.jar @word
gets bursar run --env V=db/pay -- java "${quick[@]}" -Dp{1..40}=q -jar jobs/pay.jar

behaviour "other code gains nothing by naming the jar, and is told why"
refused quick_java -jar other/pay.jar
said "approval $APPROVAL is for $T/jobs/pay.jar"
refused quick_java -cp other/pay.jar:jobs/pay.jar Job -jar jobs/pay.jar
said "was not started with -jar"
echo '-cp other/pay.jar Job' >options
refused quick_java @options -jar jobs/pay.jar 3<"$T/jobs/pay.jar"
said "@argfile"
refused quick_java -javaagent:other/pay.jar=hunter2 -jar jobs/pay.jar
said "option -javaagent may bring in other code"
lacks err hunter2
for variable in JDK_JAVA_OPTIONS JAVA_TOOL_OPTIONS _JAVA_OPTIONS; do
    exits 125 env "$variable='-javaagent':other/pay.jar" bursar run --env V=db/pay -- java -jar jobs/pay.jar
    said "in $variable: java's option -javaagent"
done
_JAVA_OPTIONS=-Djava.class.path=other/pay.jar refused quick_java -jar "$T/jobs/pay.jar"
said "is not reading from it"

behaviour "an approval for java itself serves whatever it runs"
approve_job db/pay --program "$(type -P java)"
gets quick_java @options

behaviour "what could never match is refused, with what to pin instead"
asks() { exits "$1" as ada request db/pay --user "$ME" --reason r "${@:3}" && said "$2"; }
lines '#!/usr/bin/env -S ruby -w' 'puts `bursar get db/pay`' >fetches.rb
lines '#!/usr/bin/awk -f' '# no bursar get here' 'BEGIN { print ENVIRON["V"] }' >receives.awk
echo '<?php echo 1;' >job.php
echo 'user = pay' >pay.conf
gzip <pay.conf >packed
cp /usr/bin/env library
cp library huge
truncate --size 17G huge
chmod +x fetches.rb receives.awk
chmod -x library
asks 2 "is a script for ruby" --script fetches.rb
said "pin the interpreter with --program"
asks 2 "is a script for php" --script job.php
asks 2 "pin the script or program that uses it" --script pay.conf
asks 2 "is no program, script or jar" --program packed
asks 2 "but a directory" --script jobs
asks 2 "nobody may execute" --program library
asks 2 "larger than the limit of 16 GiB" --program huge
asks 2 "no job in it counts as being in a unit" --unit user@1000
asks 2 "is no interpreter" --program jobs/pay.jar --script jobs/job.zsh
asks 2 "would never find" --program /bin/bash --script jobs/pay.jar
asks 2 "would never find" --program /usr/bin/timeout --script jobs/job.zsh
asks 2 "cannot be executed as a hook" --rotate-with jobs/pay.jar

behaviour "a script of another language that only receives its values is served through run"
asks 0 "served only through: bursar run" --script receives.awk
quietly as olga approve "$(<out)" >/dev/null
gets bursar run --env V=db/pay -- ./receives.awk
