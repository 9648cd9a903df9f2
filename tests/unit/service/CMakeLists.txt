bursar_unit_tests(bursar_service)
target_link_options(test_service_callers PRIVATE -Wl,--wrap=unix_user_find)
