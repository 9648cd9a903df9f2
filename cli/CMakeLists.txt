# Bottom to top.
foreach(folder frame remote jobs dropins scan dialects login oversight secrets import admin fleet relay audit forecast setup courier hooks)
    add_subdirectory(${folder})
endforeach()
bursar_part(cli_commands cli_dropins cli_import cli_relay cli_audit cli_forecast cli_setup)
add_subdirectory(manual)

add_executable(bursar bursar_main.c)
target_link_libraries(bursar PRIVATE cli_dropins)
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
target_link_libraries(bursar-staff PRIVATE cli_commands)
bursar_program(bursar-staff libexec/bursar)
