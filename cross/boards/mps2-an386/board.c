/* Arm MPS2 with the AN386 image: a Cortex-M4 at a fixed 25 MHz, and UART 0. */
#include "cortex_m/cmsdk_uart.h"

#define UART 0x40004000u
#define UART_RECEIVE_IRQ 0u
#define CLOCK_HZ 25000000u

void board_start(board_info *info, int argc, char **argv) {
    (void)argc;
    (void)argv;
    info->setup = (cw_server_setup){.name = "mps2-an386",
                                    .default_vertices = 4096,
                                    .request_bytes = 2048,
                                    .reply_bytes = 16384};
    cmsdk_uart_start(UART, CLOCK_HZ);
    cortex_m_start(info, CLOCK_HZ, UART_RECEIVE_IRQ);
}

void board_uart_interrupt(void) { cmsdk_uart_fill_ring(UART); }

void board_write(const uint8_t *bytes, size_t count) { cmsdk_uart_write(UART, bytes, count); }
