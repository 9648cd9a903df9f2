bursar_rig(raw-client SOURCES raw_client.c LIBRARIES bursar_client)
bursar_rig(crowd SOURCES crowd.c LIBRARIES bursar_client)
bursar_rig(lingerer SOURCES lingerer.c LIBRARIES bursar_client)
