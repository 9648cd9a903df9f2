# A program of its own, so that neither the service nor any other command loads libpq.
pkg_check_modules(PQ REQUIRED IMPORTED_TARGET libpq)
add_executable(bursar-courier main.c database.c mailboxes.c rounds.c)
bursar_layer(bursar-courier bursar_client)
target_link_libraries(bursar-courier PRIVATE bursar_client PkgConfig::PQ)
bursar_program(bursar-courier libexec/bursar)
