#include "log_reader.h"

uint32_t cw_log_crc(uint32_t crc, uint8_t byte) {
    crc = ~crc ^ byte;
    for (unsigned bit = 0; bit < 8; bit++) {
        crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xedb88320u : 0);
    }
    return ~crc;
}

static void stop(cw_log_reader *reader, cw_read_result result) {
    if (reader->result == CW_READ_OK) {
        reader->result = result;
    }
}

static void refill(cw_log_reader *reader, cw_read_result at_end) {
    int32_t count = 0;
    if (reader->offset < CW_LOG_MAX_FILE_BYTES) {
        count = reader->store->read(reader->store->context, reader->file, reader->offset,
                                    reader->buffer, CW_READER_BUFFER_BYTES);
    }
    if (count <= 0 || count > (int32_t)CW_READER_BUFFER_BYTES) {
        stop(reader, count == 0 ? at_end : CW_READ_FAILED);
        return;
    }
    reader->taken = 0;
    reader->filled = (uint32_t)count;
}

/* 0 once the reader has stopped. */
static uint8_t take(cw_log_reader *reader, cw_read_result at_end) {
    if (reader->result == CW_READ_OK && reader->taken >= reader->filled) {
        refill(reader, at_end);
    }
    uint32_t at = reader->taken;
    if (reader->result != CW_READ_OK || at >= CW_READER_BUFFER_BYTES) {
        return 0;
    }
    reader->taken = at + 1;
    reader->offset++;
    reader->crc = cw_log_crc(reader->crc, reader->buffer[at]);
    return reader->buffer[at];
}

void cw_log_reader_start(cw_log_reader *reader, const cw_log_store *store, uint32_t file) {
    *reader = (cw_log_reader){.store = store, .file = file, .result = CW_READ_OK};
    uint8_t version = take(reader, CW_READ_END);
    for (unsigned at = 0; at < CW_LOG_MAGIC_BYTES; at++) {
        if (take(reader, CW_READ_DAMAGED) != (uint8_t)CW_LOG_MAGIC[at]) {
            stop(reader, CW_READ_DAMAGED);
        }
    }
    /* The version comes twice, so that one damaged byte is not taken for a later release's. */
    if (take(reader, CW_READ_DAMAGED) != version) {
        stop(reader, CW_READ_DAMAGED);
    }
    if (version != CW_LOG_VERSION) {
        stop(reader, CW_READ_LATER_VERSION);
    }
}

static uint32_t take_little_endian(cw_log_reader *reader, unsigned bytes) {
    uint32_t value = 0;
    for (unsigned shift = 0; shift < 32 && shift < 8 * bytes; shift += 8) {
        value |= (uint32_t)take(reader, CW_READ_DAMAGED) << shift;
    }
    return value;
}

static void take_numbers(cw_log_reader *reader, cw_log_entry *entry, uint32_t bytes) {
    uint32_t index = 0;
    uint32_t shift = 0;
    for (; bytes > 0 && reader->result == CW_READ_OK; bytes--) {
        uint8_t byte = take(reader, CW_READ_DAMAGED);
        if (shift > 63) {
            break;
        }
        if (index < CW_ENTRY_NUMBERS_KEPT) {
            entry->numbers[index] |= (uint64_t)(byte & 0x7f) << shift;
        }
        shift = byte < 0x80 ? 0 : shift + 7;
        index += byte < 0x80;
    }
    if (shift != 0) {
        stop(reader, CW_READ_DAMAGED);
    }
}

bool cw_log_reader_next(cw_log_reader *reader, cw_log_entry *entry) {
    *entry = (cw_log_entry){.kind = take(reader, CW_READ_END)};
    uint32_t bytes = take_little_endian(reader, 2);
    if (entry->kind < CW_ENTRY_CHECKPOINT || entry->kind > CW_ENTRY_COMMIT ||
        bytes > CW_RECORD_MAX_BYTES) {
        stop(reader, CW_READ_DAMAGED);
    }
    take_numbers(reader, entry, bytes);
    if (entry->kind == CW_ENTRY_COMMIT) {
        uint32_t crc = reader->crc;
        if (take_little_endian(reader, 4) != crc) {
            stop(reader, CW_READ_DAMAGED);
        }
        reader->crc = crc; /* A CRC that took in its own value would forget all before it. */
    }
    return reader->result == CW_READ_OK;
}
