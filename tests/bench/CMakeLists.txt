bursar_rig(race SOURCES race.c samples.c LIBRARIES bursar_base)
bursar_rig(fetch-timer SOURCES fetch_timer.c floors.c samples.c
    LIBRARIES libbursar_static bursar_store Threads::Threads)
bursar_rig(vault-filler SOURCES vault_filler.c LIBRARIES bursar_service)
add_library(slow-sync MODULE slow_sync.c)
set_target_properties(slow-sync PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/rig)
