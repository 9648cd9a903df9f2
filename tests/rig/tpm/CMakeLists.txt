bursar_rig(tpm-driver SOURCES driver.c LIBRARIES bursar_tpm)
bursar_rig(seal-anyhow SOURCES seal_anyhow.c LIBRARIES bursar_service)
bursar_rig(tpm-meddler SOURCES meddler.c LIBRARIES bursar_base)
bursar_rig(slow-tpm SOURCES slow_tpm.c)
