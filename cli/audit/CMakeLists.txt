pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
bursar_part(cli_audit cli_oversight bursar_evidence PkgConfig::JANSSON)
