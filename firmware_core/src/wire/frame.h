/* Framing: a payload and its CRC-32, COBS-encoded between zero bytes. */
#ifndef CW_FRAME_H
#define CW_FRAME_H

#include "cutwatch/server.h"
#include "support/bytes.h"

#define CW_CRC_BYTES 4u

typedef struct {
    uint8_t *bytes;
    uint32_t room;
    uint32_t count;
    uint8_t block_left;
    bool zero_due;
    bool started;
    bool overflowed;
} cw_deframer;

typedef enum { CW_FRAME_NONE, CW_FRAME_GOOD, CW_FRAME_DAMAGED } cw_frame_result;

/* After CW_FRAME_GOOD the payload is the first *payload_bytes of `bytes`, until the next call. */
cw_frame_result cw_deframer_feed(cw_deframer *deframer, uint8_t byte, uint32_t *payload_bytes);

/* The buffer needs CW_CRC_BYTES of room after the payload. */
void cw_frame_send(const cw_server_setup *setup, uint8_t *payload, size_t bytes);

#endif
