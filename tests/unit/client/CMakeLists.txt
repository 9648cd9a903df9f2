bursar_unit_tests(bursar_client Threads::Threads)
