bursar_commands(accounts cli_people)
