add_library(value_as_meant STATIC ${PROJECT_SOURCE_DIR}/cli/secrets/value.c)
target_include_directories(value_as_meant PUBLIC ${PROJECT_SOURCE_DIR}/cli)
bursar_unit_tests(value_as_meant bursar_wire)
