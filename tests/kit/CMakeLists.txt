# Part of tests/c, whose options and builds of the core these use. pytest builds what needs littlefs.
file(GLOB kit_sources CONFIGURE_DEPENDS ${core}/kit/*.c)
foreach(build default compact fuzzed)
    add_library(kit_${build} STATIC ${kit_sources})
    target_link_libraries(kit_${build} PUBLIC core_${build})
endforeach()

foreach(build default compact)
    foreach(program links log)
        add_executable(${program}_${build} ${program}.c)
        target_link_libraries(${program}_${build} kit_${build})
        add_test(NAME ${program}_${build} COMMAND ${program}_${build})
    endforeach()
endforeach()

add_executable(fuzz_log fuzz_log.c)
target_link_libraries(fuzz_log kit_fuzzed)
target_link_options(fuzz_log PRIVATE -fsanitize=fuzzer)
add_test(NAME fuzz_log COMMAND fuzz_log -seed=1 -runs=5000 -timeout=20)

add_executable(fuzz_reports fuzz_reports.c ${PROJECT_SOURCE_DIR}/cross/apps/reports.c)
target_compile_options(fuzz_reports PRIVATE -fsanitize=fuzzer)
target_link_options(fuzz_reports PRIVATE -fsanitize=fuzzer)
add_test(NAME fuzz_reports COMMAND fuzz_reports -seed=1 -runs=100000 -timeout=20)

get_directory_property(all_tests TESTS)
set_tests_properties(${all_tests} PROPERTIES TIMEOUT 600)
