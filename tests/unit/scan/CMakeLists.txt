bursar_unit_tests(cli_scan)
