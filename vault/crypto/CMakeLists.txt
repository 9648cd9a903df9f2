pkg_check_modules(CRYPTO REQUIRED IMPORTED_TARGET libcrypto>=3.0 libargon2)
bursar_part(bursar_crypto bursar_base PkgConfig::CRYPTO)
