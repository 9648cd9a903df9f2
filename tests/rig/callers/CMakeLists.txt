bursar_rig(wire-caller SOURCES wire_caller.c LIBRARIES bursar_client)
bursar_rig(load-credential SOURCES load_credential.c LIBRARIES bursar_base)
