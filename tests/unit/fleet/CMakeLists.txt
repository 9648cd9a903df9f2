add_library(fleet_pair STATIC pair.c)
target_link_libraries(fleet_pair PUBLIC bursar_service PkgConfig::CMOCKA)
bursar_unit_tests(fleet_pair)
