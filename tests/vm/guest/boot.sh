#!/bin/bash
# Runs the script for this boot, then reboots or switches off.
echo >>/opt/test/boots
case $(wc -l </opt/test/boots) in
1) script=first_boot next=reboot ;;
2) script=second_boot next=reboot ;;
*) script=third_boot next=poweroff ;;
esac

if bash "$(dirname "$0")/$script.sh"; then
    echo "$script: passed, $(cut -d. -f1 /proc/uptime) seconds after it began"
else
    export SYSTEMD_COLORS=0
    journalctl --boot --no-pager --identifier bursard
    journalctl --boot --no-pager --lines 40
    next=poweroff
fi
systemctl "$next"
