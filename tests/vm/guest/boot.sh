#!/bin/bash
# Runs the script for this boot, then reboots or switches off.
script=first_boot next=reboot
[[ ! -e /opt/test/booted ]] || script=second_boot next=poweroff
touch /opt/test/booted

if bash "$(dirname "$0")/$script.sh"; then
    echo "$script: passed"
else
    SYSTEMD_COLORS=0 journalctl --boot --no-pager --lines 40
    next=poweroff
fi
systemctl "$next"
