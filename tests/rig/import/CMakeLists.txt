bursar_rig(rewriter SOURCES rewriter.c LIBRARIES cli_import)
