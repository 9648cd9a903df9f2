add_library(petition_text STATIC ${PROJECT_SOURCE_DIR}/cli/requests/petition_text.c)
target_include_directories(petition_text PUBLIC ${PROJECT_SOURCE_DIR}/cli)
target_link_libraries(petition_text PUBLIC bursar_wire)
bursar_unit_tests(petition_text)
