bursar_rig(tpm-driver SOURCES driver.c LIBRARIES bursar_tpm)
