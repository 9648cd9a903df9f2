#!/usr/bin/env bash
# Ansible's own cyberarkpassword lookup, ansible-vault, and the lookup bursar.
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../../support/harness.sh"
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"

export PASSWORD='Zk4#{{ 7*6 }},é-Xr2m' HOME=$T ANSIBLE_CONFIG=$T/ansible.cfg
export ANSIBLE_LOOKUP_PLUGINS=$BURSAR_BUILD/share/ansible/plugins/lookup:$BURSAR_BUILD/ansible-lookups
export AIM_CLIPASSWORDSDK_CMD=$BURSAR_BUILD/libexec/bursar/clipasswordsdk
CLIENT=$BURSAR_BUILD/libexec/bursar/ansible-vault-client
[[ -d $BURSAR_BUILD/ansible-lookups ]] || die "a lookup is missing: run tests/rig/unpack-servers.sh $BURSAR_BUILD"
: >ansible.cfg
new_vault
quietly as ada put pay/db --field username=payroll --field host=db1 <<<"$PASSWORD"
quietly as ada put ansible/prod <<<'Yt6#bNv3-kWs7!Je'
printf 'Gd5&wQm8+Zr2u\xff' | quietly as ada put binary --kind key
approve_job pay/db ansible/prod binary --script /usr/bin/ansible-playbook
approve_job ansible/prod --script /usr/bin/ansible-vault

behaviour "ansible-vault encrypts under the secret"
echo 'sealed: opened' >vars.yml
ok /usr/bin/ansible-vault encrypt --vault-id "ansible/prod@$CLIENT" vars.yml </dev/null
has vars.yml ';AES256;ansible/prod'

behaviour "a playbook opens that file and uses both lookups, and the job is ansible-playbook"
cat >play.yml <<'PLAY'
- hosts: localhost
  gather_facts: false
  vars_files: [vars.yml]
  vars:
    right: "{{ lookup('env', 'PASSWORD') }}"
    asked:
      appid: Payroll
      query: safe=pay;folder=root;object=db
      output: Password,PassProps.UserName,PassProps.Address,PasswordChangeInProcess
    found: "{{ query('cyberarkpassword', asked) | flatten | first }}"
  tasks:
    - assert:
        that:
          - sealed == 'opened'
          - query('bursar', 'pay/db', 'pay/db:username') == [right, 'payroll']
          - found.password == right
          - "found.passprops == {'username': 'payroll', 'address': 'db1'}"
          - found.passwordchangeinprocess == 'false'
    - debug: {msg: "{{ lookup('bursar', 'absent') }}"}
      ignore_errors: true
    - debug: {msg: "{{ lookup('bursar', 'binary') }}"}
      ignore_errors: true
    - debug: {msg: "{{ lookup('cyberarkpassword', {'appid': 'x', 'query': 'Safe=pay;Object=absent'}) }}"}
      ignore_errors: true
PLAY
ok /usr/bin/ansible-playbook -vvv -i localhost, -c local --vault-id "ansible/prod@$CLIENT" play.yml </dev/null
printed "All assertions passed"
printed "bursar: absent is not approved for user $ME running /usr/bin/ansible-playbook"
printed "binary is not UTF-8"
printed "APPAP004E pay/absent is not approved"
for value in Xr2m kWs7 Zr2u; do lacks out $value && lacks all-errors $value; done
