bursar_rig(stored-hashes SOURCES stored_hashes.c LIBRARIES bursar_service)
