#!/bin/sh
# An event_program that sends each event as mail. It needs curl and jq, and under systemd the
# drop-in event-network.conf. It speaks SMTP itself, because the service's sandbox does not let
# sendmail or mail gain the group that they need.
set -eu

SERVER=smtp://127.0.0.1:25
FROM=bursar@example.org
TO=security-office@example.org

mail=$(jq --raw-output --arg from "$FROM" --arg to "$TO" '
    def line: tostring | gsub("[[:cntrl:]]+"; " ");
    "From: \($from)",
    "To: \($to)",
    "Date: \(.time | fromdate | strftime("%a, %d %b %Y %T +0000"))",
    "Subject: Bursar on \([.host + ":", .event, .request, .kind, .date] | map(values | line) | join(" "))",
    "Auto-Submitted: auto-generated",
    "MIME-Version: 1.0",
    "Content-Type: text/plain; charset=utf-8",
    "",
    (to_entries[] | "\(.key): \(.value | line)"),
    if .event == "request.filed" or .event == "request.signed"
    then "", "To answer it: bursar approve \(.request) --via \(.host)" else empty end')

printf '%s\n' "$mail" | curl --disable --silent --show-error --max-time 20 --crlf \
    --url "$SERVER" --mail-from "$FROM" --mail-rcpt "$TO" --upload-file -
