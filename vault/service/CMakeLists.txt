pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
add_subdirectory(pool)
add_subdirectory(identity)
add_subdirectory(forecast)
bursar_part(bursar_service bursar_forecast bursar_config PkgConfig::SYSTEMD Threads::Threads)

add_executable(bursard main.c)
target_link_libraries(bursard PRIVATE bursar_service)
bursar_program(bursard sbin)
