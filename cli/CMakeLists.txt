# Object libraries, because nothing but the linker's table refers to a command.
function(bursar_commands name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*.c)
    add_library(cli_${name} OBJECT ${sources})
    target_include_directories(cli_${name} PUBLIC ${PROJECT_SOURCE_DIR}/cli)
    target_link_libraries(cli_${name} PUBLIC bursar_base ${ARGN})
    set_property(GLOBAL APPEND PROPERTY BURSAR_COMMAND_PARTS cli_${name})
endfunction()

file(GLOB families CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(family ${families})
    get_filename_component(folder ${family} DIRECTORY)
    add_subdirectory(${folder})
endforeach()
get_property(all_parts GLOBAL PROPERTY BURSAR_COMMAND_PARTS)

add_executable(bursar bursar_main.c)
target_link_libraries(bursar PRIVATE cli_frame cli_jobs)
bursar_program(bursar bin)

# The dynamic loader would be a third of a fetch. Without it, too, no LD_PRELOAD can speak in the
# name of the one program that the service believes about another.
option(BURSAR_STATIC "Link bin/bursar statically" ON)
if(BURSAR_STATIC AND NOT BURSAR_SANITIZE)
    set_property(TARGET bursar PROPERTY POSITION_INDEPENDENT_CODE) # or CMake adds -pie
    target_compile_options(bursar PRIVATE -fPIE)
    target_link_options(bursar PRIVATE -static-pie)
endif()

add_executable(bursar-staff staff_main.c)
target_link_libraries(bursar-staff PRIVATE ${all_parts})
bursar_program(bursar-staff libexec/bursar)
