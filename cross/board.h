/* What a firmware app needs of a board. */
#ifndef BOARD_H
#define BOARD_H

#include "cutwatch/server.h"

typedef struct {
    void *memory; /* All the RAM that the app may have. */
    size_t memory_bytes;
    /* The board's name, clock, buffer sizes and reset cause; the callbacks are left to the app. */
    cw_server_setup setup;
} board_info;

/* A board without an operating system gets no arguments. */
void board_start(board_info *info, int argc, char **argv);

/* Returns at once, with the number of bytes that had arrived. */
size_t board_read(uint8_t *bytes, size_t room);
void board_write(const uint8_t *bytes, size_t count);

/* Received bytes that were lost for lack of room. */
uint32_t board_overruns(void);

/* Counts up at setup.clock_hz, and wraps. */
uint32_t board_clock(void);

/* For an app whose steps take seconds. Where a board has a slow watchdog, the first call starts it,
 * and it resets the board unless the calls go on, at least every 20 s. */
void board_keep_alive(void);

/* Sleeps until a byte arrives, or for a few milliseconds at most. */
void board_idle(void);

#endif
