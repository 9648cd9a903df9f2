if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/../people/CMakeLists.txt)
    bursar_commands(keys cli_people bursar_pkcs11 bursar_policy)
endif()
