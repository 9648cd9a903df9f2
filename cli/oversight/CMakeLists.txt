bursar_part(cli_oversight cli_login cli_scan)
