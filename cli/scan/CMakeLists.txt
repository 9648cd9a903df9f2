pkg_check_modules(SCAN REQUIRED IMPORTED_TARGET libpcre2-8 jansson)
bursar_part(cli_scan cli_jobs PkgConfig::SCAN Threads::Threads)
