/* The boards' receive ring. QEMU feeds a UART too slowly to overflow it. */
#include "cortex_m/cortex_m.h"
#include "testing.h"

int main(void) {
    uint8_t bytes[2 * RECEIVE_RING_BYTES];
    for (uint32_t round = 1; round <= 3; round++) {
        receive_ring_put(0xff);
        CHECK(board_read(bytes, sizeof bytes) == 1 && receive_ring_is_empty());
        for (uint32_t at = 0; at < RECEIVE_RING_BYTES + 10; at++) {
            receive_ring_put((uint8_t)(at % 251));
        }
        CHECK(board_overruns() == 10 * round);
        CHECK(board_read(bytes, 7) == 7);
        CHECK(board_read(bytes + 7, sizeof bytes - 7) == RECEIVE_RING_BYTES - 7);
        for (uint32_t at = 0; at < RECEIVE_RING_BYTES; at++) {
            CHECK(bytes[at] == at % 251);
        }
    }
    return 0;
}
