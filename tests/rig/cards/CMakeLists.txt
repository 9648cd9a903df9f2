pkg_check_modules(EMULATOR REQUIRED IMPORTED_TARGET libcrypto libpcsclite)
pkg_check_modules(CACARD REQUIRED IMPORTED_TARGET libcacard)

bursar_rig(card-emulator
    SOURCES main.c apdu.c cac.c keys.c memory.c openpgp.c pins.c piv.c reader.c
    LIBRARIES bursar_base PkgConfig::EMULATOR PkgConfig::CACARD)
