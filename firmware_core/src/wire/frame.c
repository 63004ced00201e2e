#include "wire/frame.h"

#define LONGEST_BLOCK 254u

/* The CRC of zlib and Ethernet. Even bit by bit it far outruns a serial line, and a table takes
 * flash. */
static uint32_t crc32(const uint8_t *bytes, size_t count) {
    uint32_t crc = UINT32_MAX;
    for (size_t at = 0; at < count; at++) {
        crc ^= bytes[at];
        CW_UNROLLED
        for (unsigned bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (0xedb88320u & (0u - (crc & 1)));
        }
    }
    return ~crc;
}

static void keep(cw_deframer *deframer, uint8_t byte) {
    if (deframer->count < deframer->room) {
        deframer->bytes[deframer->count++] = byte;
    } else {
        deframer->overflowed = true;
    }
}

static cw_frame_result end_frame(cw_deframer *deframer, uint32_t *payload_bytes) {
    const cw_deframer ended = *deframer;
    *deframer = (cw_deframer){.bytes = ended.bytes, .room = ended.room};
    if (!ended.started) {
        return CW_FRAME_NONE;
    }
    if (ended.overflowed || ended.block_left > 0 || ended.count < CW_CRC_BYTES) {
        return CW_FRAME_DAMAGED;
    }
    *payload_bytes = ended.count - CW_CRC_BYTES;
    return crc32(ended.bytes, *payload_bytes) == cw_load_u32(ended.bytes + *payload_bytes)
               ? CW_FRAME_GOOD
               : CW_FRAME_DAMAGED;
}

cw_frame_result cw_deframer_feed(cw_deframer *deframer, uint8_t byte, uint32_t *payload_bytes) {
    if (byte == 0) {
        return end_frame(deframer, payload_bytes);
    }
    deframer->started = true;
    if (deframer->block_left > 0) {
        keep(deframer, byte);
        deframer->block_left--;
    } else {
        if (deframer->zero_due) {
            keep(deframer, 0);
        }
        deframer->block_left = (uint8_t)(byte - 1);
        deframer->zero_due = deframer->block_left < LONGEST_BLOCK;
    }
    return CW_FRAME_NONE;
}

typedef struct {
    const cw_server_setup *setup;
    size_t count;
    uint8_t bytes[32];
} outbox;

static void flush(outbox *out) {
    out->setup->write(out->setup->context, out->bytes, out->count);
    out->count = 0;
}

static void send_byte(outbox *out, uint8_t byte) {
    if (out->count >= sizeof out->bytes) {
        flush(out);
    }
    out->bytes[out->count++] = byte;
}

void cw_frame_send(const cw_server_setup *setup, uint8_t *payload, size_t bytes) {
    const size_t total = bytes + CW_CRC_BYTES;
    outbox out = {.setup = setup};
    cw_put_u32(payload + bytes, crc32(payload, bytes));
    send_byte(&out, 0);
    for (size_t start = 0; start <= total;) {
        size_t end = start;
        while (end < total && end - start < LONGEST_BLOCK && payload[end] != 0) {
            end++;
        }
        send_byte(&out, (uint8_t)(end - start + 1));
        for (size_t at = start; at < end; at++) {
            send_byte(&out, payload[at]);
        }
        /* A short block stands for a zero too, and the last one ends the frame. */
        start = end - start < LONGEST_BLOCK || end == total ? end + 1 : end;
    }
    send_byte(&out, 0);
    flush(&out);
}
