cmake_minimum_required(VERSION 3.18)
project(cutwatch_core VERSION 0.1.0 LANGUAGES C)

option(CUTWATCH_COMPACT "16-bit indices and 32-bit capacities, for small parts" OFF)
option(CUTWATCH_SMALL "At most 255 vertices and 16-bit capacities, for the smallest parts" OFF)
option(CUTWATCH_REACH_ONLY "Leave out the gate and the boundary signal" OFF)

if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    # So that a linker with --gc-sections drops each function that is not called.
    add_compile_options(-ffunction-sections -fdata-sections)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*/*.c)
add_library(cutwatch_core STATIC ${sources})
add_library(cutwatch::core ALIAS cutwatch_core)
set_target_properties(cutwatch_core PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF EXPORT_NAME core)
target_include_directories(cutwatch_core
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
    PRIVATE src)
# Public, since CW_ARENA_SIZE follows them.
foreach(switch COMPACT SMALL REACH_ONLY)
    if(CUTWATCH_${switch})
        target_compile_definitions(cutwatch_core PUBLIC CW_${switch})
    endif()
endforeach()

add_subdirectory(kit)

# The inner loops of the host's analyses. Only the Python binding builds and links them.
if(NOT (CUTWATCH_COMPACT OR CUTWATCH_SMALL OR CUTWATCH_REACH_ONLY))
    file(GLOB analysis_sources CONFIGURE_DEPENDS analysis/*.c)
    add_library(cutwatch_analysis STATIC EXCLUDE_FROM_ALL ${analysis_sources})
    set_target_properties(cutwatch_analysis PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
    target_include_directories(cutwatch_analysis PUBLIC analysis PRIVATE src)
    target_link_libraries(cutwatch_analysis PUBLIC cutwatch_core)
endif()

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    include(CMakePackageConfigHelpers)
    include(GNUInstallDirs)
    set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/cutwatch)
    install(TARGETS cutwatch_core cutwatch_kit EXPORT cutwatch)
    install(DIRECTORY include/ DESTINATION include)
    install(EXPORT cutwatch NAMESPACE cutwatch:: FILE cutwatch-config.cmake
        DESTINATION ${package_dir})
    write_basic_package_version_file(cutwatch-config-version.cmake COMPATIBILITY AnyNewerVersion)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/cutwatch-config-version.cmake
        DESTINATION ${package_dir})
endif()
