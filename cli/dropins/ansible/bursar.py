"""Ansible's lookup `bursar`. It runs the command, and so works in whichever Python Ansible has."""
from __future__ import annotations

import subprocess
from pathlib import Path

from ansible.errors import AnsibleLookupError
from ansible.plugins.lookup import LookupBase
from ansible.utils.display import Display

DOCUMENTATION = """
name: bursar
short_description: Fetch secrets from Bursar
description:
  - Fetches each secret on the control node, under an approval for the user that runs Ansible.
  - Set C(no_log) on a task that could show the value.
options:
  _terms:
    description: Names of secrets, or C(NAME:KEY) for a field.
    required: true
"""

EXAMPLES = """
- name: Close the day
  ansible.builtin.command: psql -f nightly.sql
  environment:
    PGPASSWORD: "{{ lookup('bursar', 'db/payroll') }}"
  no_log: true
"""

RETURN = """
_raw:
  description: The exact values, in the order of the names.
  type: list
  elements: str
"""


def _command() -> str:
    """The bursar under this plugin's own prefix. A copy of the plugin goes by PATH."""
    folder = Path(__file__).resolve().parent
    if folder.match("share/ansible/plugins/lookup") and (folder.parents[3] / "bin/bursar").exists():
        return str(folder.parents[3] / "bin/bursar")
    return "bursar"


def _fetch(name: str) -> str:
    try:
        done = subprocess.run([_command(), "get", "--", name], stdin=subprocess.DEVNULL, capture_output=True)
    except (OSError, ValueError) as cause:
        raise AnsibleLookupError(f"cannot run bursar: {cause}") from None
    said = " ".join(done.stderr.decode(errors="replace").split())
    if done.returncode != 0:
        raise AnsibleLookupError(said or f"bursar ended with status {done.returncode}")
    if said:
        Display().warning(said)
    try:
        return done.stdout.decode()
    except UnicodeDecodeError:
        pass  # That exception holds the value, so it must not become the next one's context.
    raise AnsibleLookupError(f"{name} is not UTF-8 text, which Ansible needs")


class LookupModule(LookupBase):  # type: ignore[misc]  # Ansible has no types
    def run(self, terms: list[object], variables: object = None, **options: object) -> list[str]:
        if options:
            raise AnsibleLookupError(f"the bursar lookup has no option {', '.join(options)}")
        if not terms:
            raise AnsibleLookupError("the bursar lookup needs a secret's name")
        return [_fetch(str(term)) for term in terms]
