bursar_rig(terminal SOURCES terminal.c LIBRARIES bursar_base)
