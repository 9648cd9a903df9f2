bursar_part(cli_jobs cli_remote)
