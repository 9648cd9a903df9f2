add_library(mishap-token MODULE mishap_token.c)
pkg_check_modules(P11KIT REQUIRED p11-kit-1)
target_include_directories(mishap-token SYSTEM PRIVATE ${P11KIT_INCLUDE_DIRS})
target_link_libraries(mishap-token PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(mishap-token PROPERTIES PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/rig)
