bursar_rig(raw-client SOURCES raw_client.c LIBRARIES bursar_client)
