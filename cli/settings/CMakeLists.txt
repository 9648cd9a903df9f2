bursar_commands(settings cli_people)
