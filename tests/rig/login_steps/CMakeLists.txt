bursar_rig(login-steps SOURCES login_steps.c LIBRARIES cli_login)
