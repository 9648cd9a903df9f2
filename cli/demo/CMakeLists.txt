bursar_commands(demo)
configure_file(demo.sh ${PROJECT_BINARY_DIR}/libexec/bursar/demo COPYONLY)
install(PROGRAMS demo.sh DESTINATION libexec/bursar RENAME demo)
