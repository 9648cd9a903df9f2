bursar_commands(jobs bursar_client)
