/* To Eva, each read of a volatile may give any value. So one run covers them all. */
#ifndef ANY_H
#define ANY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

extern volatile uint64_t anything;

static inline bool any_bool(void) { return anything != 0; }

static inline uint8_t any_byte(void) { return (uint8_t)anything; }

static inline uint32_t any_u32(void) { return (uint32_t)anything; }

static inline uint32_t any_between(uint32_t least, uint32_t most) {
    uint32_t value = any_u32();
    return value >= least && value <= most ? value : least;
}

/* Eva must know this, to see that a read after it is of bytes that were written. */
/*@ assigns bytes[0 .. count - 1] \from anything;
    ensures \initialized(bytes + (0 .. count - 1)); */
void any_bytes(uint8_t *bytes, size_t count);

/* Raises an alarm unless Eva can show that it holds. */
/*@ requires holds; assigns \nothing; */
void prove(bool holds);

/* Raise an alarm unless all of the bytes may be read, or written. */
/*@ requires \valid_read(bytes + (0 .. count - 1)) && \initialized(bytes + (0 .. count - 1));
    assigns \nothing; */
void prove_readable(const uint8_t *bytes, size_t count);
/*@ requires \valid(bytes + (0 .. count - 1)); assigns \nothing; */
void prove_writable(uint8_t *bytes, size_t count);

#endif
