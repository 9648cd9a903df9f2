pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
bursar_part(cli_audit cli_oversight bursar_evidence PkgConfig::JANSSON)

add_executable(render-report render_main.c)
target_link_libraries(render-report PRIVATE cli_audit)
bursar_program(render-report libexec/bursar)
