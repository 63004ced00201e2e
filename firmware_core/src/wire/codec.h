/* Bounds-checked reading and writing of a frame's fields. A failure sticks, so that a handler can
 * read all its arguments and check once. Offsets, and a check for each byte, are the form that
 * tests/proof can follow. */
#ifndef CW_CODEC_H
#define CW_CODEC_H

#include "support/bytes.h"

typedef struct {
    const uint8_t *start;
    uint32_t at;
    uint32_t end;
    bool failed;
} cw_reader;

typedef struct {
    uint8_t *start;
    uint32_t at;
    uint32_t end;
} cw_writer;

uint8_t cw_read_byte(cw_reader *reader);
uint64_t cw_read_varint(cw_reader *reader);
uint32_t cw_read_varint32(cw_reader *reader);

/* Fills all of `bytes`, with zeros if fewer remain. */
void cw_read_bytes(cw_reader *reader, uint8_t *bytes, size_t count);

/* What does not fit is dropped: callers reserve room, and this only keeps a mistake in bounds. */
void cw_write_bytes(cw_writer *writer, const uint8_t *bytes, size_t count);
void cw_write_varint(cw_writer *writer, uint64_t value);
void cw_write_varint32(cw_writer *writer, uint32_t value); /* A call of it takes less flash. */
void cw_write_text(cw_writer *writer, const char *text, size_t most);

/* Whether every byte was read, and no more. */
bool cw_read_all(const cw_reader *reader);

static inline size_t cw_write_room(const cw_writer *writer) { return writer->end - writer->at; }

#endif
