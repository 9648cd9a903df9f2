bursar_part(cli_admin cli_login)
