bursar_part(cli_import cli_oversight cli_scan cli_jobs)
