/* Received bytes, from the UART's interrupt to the main loop. Each index has one writer. */
#include "cortex_m/cortex_m.h"

static volatile uint8_t ring[RECEIVE_RING_BYTES];
static volatile uint32_t put_count;
static volatile uint32_t taken_count;
static volatile uint32_t overruns;

void receive_ring_note_overrun(void) { overruns++; }

void receive_ring_put(uint8_t byte) {
    if (put_count - taken_count == RECEIVE_RING_BYTES) {
        receive_ring_note_overrun();
        return;
    }
    ring[put_count % RECEIVE_RING_BYTES] = byte;
    put_count++;
}

bool receive_ring_is_empty(void) { return put_count == taken_count; }

size_t board_read(uint8_t *bytes, size_t room) {
    size_t count = 0;
    for (; count < room && !receive_ring_is_empty(); taken_count++) {
        bytes[count++] = ring[taken_count % RECEIVE_RING_BYTES];
    }
    return count;
}

uint32_t board_overruns(void) { return overruns; }
