cmake_minimum_required(VERSION 3.20)
project(bursar VERSION 0.1.0 DESCRIPTION "A hardware-backed credential vault" LANGUAGES C)

option(BURSAR_WERROR "Treat warnings as errors" OFF)
option(BURSAR_SANITIZE "Build with ASan and UBSan" OFF)
option(BURSAR_TESTS "Build the tests and their rigs" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
if(CMAKE_VERSION VERSION_LESS 3.21)
    add_compile_options(-std=gnu17)
else()
    set(CMAKE_C_STANDARD 17)
endif()
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(CheckPIESupported)
check_pie_supported()
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

add_compile_definitions(_GNU_SOURCE BURSAR_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wno-format-nonliteral -Wvla
    -Wstrict-prototypes -Wmissing-prototypes -Wno-missing-field-initializers
    -fstack-protector-strong -fstack-clash-protection -ffunction-sections -fdata-sections)
add_link_options(-Wl,-z,relro,-z,now,-z,noexecstack -Wl,--as-needed -Wl,--gc-sections)
if(BURSAR_WERROR)
    add_compile_options(-Werror)
endif()
if(BURSAR_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=address,undefined)
elseif(NOT CMAKE_BUILD_TYPE STREQUAL "Debug" AND NOT CMAKE_C_FLAGS MATCHES "_FORTIFY_SOURCE")
    if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_C_COMPILER_VERSION VERSION_LESS 12)
        add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2) # its highest
    else()
        add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=3)
    endif()
endif()

# Headers are named by their folder: "base/error.h", "policy/policy.h", "frame/command.h".
include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/vault ${PROJECT_SOURCE_DIR}/cli)

# Records the current folder as a layer that may use the given targets and all that lies below them.
# Those must exist already, so no cycle can be declared. tests/lint/layers.sh holds the code to this.
function(bursar_layer target)
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
    set(reach ${folder})
    list(FILTER ARGN INCLUDE REGEX "^(bursar|cli)_")
    foreach(lower ${ARGN})
        get_target_property(its_reach ${lower} BURSAR_REACH)
        list(APPEND reach ${its_reach})
    endforeach()
    list(REMOVE_DUPLICATES reach)
    set_target_properties(${target} PROPERTIES BURSAR_REACH "${reach}")
    list(JOIN reach " " reach)
    set_property(GLOBAL APPEND_STRING PROPERTY BURSAR_LAYERS "$<TARGET_FILE:${target}> ${reach}\n")
endfunction()

# A layer's library, from the C files of the current folder, and what it may use.
function(bursar_part target)
    file(GLOB sources CONFIGURE_DEPENDS *.c)
    list(FILTER sources EXCLUDE REGEX "main\\.c$")
    add_library(${target} STATIC ${sources})
    target_link_libraries(${target} PUBLIC ${ARGN})
    bursar_layer(${target} ${ARGN})
endfunction()

# Programs find each other relative to their own path, so the build tree mirrors the prefix.
function(bursar_program name folder)
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
    install(TARGETS ${name} RUNTIME DESTINATION ${folder})
endfunction()

foreach(part vault/base vault/wire vault/client vault/crypto policy tpm pkcs11 vault/store
        vault/evidence vault/config vault/core vault/service cli docs)
    add_subdirectory(${part})
endforeach()
get_property(layers GLOBAL PROPERTY BURSAR_LAYERS)
file(GENERATE OUTPUT layers.txt CONTENT "${layers}")

if(BURSAR_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
