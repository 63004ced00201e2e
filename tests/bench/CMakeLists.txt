enable_language(CXX)
add_executable(versus_lemon versus_lemon.cpp)
target_compile_features(versus_lemon PRIVATE cxx_std_17)
target_link_libraries(versus_lemon PRIVATE cutwatch::core lemon)
set_target_properties(versus_lemon PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
# As in the Python package.
set_target_properties(versus_lemon cutwatch_core PROPERTIES INTERPROCEDURAL_OPTIMIZATION ON)
