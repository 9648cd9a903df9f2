bursar_unit_tests(bursar_policy)
list(GET BURSAR_WORD_LISTS 0 first_list)
get_filename_component(first_list ${first_list} ABSOLUTE BASE_DIR /usr/share/dict)
target_compile_definitions(test_policy_words PRIVATE FIRST_WORD_LIST="${first_list}")

bursar_rig(policy-rates SOURCES rates.c LIBRARIES bursar_policy)
