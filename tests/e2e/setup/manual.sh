#!/usr/bin/env bash
# The manual passes its check, and the check finds each kind of fault in a small project.
# shellcheck disable=SC2016 # the backquotes are Markdown's
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"

check() { env -C "$1" "$BURSAR_SOURCE/tests/lint/manual.py"; }

behaviour "the manual's links lead somewhere, and the messages and code that it quotes exist"
ok check "$BURSAR_SOURCE"

# In a variable, so that the paths below are not taken for pages of the real manual.
manual=docs
mkdir -p good/$manual/guide good/cli
echo "[a]($manual/CONTRIBUTING.md) [b]($manual/guide/symptoms.md#a-job-is-refused)" >good/README.md
printf '%s\n' '`cli/get.c`' '```c' 'fail("%s is not "' '```' >good/$manual/CONTRIBUTING.md
printf '%s\n' '## A `job` is refused' '| `… is not approved for …` | ask |' >good/$manual/guide/symptoms.md
printf '%s\n' '/* "is gone" */' 'fail("%s is not "' '"approved for %s");' >good/cli/get.c
ok check good

# finds WORDS FILE LINE...: with those lines added to the file, the check fails and says that.
finds() {
    rm -rf bad && cp -r good bad
    printf '%s\n' "${@:3}" >>"bad/$2"
    exits 1 check bad
    said "$1"
}

behaviour "a link to a missing page or heading is found, and so is a page without a link"
finds 'the link gone.md leads nowhere' README.md '[a](gone.md)'
finds '#gone leads nowhere' README.md "[a]($manual/guide/symptoms.md#gone)"
finds '#comment leads nowhere' README.md '```sh' '# comment' '```' '[a](#comment)'
finds 'leaves docs/' $manual/CONTRIBUTING.md '[a](../cli/get.c)'
finds 'no other page links to it' $manual/guide/lost.md '# Lost' '[a](#lost)'

behaviour "a missing page that a comment or a message names is found"
finds "it names $manual/gone.md" cli/get.c "/* See $manual/gone.md. */"
finds 'it names symptoms.md' cli/get.c 'fail("see symptoms.md in the manual");'

behaviour "a message, a file or an example that the source lacks is found"
finds 'no program says: is gone' $manual/guide/symptoms.md '| `is gone` | ask |'
finds 'there is no file cli/put.c' $manual/CONTRIBUTING.md '`cli/put.c`'
finds 'no longer has the example: put();' $manual/CONTRIBUTING.md '```c' 'put();' '```'

behaviour "a guide of 15,000 words is too long"
finds 'must stay under 15000' $manual/guide/symptoms.md "$(seq 15000)"
