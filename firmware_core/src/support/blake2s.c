#include "support/blake2s.h"

#include "support/blake2s_avx.h"
#include "support/bytes.h"

static const uint32_t initial[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                    0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};

/* For each round, the two message words of each line, a hexadecimal digit each. */
static const uint8_t schedule[10 * 8] = {
    0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef, 0xea, 0x48, 0x9f, 0xd6, 0x1c, 0x02, 0xb7, 0x53,
    0xb8, 0xc0, 0x52, 0xfd, 0xae, 0x36, 0x71, 0x94, 0x79, 0x31, 0xdc, 0xbe, 0x26, 0x5a, 0x40, 0xf8,
    0x90, 0x57, 0x24, 0xaf, 0xe1, 0xbc, 0x68, 0x3d, 0x2c, 0x6a, 0x0b, 0x83, 0x4d, 0x75, 0xfe, 0x19,
    0xc5, 0x1f, 0xed, 0x4a, 0x07, 0x63, 0x92, 0x8b, 0xdb, 0x7e, 0xc1, 0x39, 0x50, 0xf4, 0x86, 0x2a,
    0x6f, 0xe9, 0xb3, 0x08, 0xc2, 0xd7, 0x14, 0xa5, 0xa2, 0x84, 0x76, 0x15, 0xfb, 0x9e, 0x3c, 0xd0};

/* The four columns of the state, and then its four diagonals. */
static const uint8_t lines[8][4] = {{0, 4, 8, 12},  {1, 5, 9, 13},  {2, 6, 10, 14}, {3, 7, 11, 15},
                                    {0, 5, 10, 15}, {1, 6, 11, 12}, {2, 7, 8, 13},  {3, 4, 9, 14}};

static inline uint32_t rotate_right(uint32_t x, unsigned bits) {
    return x >> bits | x << (32 - bits);
}

CW_HOT void mix(uint32_t v[16], const uint8_t at[4], uint32_t x, uint32_t y) {
    uint32_t a = v[at[0]] + v[at[1]] + x;
    uint32_t d = rotate_right(v[at[3]] ^ a, 16);
    uint32_t c = v[at[2]] + d;
    uint32_t b = rotate_right(v[at[1]] ^ c, 12);
    v[at[0]] = a += b + y;
    v[at[3]] = d = rotate_right(d ^ a, 8);
    v[at[2]] = c += d;
    v[at[1]] = rotate_right(b ^ c, 7);
}

#ifdef CW_MAY_HAVE_AVX
CW_AVX static void compress_with_avx(cw_blake2s *running, const uint8_t *block, bool last) {
    const __m128i *rows = (const void *)initial;
    __m128i ending = _mm_setr_epi32((int)running->bytes_hashed, 0, last ? -1 : 0, 0);
    cw_avx_rounds(running->state, _mm_loadu_si128(rows),
                  _mm_xor_si128(_mm_loadu_si128(rows + 1), ending), block, schedule);
}
#endif

static void compress(cw_blake2s *running, const uint8_t *block, size_t bytes, bool last) {
    running->bytes_hashed += (uint32_t)bytes;
#ifdef CW_MAY_HAVE_AVX
    if (__builtin_cpu_supports("avx")) {
        compress_with_avx(running, block, last);
        return;
    }
#endif
    uint32_t words[16];
    uint32_t v[16];
    CW_UNROLLED
    for (size_t i = 0; i < 16; i++) {
        words[i] = cw_load_u32(block + 4 * i);
        v[i] = i < 8 ? running->state[i] : initial[i - 8];
    }
    v[12] ^= running->bytes_hashed;
    v[14] ^= last ? UINT32_MAX : 0;
    CW_UNROLLED
    for (size_t round = 0; round < 10; round++) {
        CW_UNROLLED
        for (size_t line = 0; line < 8; line++) {
            uint32_t pair = schedule[8 * round + line];
            mix(v, lines[line], words[pair >> 4], words[pair & 15]);
        }
    }
    CW_UNROLLED
    for (size_t i = 0; i < 8; i++) {
        running->state[i] ^= v[i] ^ v[i + 8];
    }
}

void cw_blake2s_init(cw_blake2s *prepared) {
    memcpy(prepared->state, initial, sizeof initial);
    prepared->state[0] ^= 0x01010000u | CW_HASH_BYTES;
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
