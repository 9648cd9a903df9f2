# Runs at install time, with the folders `sources` and `drafts` set.

# Writes text as one word of a unit file.
function(unit_word variable text)
    string(REPLACE "%" "%%" text "${text}")
    if(text MATCHES " ")
        set(text "\"${text}\"")
    endif()
    set(${variable} "${text}" PARENT_SCOPE)
endfunction()

get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
string(REGEX REPLACE "/$" "" prefix "${prefix}")
unit_word(BURSAR "${prefix}/bin/bursar")
unit_word(BURSARD "${prefix}/sbin/bursard")
unit_word(HOOK "HOOK=${prefix}/libexec/bursar/rotate-postgresql")

# A folder for this run alone leaves nothing of root's in the build tree after `sudo`.
string(RANDOM run)
file(GLOB units RELATIVE "${sources}" "${sources}/*.service" "${sources}/*.socket" "${sources}/*.timer")
foreach(unit ${units})
    configure_file("${sources}/${unit}" "${drafts}/${run}/${unit}" @ONLY)
    file(INSTALL "${drafts}/${run}/${unit}" DESTINATION "${prefix}/lib/systemd/system")
endforeach()
file(REMOVE_RECURSE "${drafts}/${run}")
