#!/bin/sh
# A rotation hook whose target is the passphrase of the PEM key in $KEY_FILE.
# The passwords stay on their descriptors, so they never appear in argv.
set -eu
umask 077
case $1 in
verify)
    openssl pkey -in "$KEY_FILE" -passin fd:3 -noout
    ;;
change)
    openssl pkey -in "$KEY_FILE" -passin fd:3 -aes256 -passout fd:4 -out "$KEY_FILE.new"
    sync "$KEY_FILE.new"
    mv "$KEY_FILE.new" "$KEY_FILE"
    sync "$(dirname "$KEY_FILE")"
    ;;
*) exit 2 ;;
esac
