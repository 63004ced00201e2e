find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

# The layers call each other across files, in the hottest loops.
include(CheckIPOSupported)
check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    # An update is many short calls, and GCC's own limits leave most of them out of line.
    set(inlining --param=max-inline-insns-auto=120 --param=inline-unit-growth=200)
    add_compile_options(${inlining})
    add_link_options(${inlining})
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
add_subdirectory(../firmware_core firmware_core EXCLUDE_FROM_ALL)

set(core ${PROJECT_SOURCE_DIR}/firmware_core)
add_custom_command(OUTPUT _core.c
    COMMAND Python::Interpreter -m cffi.gen_src exec-python
        ${CMAKE_CURRENT_SOURCE_DIR}/build_ffi.py _core.c
    DEPENDS build_ffi.py glue.h ${core}/include/cutwatch/cutwatch.h ${core}/analysis/analysis.h)
python_add_library(_core MODULE _core.c glue.c cut_values.c)
# Spelled out, since USE_SABI needs a newer CMake than Debian 12 has.
target_compile_definitions(_core PRIVATE Py_LIMITED_API=0x030A0000)
set_target_properties(_core PROPERTIES C_STANDARD 11 C_EXTENSIONS ON SUFFIX .abi3.so)
target_include_directories(_core PRIVATE .)
target_link_libraries(_core PRIVATE cutwatch_analysis)
install(TARGETS _core DESTINATION cutwatch)

# `cutwatch firmware` builds from these.
set(sources cutwatch_agent/_firmware)
install(FILES ../CMakeLists.txt ../CMakePresets.json DESTINATION ${sources})
install(DIRECTORY ../firmware_core ../cross DESTINATION ${sources})
