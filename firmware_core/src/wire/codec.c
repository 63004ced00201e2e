#include "wire/codec.h"

const uint8_t *cw_read_bytes(cw_reader *reader, size_t count) {
    if (count > (size_t)(reader->end - reader->at)) {
        reader->failed = true;
        return NULL;
    }
    reader->at += count;
    return reader->at - count;
}

uint8_t cw_read_byte(cw_reader *reader) {
    const uint8_t *byte = cw_read_bytes(reader, 1);
    return byte == NULL ? 0 : *byte;
}

uint64_t cw_read_varint(cw_reader *reader) {
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = cw_read_byte(reader);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < (shift == 63 ? 2 : 0x80)) {
            return value;
        }
    }
    reader->failed = true;
    return 0;
}

uint32_t cw_read_varint32(cw_reader *reader) {
    uint64_t value = cw_read_varint(reader);
    reader->failed = reader->failed || value > UINT32_MAX;
    return (uint32_t)value;
}

void cw_write_bytes(cw_writer *writer, const void *bytes, size_t count) {
    if (count <= cw_write_room(writer)) {
        memcpy(writer->at, bytes, count);
        writer->at += count;
    }
}

void cw_write_varint(cw_writer *writer, uint64_t value) {
    uint8_t bytes[CW_VARINT_MAX_BYTES];
    cw_write_bytes(writer, bytes, (size_t)(cw_put_varint(bytes, value) - bytes));
}

void cw_write_text(cw_writer *writer, const char *text, size_t most) {
    size_t length = 0;
    while (text != NULL && length < most && text[length] != '\0') {
        length++;
    }
    cw_write_varint(writer, length);
    cw_write_bytes(writer, text == NULL ? "" : text, length);
}
