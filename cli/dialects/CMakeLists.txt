pkg_check_modules(DIALECTS REQUIRED IMPORTED_TARGET yaml-0.1 expat)
bursar_part(cli_dialects cli_scan PkgConfig::DIALECTS)
