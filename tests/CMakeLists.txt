pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
include_directories(${CMAKE_CURRENT_SOURCE_DIR})

# CI has no time to repeat these under the sanitizers. Every other test has the label brief.
set(long_tests
    accounts.departure accounts.lockout accounts.pins accounts.suspension admin.enrolment
    admin.recovery audit.compliance audit.evidence audit.inventory audit.passwords audit.proof
    audit.report backup.in_place backup.new_machine backup.one_person dropins.ansible
    dropins.ssh_and_git dropins.sudo fips.cards fips.vault fleet.advice fleet.approvals
    fleet.hostile_database fleet.joining fleet.outages fleet.patching fleet.rescue
    fleet.rescue_crashes fleet.restore fleet.signed_kernel fleet.unix_users forecast.fleet
    forecast.times forecast.users hooks.active_directory identity.unix_users issuers.keep_pin
    issuers.revocation issuers.time issuers.trust keys.keyslots keys.last_custodian
    keys.signed_kernel keys.suspension keys.tpm_slot keys.two_custodians oversight.compromise
    oversight.emergency oversight.less_typing oversight.outgrown_waivers oversight.review
    oversight.stale oversight.waivers owners.drift owners.old_values owners.recipes owners.rotation
    owners.teams owners.two_accounts owners.values pkcs11.emulators pkcs11.holder release.contents
    release.crashes release.fleet release.interface release.keys release.requests release.tpm
    resilience.crashes resilience.memory resilience.model resilience.reopening resilience.rollback
    resilience.shortage resilience.soak resilience.staff_crashes tpm.sealing)
list(TRANSFORM long_tests PREPEND e2e.)

function(bursar_test name labels)
    if(NOT name IN_LIST long_tests)
        list(APPEND labels brief)
    endif()
    add_test(NAME ${name} COMMAND ${ARGN})
    set_tests_properties(${name} PROPERTIES LABELS "${labels}" TIMEOUT 300 SKIP_RETURN_CODE 77
        ENVIRONMENT "BURSAR_BUILD=${PROJECT_BINARY_DIR};BURSAR_SOURCE=${PROJECT_SOURCE_DIR}")
endfunction()

# Each AREA/test_NAME.c becomes a cmocka program, linked with the arguments and labelled unit, AREA.
function(bursar_unit_tests)
    get_filename_component(area ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    file(GLOB sources CONFIGURE_DEPENDS test_*.c)
    foreach(source ${sources})
        get_filename_component(name ${source} NAME_WE)
        string(REGEX REPLACE "^test_" "" name ${name})
        add_executable(test_${area}_${name} ${source})
        target_link_libraries(test_${area}_${name} PRIVATE PkgConfig::CMOCKA ${ARGN})
        bursar_test(unit.${area}.${name} "unit;${area}" test_${area}_${name})
    endforeach()
endfunction()

# A program that tests run, built into rig/ of the build folder.
function(bursar_rig name)
    cmake_parse_arguments(RIG "" "" "SOURCES;LIBRARIES" ${ARGN})
    add_executable(${name} ${RIG_SOURCES})
    target_link_libraries(${name} PRIVATE ${RIG_LIBRARIES})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/rig)
endfunction()

file(GLOB areas CONFIGURE_DEPENDS unit/*/CMakeLists.txt rig/*/CMakeLists.txt fuzz/CMakeLists.txt
    bench/CMakeLists.txt)
foreach(area ${areas})
    get_filename_component(folder ${area} DIRECTORY)
    add_subdirectory(${folder})
endforeach()

# Each e2e/AREA/NAME.sh is one test, labelled e2e, AREA.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/e2e e2e/*/*.sh)
foreach(script ${scripts})
    get_filename_component(area ${script} DIRECTORY)
    get_filename_component(name ${script} NAME_WE)
    bursar_test(e2e.${area}.${name} "e2e;${area}" bash ${CMAKE_CURRENT_SOURCE_DIR}/e2e/${script})
endforeach()
