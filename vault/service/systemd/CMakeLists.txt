# `cmake --install --prefix` may name another prefix, so paths go into the units only then.
install(CODE "
    set(sources [[${CMAKE_CURRENT_SOURCE_DIR}]])
    set(drafts [[${CMAKE_CURRENT_BINARY_DIR}]])
    include([[${CMAKE_CURRENT_SOURCE_DIR}/install_units.cmake]])")
install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME bursar.conf)
install(FILES tmpfiles.conf DESTINATION lib/tmpfiles.d RENAME bursar.conf)
