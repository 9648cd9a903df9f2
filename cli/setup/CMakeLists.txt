pkg_check_modules(DOCTOR_INIH REQUIRED IMPORTED_TARGET GLOBAL inih)
bursar_commands(doctor bursar_client bursar_pkcs11 bursar_tpm PkgConfig::DOCTOR_INIH)

# The service's configuration is judged by the service's own reader.
target_sources(cli_doctor PRIVATE ${PROJECT_SOURCE_DIR}/vault/service/config.c)
