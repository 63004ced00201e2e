/* The radio's bytes, from its interrupt to the main loop. They wait here while the flash erases. */
#include "peripherals/peripherals.h"

#define RING_BYTES 2048u

static volatile struct {
    uint32_t head;
    uint32_t tail;
    uint32_t overruns;
    uint8_t bytes[RING_BYTES];
} ring;

void radio_note_overrun(void) { ring.overruns++; }

uint32_t radio_overruns(void) { return ring.overruns; }

void radio_put(uint8_t byte) {
    uint32_t next = (ring.head + 1) % RING_BYTES;
    if (next == ring.tail) {
        radio_note_overrun();
    } else {
        ring.bytes[ring.head] = byte;
        ring.head = next;
    }
}

size_t radio_read(uint8_t *bytes, size_t room) {
    size_t count = 0;
    for (; count < room && ring.tail != ring.head; ring.tail = (ring.tail + 1) % RING_BYTES) {
        bytes[count++] = ring.bytes[ring.tail];
    }
    return count;
}
