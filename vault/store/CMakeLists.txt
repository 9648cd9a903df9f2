pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
bursar_part(bursar_store bursar_base bursar_crypto PkgConfig::SQLITE)
