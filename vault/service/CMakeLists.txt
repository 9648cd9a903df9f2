pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
add_subdirectory(identity)
bursar_part(bursar_service bursar_audit bursar_identity bursar_config PkgConfig::SYSTEMD
    Threads::Threads)

add_executable(bursard main.c)
target_link_libraries(bursard PRIVATE bursar_service)
bursar_program(bursard sbin)
