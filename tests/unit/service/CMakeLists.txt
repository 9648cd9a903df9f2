bursar_unit_tests(bursar_service)
target_link_options(test_service_callers PRIVATE -Wl,--wrap=user_database_by_uid)
