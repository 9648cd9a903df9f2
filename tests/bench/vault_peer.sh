#!/usr/bin/env bash
# A whole `bursar get` beside HashiCorp Vault, by its own command and by curl, if `vault` is in PATH.
# Vault has file storage and a file audit device, and listens in a network namespace of its own.
if ! command -v vault >/dev/null; then
    echo "left out: no vault is in PATH"
    exit
fi
if [[ ! -v HAS_OWN_NETWORK ]]; then
    HAS_OWN_NETWORK=1 exec unshare --map-root-user --net bash "$0"
fi
# shellcheck source=tests/support/harness.sh
source "$(dirname "$0")/../support/harness.sh" || exit
# shellcheck source=tests/support/vault.sh
source "$BURSAR_SOURCE/tests/support/vault.sh"
source "$BURSAR_SOURCE/tests/support/ratios.sh"

value='Zq4!mXw8-pLc3#Rv'
filled_vault 20
get=("$BURSAR_BUILD/bin/bursar" get bench/0)
race 1000 , "${get[@]}" >/dev/null

ip link set lo up
unset "${!VAULT_@}" "${!http_@}" "${!HTTP_@}" all_proxy ALL_PROXY
export HOME=$T VAULT_ADDR=http://127.0.0.1:8200
cat >peer.hcl <<CONFIG
disable_mlock = true
storage "file" { path = "$T/peer" }
listener "tcp" {
  address     = "127.0.0.1:8200"
  tls_disable = true
}
CONFIG
vault server -config peer.hcl >peer.log 2>&1 &
eventually curl -s -o /dev/null "$VAULT_ADDR/v1/sys/health"
quietly vault operator init -key-shares 1 -key-threshold 1 -format json >keys.json
quietly vault operator unseal "$(jq -r '.unseal_keys_b64[0]' keys.json)" >/dev/null
VAULT_TOKEN=$(jq -r .root_token keys.json)
export VAULT_TOKEN
{
    quietly vault audit enable file "file_path=$T/peer.audit"
    quietly vault secrets enable -path jobs kv
    quietly vault write jobs/db "password=$value"
    quietly vault policy write job - <<<'path "jobs/db" { capabilities = ["read"] }'
} >/dev/null
VAULT_TOKEN=$(quietly vault token create -policy job -field token)

by_command=("$(command -v vault)" read -field password jobs/db)
by_curl=("$(command -v curl)" -q -sf -H "X-Vault-Token: $VAULT_TOKEN" "$VAULT_ADDR/v1/jobs/db")
holds test "$("${by_command[@]}")" = "$value"
holds test "$("${by_curl[@]}" | jq -r .data.password)" = "$value"

vault version
read -r command curl _ ours < <(race 100 , "${by_command[@]}" , "${by_curl[@]}" , "${get[@]}" , "${get[@]}")
row "vault read / bursar get" "$command" "$ours" us
row "curl to Vault / bursar get" "$curl" "$ours" us
