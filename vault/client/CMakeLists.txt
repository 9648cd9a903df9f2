bursar_part(bursar_client bursar_wire)

# libbursar is one object, linked from the parts that it needs, in which only the API is global.
# So no internal name can clash with a user's, in the static library either.
set(object ${CMAKE_CURRENT_BINARY_DIR}/bursar.o)
set(version_script ${CMAKE_CURRENT_SOURCE_DIR}/bursar.map)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${version_script})
file(STRINGS ${version_script} api REGEX "^ +bursar_")
string(REGEX MATCHALL "bursar_[a-z_]+" api "${api}")
list(TRANSFORM api PREPEND --undefined= OUTPUT_VARIABLE roots)
list(TRANSFORM api PREPEND --keep-global-symbol= OUTPUT_VARIABLE globals)
foreach(part client wire base)
    target_compile_options(bursar_${part} PRIVATE -fno-lto) # objcopy needs machine code
endforeach()
add_custom_command(OUTPUT ${object}
    COMMAND ${CMAKE_LINKER} -r --gc-sections ${roots} -o ${object}.whole
        $<TARGET_FILE:bursar_client> $<TARGET_FILE:bursar_wire> $<TARGET_FILE:bursar_base>
    COMMAND ${CMAKE_OBJCOPY} ${globals} ${object}.whole ${object}
    DEPENDS bursar_client bursar_wire bursar_base ${version_script}
    VERBATIM)
add_custom_target(libbursar_object DEPENDS ${object})

add_library(libbursar SHARED ${object})
add_library(libbursar_static STATIC ${object})
target_link_options(libbursar PRIVATE -Wl,--version-script=${version_script})
set_target_properties(libbursar PROPERTIES EXPORT_NAME bursar SOVERSION 1 VERSION 1.0.0)
set_target_properties(libbursar_static PROPERTIES EXPORT_NAME static)
foreach(library libbursar libbursar_static)
    add_dependencies(${library} libbursar_object)
    set_target_properties(${library} PROPERTIES OUTPUT_NAME bursar LINKER_LANGUAGE C
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
        ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endforeach()

install(TARGETS libbursar libbursar_static EXPORT bursar
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES bursar.h TYPE INCLUDE)

file(RELATIVE_PATH LIBDIR_TO_PREFIX ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH LIBDIR_TO_INCLUDEDIR ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(bursar.pc.in bursar.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/bursar.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/bursar)
write_basic_package_version_file(bursarConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT bursar NAMESPACE bursar:: FILE bursarConfig.cmake DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/bursarConfigVersion.cmake DESTINATION ${package_folder})
