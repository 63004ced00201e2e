add_compile_options(-O2)
# So that one file runs on any such system, and under qemu-arm.
add_link_options(-static)
set(board_sources ${board_dir}/board.c)
