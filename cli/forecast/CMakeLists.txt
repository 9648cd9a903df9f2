bursar_part(cli_forecast cli_login)
