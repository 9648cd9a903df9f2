#!/bin/sh
# An event_program that posts each event as JSON, with a field "text" for chat services. It needs
# curl and jq, and under systemd the drop-in event-network.conf.
#
# A webhook's address is often its password, so it stays out of argv. Put it in this file, which
# only root and the group bursar should read, with any header or proxy that curl needs:
#     url = "https://hooks.example.org/T0KEN"
set -eu

SETTINGS=/etc/bursar/webhook.curl

body=$(jq --compact-output '.text = "Bursar on " +
    ([.host + ":", .event, .request, .kind, .subject, .date] | map(values | tostring) | join(" "))')

# curl's own --fail would take a redirection for success.
status=$(printf '%s\n' "$body" | curl --disable --config "$SETTINGS" --silent --show-error \
    --max-time 20 --header 'Content-Type: application/json' --data-binary @- \
    --output /dev/null --write-out '%{http_code}')
case $status in
2??) ;;
*) echo "the webhook answered with status $status" >&2 && exit 1 ;;
esac
