# Needs clang, for libFuzzer. Everything runs under AddressSanitizer and UBSan.
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_compile_options(-O2 -g -pedantic -Wall -Wextra -Wconversion -Werror ${sanitizers})
add_link_options(${sanitizers})

set(core ${PROJECT_SOURCE_DIR}/firmware_core)
file(GLOB sources CONFIGURE_DEPENDS ${core}/src/*/*.c)
include_directories(${core}/include ${core}/src)
foreach(build default compact small reach_only fuzzed)
    add_library(core_${build} STATIC ${sources})
endforeach()
target_compile_definitions(core_compact PUBLIC CW_COMPACT)
target_compile_options(core_compact PRIVATE -Os) # Where flash comes first, some code differs.
target_compile_definitions(core_small PUBLIC CW_SMALL)
target_compile_definitions(core_reach_only PUBLIC CW_SMALL CW_REACH_ONLY)
target_compile_options(core_fuzzed PUBLIC -fsanitize=fuzzer-no-link)

set(programs_default answers api texts checker large_cuts shapes sizes simulate reach)
set(programs_compact ${programs_default})
list(APPEND programs_default batches loft)
set(programs_small answers api texts small sizes simulate reach)
set(programs_reach_only answers small sizes reach)
foreach(build default compact small reach_only)
    foreach(program ${programs_${build}})
        add_executable(${program}_${build} ${program}.c)
        target_link_libraries(${program}_${build} core_${build})
        if(NOT program MATCHES "simulate|reach") # Those take seeds.
            add_test(NAME ${program}_${build} COMMAND ${program}_${build})
        endif()
    endforeach()
endforeach()

# Together, over a million updates.
add_test(NAME simulate_default COMMAND simulate_default 0 700)
add_test(NAME simulate_compact COMMAND simulate_compact 700 700)
add_test(NAME simulate_small COMMAND simulate_small 1400 150)
add_test(NAME reach_default COMMAND reach_default 0 300)
add_test(NAME reach_compact COMMAND reach_compact 300 300)
add_test(NAME reach_small COMMAND reach_small 600 60)
add_test(NAME reach_reach_only COMMAND reach_reach_only 660 60)
add_test(NAME builds_agree COMMAND ${CMAKE_COMMAND} -DFIRST=$<TARGET_FILE:simulate_default>
    -DSECOND=$<TARGET_FILE:simulate_compact> -P ${CMAKE_CURRENT_SOURCE_DIR}/same_output.cmake)

file(GLOB analysis_sources CONFIGURE_DEPENDS ${core}/analysis/*.c)
add_library(analysis STATIC ${analysis_sources})
target_include_directories(analysis PUBLIC ${core}/analysis)
target_link_libraries(analysis core_default)
foreach(program link_cut hierarchy descent)
    add_executable(${program} ${program}.c)
    target_link_libraries(${program} analysis)
endforeach()
add_test(NAME link_cut COMMAND link_cut)
add_test(NAME descent COMMAND descent)
add_test(NAME hierarchy COMMAND hierarchy 30)

add_executable(receive_ring receive_ring.c ${PROJECT_SOURCE_DIR}/cross/cortex_m/receive_ring.c)
target_include_directories(receive_ring PRIVATE ${PROJECT_SOURCE_DIR}/cross)
target_compile_definitions(receive_ring PRIVATE RECEIVE_RING_BYTES=256u)
add_test(NAME receive_ring COMMAND receive_ring)

add_executable(fuzz_server fuzz_server.c)
target_link_libraries(fuzz_server core_fuzzed)
target_link_options(fuzz_server PRIVATE -fsanitize=fuzzer)
add_test(NAME fuzz_server COMMAND fuzz_server -seed=1 -runs=150000 -timeout=20)

add_subdirectory(../kit kit)

# Last, so that it covers every test.
get_directory_property(all_tests TESTS)
set_tests_properties(${all_tests} PROPERTIES TIMEOUT 600)
