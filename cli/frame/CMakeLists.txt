bursar_part(cli_frame bursar_base)
