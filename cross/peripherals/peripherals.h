/* What the monitor needs of a board beyond board.h. A board's file here has its name. */
#ifndef PERIPHERALS_H
#define PERIPHERALS_H

#include "board.h"

#define WATCHDOG_SECONDS 8u

/* With the alarm line off and the watchdog running. */
void peripherals_start(const board_info *board);

/* The radio's UART, as board_read and board_overruns are the host's. */
size_t radio_read(uint8_t *bytes, size_t room);
uint32_t radio_overruns(void);

/* For that UART's interrupt. */
void radio_put(uint8_t byte);
void radio_note_overrun(void);

void alarm_line_set(bool is_on);
void watchdog_feed(void);

#endif
