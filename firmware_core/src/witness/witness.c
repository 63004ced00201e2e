#include "witness/witness.h"

#define LENGTH_BYTES 2u

void cw_witness_layout(cw_witness *witness, cw_arena *arena, uint32_t ring_bytes) {
    witness->message = cw_arena_take(arena, CW_RECORD_MAX_BYTES + CW_BLAKE2S_BLOCK_BYTES, 1);
    witness->ring_bytes = (uint32_t)cw_max(ring_bytes, CW_RECORD_MAX_BYTES);
    witness->ring = cw_arena_take(arena, witness->ring_bytes, 1);
}

static uint32_t offset_of(const cw_witness *witness, uint32_t after_oldest) {
    uint32_t to_end = witness->ring_bytes - witness->oldest;
    return after_oldest < to_end ? witness->oldest + after_oldest : after_oldest - to_end;
}

/* With its length. */
static uint32_t oldest_bytes(const cw_witness *witness) {
    return LENGTH_BYTES + witness->ring[witness->oldest] +
           256u * witness->ring[offset_of(witness, 1)];
}

static void drop_oldest(cw_witness *witness) {
    uint32_t bytes = oldest_bytes(witness);
    witness->oldest = offset_of(witness, bytes);
    witness->used -= bytes;
}

/* On a small part, byte by byte: a record is too short to repay a call of memcpy, or its flash. */
static void write_ring(cw_witness *witness, const uint8_t *bytes, uint32_t count) {
    uint8_t *const start = witness->ring;
    uint8_t *const end = start + witness->ring_bytes;
    uint8_t *out = start + offset_of(witness, witness->used);
    witness->used += count;
    if (CW_HAS_PREFETCH && count <= (size_t)(end - out)) {
        memcpy(out, bytes, count);
        return;
    }
    for (const uint8_t *last = bytes + count; bytes != last; bytes++) {
        *out++ = *bytes;
        out = out == end ? start : out;
    }
}

void cw_witness_append(cw_witness *witness, size_t bytes) {
    const uint8_t length[LENGTH_BYTES] = {(uint8_t)bytes, (uint8_t)(bytes >> 8)};
    while (witness->ring_bytes - witness->used < LENGTH_BYTES + bytes) {
        drop_oldest(witness);
        witness->missed++;
    }
    write_ring(witness, length, LENGTH_BYTES);
    write_ring(witness, cw_witness_record(witness), (uint32_t)bytes);
    cw_blake2s_hash(&witness->hasher, witness->message, CW_HASH_BYTES + bytes, witness->message);
}

size_t cw_witness_drain(cw_witness *witness, uint8_t *buffer, size_t room) {
    size_t written = 0;
    while (witness->used > 0 && oldest_bytes(witness) <= room - written) {
        uint32_t bytes = oldest_bytes(witness);
        uint32_t first = (uint32_t)cw_min(bytes, witness->ring_bytes - witness->oldest);
        memcpy(buffer + written, witness->ring + witness->oldest, first);
        memcpy(buffer + written + first, witness->ring, bytes - first);
        written += bytes;
        drop_oldest(witness);
    }
    return written;
}
