option(BURSAR_LIBFUZZER "Link the fuzz targets with clang's libFuzzer" OFF)

# One program holds all the targets in a folder: a fuzzer with BURSAR_LIBFUZZER, or else a test that
# replays their corpus. There are two, because the service and the commands share some names.
function(bursar_fuzz side)
    file(GLOB sources CONFIGURE_DEPENDS *.c ${side}/*.c)
    bursar_rig(fuzz-${side} SOURCES ${sources} LIBRARIES ${ARGN})
    target_include_directories(fuzz-${side} PRIVATE . ${side})
    if(BURSAR_LIBFUZZER)
        target_compile_definitions(fuzz-${side} PRIVATE WITH_LIBFUZZER)
        target_link_options(fuzz-${side} PRIVATE -fsanitize=fuzzer)
    else()
        bursar_test(fuzz.${side} fuzz fuzz-${side} ${PROJECT_SOURCE_DIR}/tests/cases/fuzz)
    endif()
endfunction()

# The product's calls of these functions go to the targets' wrap_NAME(), in these programs alone.
function(bursar_fuzz_wrap side)
    list(TRANSFORM ARGN PREPEND LINKER:--wrap=)
    target_link_options(fuzz-${side} PRIVATE ${ARGN})
endfunction()

bursar_fuzz(service fleet_pair)
bursar_fuzz_wrap(service signature_verify parcel_seal parcel_open)
bursar_fuzz(commands cli_commands)
bursar_fuzz_wrap(commands signature_verify connection_open database_probe pinned_file_describe
    rulebook_new rulebook_free)
