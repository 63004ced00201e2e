#include "wire/codec.h"

uint8_t cw_read_byte(cw_reader *reader) {
    if (reader->at >= reader->end) {
        reader->failed = true;
        return 0;
    }
    return reader->start[reader->at++];
}

void cw_read_bytes(cw_reader *reader, uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) {
        bytes[at] = cw_read_byte(reader);
    }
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

bool cw_read_all(const cw_reader *reader) { return !reader->failed && reader->at == reader->end; }

static void write_byte(cw_writer *writer, uint8_t byte) {
    if (writer->at < writer->end) {
        writer->start[writer->at++] = byte;
    }
}

void cw_write_bytes(cw_writer *writer, const uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) {
        write_byte(writer, bytes[at]);
    }
}

void cw_write_varint(cw_writer *writer, uint64_t value) {
    for (; value >= 0x80; value >>= 7) {
        write_byte(writer, (uint8_t)(value | 0x80));
    }
    write_byte(writer, (uint8_t)value);
}

void cw_write_varint32(cw_writer *writer, uint32_t value) { cw_write_varint(writer, value); }

void cw_write_text(cw_writer *writer, const char *text, size_t most) {
    size_t length = 0;
    while (text != NULL && length < most && text[length] != '\0') {
        length++;
    }
    cw_write_varint(writer, length);
    if (text != NULL) {
        cw_write_bytes(writer, (const uint8_t *)text, length);
    }
}
