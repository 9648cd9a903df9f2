bursar_commands(fleet cli_people bursar_pkcs11)
