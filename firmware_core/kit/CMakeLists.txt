# The link table and the log on flash. They use only the core's public header.
file(GLOB kit_sources CONFIGURE_DEPENDS *.c)
add_library(cutwatch_kit STATIC ${kit_sources})
add_library(cutwatch::kit ALIAS cutwatch_kit)
set_target_properties(cutwatch_kit PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF EXPORT_NAME kit)
target_link_libraries(cutwatch_kit PUBLIC cutwatch_core)
