cmake_minimum_required(VERSION 3.20)
project(bursar VERSION 0.1.0 DESCRIPTION "A hardware-backed credential vault" LANGUAGES C)

option(BURSAR_WERROR "Treat warnings as errors" OFF)
option(BURSAR_SANITIZE "Build with ASan and UBSan" OFF)
option(BURSAR_TESTS "Build the tests and their rigs" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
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
    add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=3)
endif()

# Headers are named by their folder: "base/error.h", "policy/policy.h".
include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/vault)

# One target for each part, from the C files of the current folder. The linker then holds each part
# to the parts and libraries that it names.
function(bursar_part name)
    file(GLOB sources CONFIGURE_DEPENDS *.c)
    list(FILTER sources EXCLUDE REGEX "main\\.c$")
    add_library(bursar_${name} STATIC ${sources})
    target_link_libraries(bursar_${name} PUBLIC ${ARGN})
endfunction()

# Programs find each other relative to their own path, so the build tree mirrors the prefix.
function(bursar_program name folder)
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
    install(TARGETS ${name} RUNTIME DESTINATION ${folder})
endfunction()

foreach(part vault/base vault/wire vault/client vault/crypto policy tpm pkcs11 vault/store
        vault/evidence vault/core vault/service cli docs)
    add_subdirectory(${part})
endforeach()

if(BURSAR_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
