pkg_check_modules(EMULATOR REQUIRED IMPORTED_TARGET libcrypto libpcsclite)
pkg_check_modules(CACARD REQUIRED IMPORTED_TARGET libcacard)

bursar_rig(card-emulator
    SOURCES main.c apdu.c cac.c keys.c memory.c openpgp.c pins.c piv.c reader.c
    LIBRARIES bursar_base PkgConfig::EMULATOR PkgConfig::CACARD)

add_library(pad-reader MODULE pad_reader.c)
target_include_directories(pad-reader SYSTEM PRIVATE ${EMULATOR_INCLUDE_DIRS})
target_link_libraries(pad-reader PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(pad-reader PROPERTIES PREFIX "" C_VISIBILITY_PRESET default
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/rig)
