bursar_rig(memory-holds SOURCES memory_holds.c LIBRARIES bursar_service)
