/* The frame decoder and the codec, with nothing assumed: any bytes come in, for ever. Each good
 * frame is read as any fields, and answered with any fields. */
#include "any.h"
#include "buffer_sizes.h"
#include "wire/codec.h"
#include "wire/frame.h"

static uint8_t request[REQUEST_BYTES + CW_CRC_BYTES];
static uint8_t reply[REPLY_BYTES + CW_CRC_BYTES];

static void write_out(void *context, const uint8_t *bytes, size_t count) {
    (void)context;
    prove_readable(bytes, count);
}

static void answer(uint32_t payload_bytes) {
    static const cw_server_setup setup = {.write = write_out};
    cw_reader reader = {request, 0, payload_bytes, false};
    cw_writer writer = {reply, 0, REPLY_BYTES};
    uint8_t field[CW_HASH_BYTES] = {0};
    while (any_bool()) {
        if (any_bool()) {
            cw_write_varint32(&writer, cw_read_all(&reader) ? 0 : any_u32());
            cw_write_varint(&writer,
                            any_bool() ? cw_read_varint(&reader) : cw_read_varint32(&reader));
        } else if (any_bool()) {
            cw_read_bytes(&reader, field, any_between(0, sizeof field));
        } else if (any_bool()) {
            cw_write_bytes(&writer, field, any_between(0, sizeof field));
        } else {
            cw_write_text(&writer, (const char *)field, sizeof field);
            cw_write_text(&writer, NULL, sizeof field);
        }
    }
    prove(reader.at <= REQUEST_BYTES);
    cw_frame_send(&setup, reply, writer.at);
}

int main(void) {
    cw_deframer deframer = {.bytes = request, .room = sizeof request};
    suggest_bounds();
    while (any_bool()) {
        uint32_t payload_bytes = 0;
        if (cw_deframer_feed(&deframer, any_byte(), &payload_bytes) == CW_FRAME_GOOD) {
            answer(payload_bytes);
        }
    }
    return 0;
}
