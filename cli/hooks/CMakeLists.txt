pkg_check_modules(PQ REQUIRED IMPORTED_TARGET libpq)
add_executable(rotate-postgresql postgresql_main.c)
target_link_libraries(rotate-postgresql PRIVATE bursar_base PkgConfig::PQ)
bursar_program(rotate-postgresql libexec/bursar)
