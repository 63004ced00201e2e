# For a board.cmake that has set `cpu`, and `receive_ring_bytes` to a power of two. One that
# sets `lacks_systick` supplies clock_start and board_clock itself.
set(cortex_m_dir ${CMAKE_CURRENT_LIST_DIR})
add_compile_options(-mcpu=${cpu} -mthumb -O2 -ffunction-sections -fdata-sections)
add_compile_definitions(RECEIVE_RING_BYTES=${receive_ring_bytes}u)
add_link_options(-mcpu=${cpu} -mthumb -nostartfiles -Wl,--gc-sections,--nmagic
    -L${cortex_m_dir} -T${board_dir}/memory.ld)
file(GLOB board_sources ${cortex_m_dir}/*.c ${board_dir}/*.c)
if(lacks_systick)
    list(REMOVE_ITEM board_sources ${cortex_m_dir}/systick.c)
endif()
