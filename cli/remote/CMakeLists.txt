bursar_part(cli_remote cli_frame bursar_client)
