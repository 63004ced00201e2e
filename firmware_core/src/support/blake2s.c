#include "support/blake2s.h"

#include "support/bytes.h"

static const uint32_t initial[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                    0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};

static const uint8_t schedule[10][16] = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
                                         {14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3},
                                         {11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4},
                                         {7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8},
                                         {9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13},
                                         {2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9},
                                         {12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11},
                                         {13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10},
                                         {6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5},
                                         {10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0}};

/* The four columns of the state, and then its four diagonals. */
static const uint8_t lines[8][4] = {{0, 4, 8, 12},  {1, 5, 9, 13},  {2, 6, 10, 14}, {3, 7, 11, 15},
                                    {0, 5, 10, 15}, {1, 6, 11, 12}, {2, 7, 8, 13},  {3, 4, 9, 14}};

static inline uint32_t rotate_right(uint32_t x, unsigned bits) {
    return x >> bits | x << (32 - bits);
}

static inline void mix(uint32_t v[16], const uint8_t at[4], uint32_t x, uint32_t y) {
    uint32_t a = v[at[0]] + v[at[1]] + x;
    uint32_t d = rotate_right(v[at[3]] ^ a, 16);
    uint32_t c = v[at[2]] + d;
    uint32_t b = rotate_right(v[at[1]] ^ c, 12);
    v[at[0]] = a += b + y;
    v[at[3]] = d = rotate_right(d ^ a, 8);
    v[at[2]] = c += d;
    v[at[1]] = rotate_right(b ^ c, 7);
}

static void compress(cw_blake2s *running, const uint8_t *block, size_t bytes, bool last) {
    uint32_t words[16];
    uint32_t v[16];
    CW_UNROLLED
    for (size_t i = 0; i < 16; i++) {
        words[i] = cw_load_u32(block + 4 * i);
        v[i] = i < 8 ? running->state[i] : initial[i - 8];
    }
    running->bytes_hashed += (uint32_t)bytes;
    v[12] ^= running->bytes_hashed;
    v[14] ^= last ? UINT32_MAX : 0;
    CW_UNROLLED
    for (size_t round = 0; round < 10; round++) {
        const uint8_t *order = schedule[round];
        CW_UNROLLED
        for (size_t line = 0; line < 8; line++) {
            mix(v, lines[line], words[order[2 * line]], words[order[2 * line + 1]]);
        }
    }
    CW_UNROLLED
    for (size_t i = 0; i < 8; i++) {
        running->state[i] ^= v[i] ^ v[i + 8];
    }
}

void cw_blake2s_init(cw_blake2s *prepared) {
    for (size_t i = 0; i < 8; i++) {
        prepared->state[i] = initial[i] ^ (i == 0 ? 0x01010000u | CW_HASH_BYTES : 0);
    }
    prepared->bytes_hashed = 0;
}

void cw_blake2s_init_keyed(cw_blake2s *prepared, const uint8_t *key, size_t key_bytes) {
    cw_blake2s_init(prepared);
    if (key_bytes > 0) {
        uint8_t block[CW_BLAKE2S_BLOCK_BYTES] = {0};
        memcpy(block, key, key_bytes);
        prepared->state[0] ^= (uint32_t)key_bytes << 8;
        compress(prepared, block, sizeof block, false);
    }
}

void cw_blake2s_hash(const cw_blake2s *prepared, uint8_t *message, size_t bytes,
                     uint8_t hash[CW_HASH_BYTES]) {
    cw_blake2s running = *prepared;
    for (; bytes > CW_BLAKE2S_BLOCK_BYTES; bytes -= CW_BLAKE2S_BLOCK_BYTES) {
        compress(&running, message, CW_BLAKE2S_BLOCK_BYTES, false);
        message += CW_BLAKE2S_BLOCK_BYTES;
    }
    memset(message + bytes, 0, CW_BLAKE2S_BLOCK_BYTES - bytes);
    compress(&running, message, bytes, true);
    for (size_t i = 0; i < 8; i++) {
        hash = cw_put_u32(hash, running.state[i]);
    }
}
