bursar_commands(rollback cli_people)
