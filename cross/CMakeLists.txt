# A board's board.cmake sets its compiler options and lists its sources in `board_sources`.
set(board_dir ${CMAKE_CURRENT_SOURCE_DIR}/boards/${CUTWATCH_BOARD})
include(${board_dir}/board.cmake)
add_compile_options(-g -pedantic -Wall -Wextra -Wconversion)
add_subdirectory(../firmware_core firmware_core)

add_executable(server apps/server.c ${board_sources})
add_executable(monitor apps/monitor.c apps/simulated_mesh.c ${board_sources})
foreach(app server monitor)
    target_include_directories(${app} PRIVATE .)
    target_link_libraries(${app} PRIVATE cutwatch::core)
    set_target_properties(${app} PROPERTIES SUFFIX .elf RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
endforeach()
