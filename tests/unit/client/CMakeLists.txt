bursar_unit_tests(bursar_client Threads::Threads -Wl,--wrap=poll)
