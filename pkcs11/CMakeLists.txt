pkg_check_modules(CARDS REQUIRED IMPORTED_TARGET libp11 p11-kit-1 libpcsclite)
bursar_part(bursar_pkcs11 bursar_base bursar_crypto PkgConfig::CARDS Threads::Threads)
