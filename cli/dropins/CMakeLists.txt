bursar_part(cli_dropins cli_jobs)

# Like the programs, each of these is built where it would lie under the prefix.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/bursar)
foreach(name clipasswordsdk askpass git-credential ansible-vault-client summon-provider)
    file(CREATE_LINK ../../bin/bursar ${PROJECT_BINARY_DIR}/libexec/bursar/${name} SYMBOLIC)
    install(FILES ${PROJECT_BINARY_DIR}/libexec/bursar/${name} DESTINATION libexec/bursar)
endforeach()

function(ship file folder)
    configure_file(${file} ${PROJECT_BINARY_DIR}/${folder}/ COPYONLY)
    install(FILES ${file} DESTINATION ${folder})
endfunction()
foreach(folder lib/python3/dist-packages/bursar share/ansible/plugins/lookup)
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
endforeach()
ship(python/bursar/__init__.py lib/python3/dist-packages/bursar)
ship(python/bursar/py.typed lib/python3/dist-packages/bursar)
ship(ansible/bursar.py share/ansible/plugins/lookup)

find_package(Java 17 QUIET COMPONENTS Development)
if(NOT Java_FOUND)
    message(STATUS "No JDK 17 or later: bursar.jar is left out")
    return()
endif()
file(GLOB sources CONFIGURE_DEPENDS java/bursar/*.java)
set(jar ${PROJECT_BINARY_DIR}/share/java/bursar.jar)
set(start_quickly -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC)
add_custom_command(OUTPUT ${jar}
    COMMAND ${CMAKE_COMMAND} -E rm -rf classes
    COMMAND ${CMAKE_COMMAND} -E make_directory ${PROJECT_BINARY_DIR}/share/java
    COMMAND ${Java_JAVAC_EXECUTABLE} ${start_quickly} --release 17 -d classes ${sources}
    COMMAND ${Java_JAR_EXECUTABLE} ${start_quickly} --create --file ${jar} -C classes .
    DEPENDS ${sources}
    VERBATIM)
add_custom_target(jar ALL DEPENDS ${jar})
install(FILES ${jar} DESTINATION share/java)
