foreach(source directory spy)
    add_library(nss_${source} MODULE nss_${source}.c)
    set_target_properties(nss_${source} PROPERTIES SUFFIX .so.2
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/rig/nss)
endforeach()
