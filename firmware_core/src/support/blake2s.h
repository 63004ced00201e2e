/* BLAKE2s-256 (RFC 7693) for many short messages under one key. */
#ifndef CW_BLAKE2S_H
#define CW_BLAKE2S_H

#include "support/base.h"

#define CW_BLAKE2S_BLOCK_BYTES 64u

/* The state after the key block, which is therefore compressed only once. */
typedef struct {
    uint32_t state[8];
    uint32_t bytes_hashed;
} cw_blake2s;

void cw_blake2s_init(cw_blake2s *prepared);

/* No bytes are no key. */
void cw_blake2s_init_keyed(cw_blake2s *prepared, const uint8_t *key, size_t key_bytes);

/* The message must not be empty. Its buffer must reach to the end of a block, and is padded in
 * place. `hash` may overlap it. */
void cw_blake2s_hash(const cw_blake2s *prepared, uint8_t *message, size_t bytes,
                     uint8_t hash[CW_HASH_BYTES]);

#endif
