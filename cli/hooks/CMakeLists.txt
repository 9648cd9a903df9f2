bursar_part(cli_hooks bursar_base)

function(bursar_hook name)
    add_executable(rotate-${name} ${name}_main.c)
    target_link_libraries(rotate-${name} PRIVATE cli_hooks ${ARGN})
    bursar_program(rotate-${name} libexec/bursar)
endfunction()

pkg_check_modules(PQ REQUIRED IMPORTED_TARGET libpq)
bursar_hook(postgresql PkgConfig::PQ)

# The others are built where their libraries are found.
pkg_check_modules(MARIADB IMPORTED_TARGET libmariadb>=3.3)
if(MARIADB_FOUND)
    pkg_check_modules(HASHES REQUIRED IMPORTED_TARGET libcrypto)
    bursar_hook(mysql PkgConfig::MARIADB PkgConfig::HASHES)
else()
    message(NOTICE "No MariaDB Connector/C 3.3 or later: rotate-mysql is left out")
endif()
pkg_check_modules(LDAP IMPORTED_TARGET ldap>=2.5)
if(LDAP_FOUND)
    bursar_hook(ldap PkgConfig::LDAP)
endif()
