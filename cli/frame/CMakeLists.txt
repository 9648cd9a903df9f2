bursar_commands(frame)
