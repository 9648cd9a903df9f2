bursar_commands(secrets cli_people)
