set(CUTWATCH_COMPACT ON)
set(cpu cortex-m4)
set(receive_ring_bytes 256)
include(cortex_m/cortex_m.cmake)
