bursar_unit_tests(cli_scan cli_frame)
