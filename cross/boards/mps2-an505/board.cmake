set(cpu cortex-m33)
set(receive_ring_bytes 4096)
include(cortex_m/cortex_m.cmake)
