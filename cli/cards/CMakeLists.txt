bursar_commands(cards bursar_pkcs11)
