#!/usr/bin/env bash
# Users' text stays text in each form of the report, and the page renders in Chromium.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
# shellcheck source=tests/support/trail.sh
source "$BURSAR_SOURCE/tests/support/trail.sh"

new_vault
markup="</li></ul><script>document.title='taken'</script><img src=x onerror=alert(1)><h2>forged"
{
    for hour in 1 2 2 2 3 9 14; do fetches $((hour * 7)) "$(at 0 "$hour")" 1 db/payroll; done
    record "$(at 0 3)" get 1 54321 db/ledger 0 "/tmp/$markup" "$markup"
    record "$(at 0 4)" get 1 54321 db/ledger 0 $'/tmp/\e[2J\r\u202egnp.exe\xff' $'=HYPERLINK("x");@SUM(1), -2'
    record "$(at 0 5)" get 1 54321 db/ledger 0 "/$(printf 'long%.0s' {1..900})/end" ' +1'
    record "$(at 0 6)" setting 0 0 officers 0 '' 'from 1 to 2'
} | write_history ""
for format in text json csv html; do quietly as olga report --format "$format" >"report.$format"; done

behaviour "no form holds a control character, an override or a byte that is not UTF-8"
for form in report.*; do
    lacks "$form" $'\e'
    lacks "$form" $'\u202e'
    ok iconv -f UTF-8 -t UTF-8 "$form"
done
lacks report.text $'\r'
has report.text '\u{00202e}gnp.exe\xff'
has report.text 'long/end'
same "$(jq -r '.findings[0].detail' report.json)" "$markup"

behaviour "a CSV reader gets a row for each finding, and no cell is a formula"
same "$(sqlite3 :memory: '.import --csv report.csv r' 'SELECT detail FROM r')" "$markup
'=HYPERLINK(\"x\");'@SUM(1), '-2
 '+1
the setting was changed: from 1 to 2"

behaviour "in a browser, markup does nothing, and what needs action comes first"
render() {
    HOME=$T timeout 120 chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run \
        --disable-background-networking --disable-component-update --no-zygote \
        --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir="$T/browser" "$@"
}
# The page forbids scripts. This copy allows them, so that one can look at what was laid out.
cat >probe.js <<'END'
const top_of = name => document.querySelector(name).getBoundingClientRect().top;
const all = name => [...document.querySelectorAll(name)];
const bars = all('rect.fetches').map(bar => bar.getBoundingClientRect().height);
document.title = ['facts', document.title, all('script').length, all('img,[src],link').length,
    all('h2').map(heading => heading.textContent).join('+'),
    top_of('#verdict') < top_of('#refused-fetch') && top_of('#change') < top_of('svg'),
    bars.length, bars.indexOf(Math.max(...bars)),
    document.documentElement.scrollWidth <= innerWidth,
    document.querySelector('#refused-fetch li').textContent.includes('<script>')].join('|');
END
{ grep -v Content-Security-Policy report.html && echo "<script>$(cat probe.js)</script>"; } >probed.html
ok render --window-size=500,900 --dump-dom "file://$T/probed.html"
printed "facts|Exception report for $(day 0)|1|0|Needs action+For information+The day's activity|true|5|4|true|true"
has report.html "default-src 'none'"
lacks report.html "://"
