find_path(ZXCVBN_INCLUDE_DIR zxcvbn.h PATH_SUFFIXES zxcvbn REQUIRED)
find_library(ZXCVBN_LIBRARY zxcvbn PATH_SUFFIXES zxcvbn REQUIRED)

# The word lists are compiled in, so that a verdict never depends on what a host has installed.
set(BURSAR_WORD_LISTS american-english dutch french italian ngerman portuguese spanish
    CACHE STRING "UTF-8 word lists for section 9: absolute paths, or names in share/dict of a prefix")
if(NOT BURSAR_WORD_LISTS)
    message(FATAL_ERROR "BURSAR_WORD_LISTS must name at least one word list")
endif()
foreach(name ${BURSAR_WORD_LISTS})
    foreach(prefix ${CMAKE_PREFIX_PATH} /usr)
        get_filename_component(path ${name} ABSOLUTE BASE_DIR ${prefix}/share/dict)
        if(EXISTS ${path})
            break()
        endif()
    endforeach()
    if(NOT EXISTS ${path})
        message(FATAL_ERROR "The word list ${path} is missing. On Debian, install wamerican wdutch "
            "wfrench witalian wngerman wportuguese wspanish; elsewhere, see ./run extras.")
    endif()
    list(APPEND word_lists ${path})
endforeach()

set(packed ${CMAKE_CURRENT_BINARY_DIR}/words.packed)
add_executable(pack-words pack_words_main.c spelling.c)
target_link_libraries(pack-words PRIVATE bursar_base)
add_custom_command(OUTPUT ${packed} COMMAND pack-words ${packed} ${word_lists}
    DEPENDS pack-words ${word_lists} VERBATIM)

bursar_part(bursar_policy bursar_base ${ZXCVBN_LIBRARY} m)
target_sources(bursar_policy PRIVATE ${packed})
target_include_directories(bursar_policy SYSTEM PRIVATE ${ZXCVBN_INCLUDE_DIR})
set_source_files_properties(word_list.c PROPERTIES OBJECT_DEPENDS ${packed}
    COMPILE_DEFINITIONS PACKED_WORDS="${packed}")
