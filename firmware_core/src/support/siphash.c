#include "support/siphash.h"

static inline uint64_t rotate_left(uint64_t x, unsigned bits) {
    return x << bits | x >> (64 - bits);
}

static inline void stir(uint64_t v[4]) {
    v[0] += v[1];
    v[2] += v[3];
    v[1] = rotate_left(v[1], 13) ^ v[0];
    v[3] = rotate_left(v[3], 16) ^ v[2];
    v[0] = rotate_left(v[0], 32) + v[3];
    v[2] += v[1];
    v[1] = rotate_left(v[1], 17) ^ v[2];
    v[3] = rotate_left(v[3], 21) ^ v[0];
    v[2] = rotate_left(v[2], 32);
}

/* Two rounds for each of the two words, and four to finish, in one loop to spare flash. */
uint64_t cw_siphash9(uint64_t key, uint64_t word, uint8_t last) {
    const uint64_t last_word = (uint64_t)9 << 56 | last;
    uint64_t v[4] = {key ^ UINT64_C(0x736f6d6570736575), UINT64_C(0x646f72616e646f6d),
                     key ^ UINT64_C(0x6c7967656e657261), word ^ UINT64_C(0x7465646279746573)};
    CW_UNROLLED
    for (unsigned round = 0; round < 8; round++) {
        if (round == 2) {
            v[0] ^= word;
            v[3] ^= last_word;
        } else if (round == 4) {
            v[0] ^= last_word;
            v[2] ^= 0xff;
        }
        stir(v);
    }
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}
