pkg_check_modules(PCRE2 REQUIRED IMPORTED_TARGET GLOBAL libpcre2-8)
pkg_check_modules(SCAN_JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)
bursar_commands(scan PkgConfig::PCRE2 PkgConfig::SCAN_JANSSON Threads::Threads)
