/* Start-up, fault handling, SysTick and the receive ring, for any Cortex-M board. The board itself
 * supplies board_start, board_write and its UART's interrupt. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))

/* Fills in the memory, the clock and the reset cause, starts the clock and enables the interrupt.
 */
void cortex_m_start(board_info *info, uint32_t clock_hz, unsigned uart_irq);

void cortex_m_enable_interrupt(unsigned irq);

/* Every external vector leads here. It calls board_uart_interrupt, unless an app with interrupts of
 * its own replaces it; that one must do so too. */
void external_interrupt(void);

/* The board's. It does no harm when nothing has arrived. */
void board_uart_interrupt(void);

/* For that interrupt. */
void receive_ring_put(uint8_t byte);
void receive_ring_note_overrun(void);
bool receive_ring_is_empty(void);

/* Starts board_clock, and an interrupt every millisecond that ends board_idle. */
void clock_start(uint32_t clock_hz);
void systick_interrupt(void);

/* Ends an interrupt handler. If a Cortex-M4 returns while a store is still buffered, it can take
 * the wrong vector next. */
static inline void finish_stores(void) { __asm__ volatile("dsb" ::: "memory"); }

#endif
