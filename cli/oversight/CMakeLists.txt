bursar_commands(oversight cli_people)
