#include "wire/frame.h"

#define LONGEST_BLOCK 254u

/* The CRC of zlib and Ethernet, four bits at a time. */
static uint32_t crc32(const uint8_t *bytes, size_t count) {
    static const uint32_t table[16] = {0x00000000, 0x1db71064, 0x3b6e20c8, 0x26d930ac,
                                       0x76dc4190, 0x6b6b51f4, 0x4db26158, 0x5005713c,
                                       0xedb88320, 0xf00f9344, 0xd6d6a3e8, 0xcb61b38c,
                                       0x9b64c2b0, 0x86d3d2d4, 0xa00ae278, 0xbdbdf21c};
    uint32_t crc = UINT32_MAX;
    for (size_t at = 0; at < count; at++) {
        crc ^= bytes[at];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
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
