/* Start-up, fault handling, SysTick and the receive ring, for any Cortex-M board. The board itself
 * supplies board_start, board_write and its UART's interrupt. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))

/* Fills in the memory, the clock and the reset cause, starts SysTick and enables the interrupt. */
void cortex_m_start(board_info *info, uint32_t clock_hz, unsigned uart_irq);

/* The board's. It is the only external interrupt, so every vector leads to it. */
void board_uart_interrupt(void);

/* For that interrupt. */
void receive_ring_put(uint8_t byte);
void receive_ring_note_overrun(void);
bool receive_ring_is_empty(void);

void systick_start(uint32_t clock_hz);
void systick_interrupt(void);

#endif
