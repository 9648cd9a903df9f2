bursar_commands(requests cli_people)
