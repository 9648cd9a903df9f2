bursar_part(cli_relay cli_fleet)
