/* The UART of Arm's MPS2 boards, at 115,200 baud. `uart` is the address of its registers. */
#ifndef CMSDK_UART_H
#define CMSDK_UART_H

#include "cortex_m/cortex_m.h"

#define CMSDK_DATA(uart) REGISTER(uart)
#define CMSDK_STATE(uart) REGISTER((uart) + 0x04u)
#define CMSDK_CONTROL(uart) REGISTER((uart) + 0x08u)
#define CMSDK_INTERRUPT_CLEAR(uart) REGISTER((uart) + 0x0cu)
#define CMSDK_BAUD_DIVIDER(uart) REGISTER((uart) + 0x10u)

#define CMSDK_SENDING (1u << 0)
#define CMSDK_RECEIVED (1u << 1)
#define CMSDK_OVERRUN (1u << 3)
#define CMSDK_ON_WITH_RECEIVE_INTERRUPT (1u << 0 | 1u << 1 | 1u << 3)

static inline void cmsdk_uart_start(uint32_t uart, uint32_t clock_hz) {
    CMSDK_BAUD_DIVIDER(uart) = clock_hz / 115200u;
    CMSDK_CONTROL(uart) = CMSDK_ON_WITH_RECEIVE_INTERRUPT;
    (void)CMSDK_DATA(uart); /* Drops a stale byte, and prompts QEMU to deliver the next. */
}

static inline void cmsdk_uart_fill_ring(uint32_t uart) {
    CMSDK_INTERRUPT_CLEAR(uart) = CMSDK_RECEIVED;
    if ((CMSDK_STATE(uart) & CMSDK_OVERRUN) != 0) {
        CMSDK_STATE(uart) = CMSDK_OVERRUN;
        receive_ring_note_overrun();
    }
    if ((CMSDK_STATE(uart) & CMSDK_RECEIVED) != 0) {
        receive_ring_put((uint8_t)CMSDK_DATA(uart));
    }
}

static inline void cmsdk_uart_write(uint32_t uart, const uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) {
        while ((CMSDK_STATE(uart) & CMSDK_SENDING) != 0) {
        }
        CMSDK_DATA(uart) = bytes[at];
    }
}

#endif
