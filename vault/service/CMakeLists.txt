pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)
add_subdirectory(identity)
bursar_part(service bursar_core bursar_wire bursar_identity PkgConfig::SYSTEMD PkgConfig::INIH
    Threads::Threads)

add_executable(bursard main.c)
target_link_libraries(bursard PRIVATE bursar_service)
bursar_program(bursard sbin)
