# Bottom to top.
foreach(layer engine hosts secrets accounts keys oversight owners admin fleet backup audit)
    add_subdirectory(${layer})
endforeach()
