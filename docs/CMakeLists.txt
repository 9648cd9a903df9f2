add_subdirectory(${PROJECT_SOURCE_DIR}/vault/service/systemd systemd)

# bursar(1) and the completions are written from the command table, by a program that holds it.
# Like the programs, each is built where it would lie under the prefix.
set(written)
function(from_command_table template folder name)
    set(output ${PROJECT_BINARY_DIR}/${folder}/${name})
    add_custom_command(OUTPUT ${output}
        COMMAND ${CMAKE_COMMAND} -E make_directory ${PROJECT_BINARY_DIR}/${folder}
        COMMAND bursar-manual ${PROJECT_SOURCE_DIR}/${template} ${output}
        DEPENDS bursar-manual ${PROJECT_SOURCE_DIR}/${template}
        VERBATIM)
    install(FILES ${output} DESTINATION ${folder})
    set(written ${written} ${output} PARENT_SCOPE)
endfunction()

from_command_table(docs/man/bursar.1 share/man/man1 bursar.1)
from_command_table(cli/manual/bursar.bash share/bash-completion/completions bursar)
from_command_table(cli/manual/bursar.zsh share/zsh/site-functions _bursar)
add_custom_target(manual ALL DEPENDS ${written})

install(FILES man/bursard.conf.5 DESTINATION share/man/man5)
install(FILES man/bursard.8 DESTINATION share/man/man8)
install(FILES man/bursar_get.3 DESTINATION share/man/man3)

# One page describes the library, under the name of each function that it exports.
set(version_script ${PROJECT_SOURCE_DIR}/vault/client/bursar.map)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${version_script})
file(STRINGS ${version_script} siblings REGEX "^ +bursar_")
string(REGEX MATCHALL "bursar_[a-z_]+" siblings "${siblings}")
list(REMOVE_ITEM siblings bursar_get)
file(CONFIGURE OUTPUT sibling.3 CONTENT ".so man3/bursar_get.3\n")
foreach(sibling ${siblings})
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sibling.3 DESTINATION share/man/man3 RENAME ${sibling}.3)
endforeach()

install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS
    PATTERN man EXCLUDE PATTERN pictures EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
