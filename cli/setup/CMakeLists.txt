bursar_part(cli_setup cli_remote bursar_config bursar_pkcs11 bursar_tpm)
configure_file(demo.sh ${PROJECT_BINARY_DIR}/libexec/bursar/demo COPYONLY)
install(PROGRAMS demo.sh DESTINATION libexec/bursar RENAME demo)
