pkg_check_modules(JSON_ORACLE REQUIRED IMPORTED_TARGET jansson)
bursar_unit_tests(bursar_base PkgConfig::JSON_ORACLE)
