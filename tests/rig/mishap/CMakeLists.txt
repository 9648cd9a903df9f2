add_library(mishap MODULE mishap.c)
set_target_properties(mishap PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/rig)
# It stands in front of the sanitizers' allocator, so it cannot be instrumented itself.
target_compile_options(mishap PRIVATE -fno-sanitize=all -U_FORTIFY_SOURCE)
target_link_options(mishap PRIVATE -fno-sanitize=all)
