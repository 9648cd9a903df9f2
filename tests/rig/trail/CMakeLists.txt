bursar_rig(trail-writer SOURCES trail_writer.c LIBRARIES bursar_service)
