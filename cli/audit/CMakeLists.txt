bursar_commands(audit cli_people)
