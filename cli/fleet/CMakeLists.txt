bursar_part(cli_fleet cli_admin cli_secrets)
