/* Arm MPS2 with the AN386 image: a Cortex-M4 at a fixed 25 MHz, and CMSDK UART 0. */
#include "cortex_m/cortex_m.h"

#define UART_DATA REGISTER(0x40004000u)
#define UART_STATE REGISTER(0x40004004u)
#define UART_CONTROL REGISTER(0x40004008u)
#define UART_INTERRUPT_CLEAR REGISTER(0x4000400cu)
#define UART_BAUD_DIVIDER REGISTER(0x40004010u)

#define STATE_SENDING (1u << 0)
#define STATE_RECEIVED (1u << 1)
#define STATE_OVERRUN (1u << 3)
#define CONTROL_ON_WITH_RECEIVE_INTERRUPT (1u << 0 | 1u << 1 | 1u << 3)
#define INTERRUPT_RECEIVED (1u << 1)

#define UART_RECEIVE_IRQ 0u
#define BAUD 115200u
#define CLOCK_HZ 25000000u

void board_start(board_info *info, int argc, char **argv) {
    (void)argc;
    (void)argv;
    info->setup = (cw_server_setup){.name = "mps2-an386",
                                    .default_vertices = 4096,
                                    .request_bytes = 2048,
                                    .reply_bytes = 16384};
    UART_BAUD_DIVIDER = CLOCK_HZ / BAUD;
    UART_CONTROL = CONTROL_ON_WITH_RECEIVE_INTERRUPT;
    cortex_m_start(info, CLOCK_HZ, UART_RECEIVE_IRQ);
    (void)UART_DATA; /* Drops a stale byte, and prompts QEMU to deliver the next. */
}

void board_uart_interrupt(void) {
    UART_INTERRUPT_CLEAR = INTERRUPT_RECEIVED;
    if ((UART_STATE & STATE_OVERRUN) != 0) {
        UART_STATE = STATE_OVERRUN;
        receive_ring_note_overrun();
    }
    if ((UART_STATE & STATE_RECEIVED) != 0) {
        receive_ring_put((uint8_t)UART_DATA);
    }
}

void board_write(const uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) {
        while ((UART_STATE & STATE_SENDING) != 0) {
        }
        UART_DATA = bytes[at];
    }
}
