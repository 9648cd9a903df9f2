bursar_rig(http-once SOURCES http_once.c LIBRARIES bursar_base)
bursar_rig(fetcher SOURCES fetcher.c LIBRARIES libbursar)
