bursar_part(cli_jobs cli_frame bursar_client)
