# Run by the build: see docs/CMakeLists.txt.
add_executable(bursar-manual main.c completions.c roff.c)
bursar_layer(bursar-manual cli_commands)
target_link_libraries(bursar-manual PRIVATE cli_commands)
