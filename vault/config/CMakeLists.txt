pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)
bursar_part(bursar_config bursar_base PkgConfig::INIH)
