/* BLAKE2s's rounds on four lanes at once, for the x86-64 processors that can. Only blake2s.c
 * includes this. */
#ifndef CW_BLAKE2S_AVX_H
#define CW_BLAKE2S_AVX_H

#include "support/base.h"

#if defined(__GNUC__) && defined(__x86_64__) && defined(__SSE2__) && !CW_FLASH_FIRST
#define CW_MAY_HAVE_AVX
#include <immintrin.h>

#define CW_AVX __attribute__((target("avx")))

/* The state's four rows. */
typedef struct {
    __m128i a, b, c, d;
} cw_rows;

/* `d_bytes` rotates d's lanes, and `b_bits` b's. */
CW_AVX static CW_TINY void cw_half_mix(cw_rows *v, __m128i words, __m128i d_bytes, int b_bits) {
    v->a = _mm_add_epi32(v->a, words);
    __asm__("" : "+x"(v->a)); /* Keeps b, which is ready last, from being added first. */
    v->a = _mm_add_epi32(v->a, v->b);
    v->d = _mm_shuffle_epi8(_mm_xor_si128(v->d, v->a), d_bytes);
    v->c = _mm_add_epi32(v->c, v->d);
    v->b = _mm_xor_si128(v->b, v->c);
    v->b = _mm_or_si128(_mm_srli_epi32(v->b, b_bits), _mm_slli_epi32(v->b, 32 - b_bits));
}

/* In every lane: the word that a pair names from bit `shift` on. */
CW_AVX static CW_TINY __m128 cw_spread_word(const uint8_t *block, unsigned pair, unsigned shift) {
    return _mm_broadcast_ss((const void *)(block + 4 * (pair >> shift & 15)));
}

/* Lane i is of line (first + i) mod 4. Blends leave the shuffle units to the rounds. */
CW_AVX static CW_TINY __m128i cw_pick_words(const uint8_t *block, const uint8_t *pairs,
                                            size_t first, unsigned shift) {
    __m128 low = _mm_blend_ps(cw_spread_word(block, pairs[first], shift),
                              cw_spread_word(block, pairs[(first + 1) % 4], shift), 0x2);
    __m128 high = _mm_blend_ps(cw_spread_word(block, pairs[(first + 2) % 4], shift),
                               cw_spread_word(block, pairs[(first + 3) % 4], shift), 0x8);
    return _mm_castps_si128(_mm_blend_ps(low, high, 0xc));
}

/* The working state is `state` and two more rows. Diagonals line up by turning every row but b. */
CW_AVX static CW_TINY void cw_avx_rounds(uint32_t state[8], __m128i c, __m128i d,
                                         const uint8_t *block, const uint8_t *schedule) {
    const __m128i by_16 = _mm_setr_epi8(2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13);
    const __m128i by_8 = _mm_setr_epi8(1, 2, 3, 0, 5, 6, 7, 4, 9, 10, 11, 8, 13, 14, 15, 12);
    __m128i *const halves = (void *)state;
    const cw_rows start = {_mm_loadu_si128(halves), _mm_loadu_si128(halves + 1), c, d};
    cw_rows v = start;
    CW_UNROLLED
    for (const uint8_t *pairs = schedule; pairs < schedule + 80; pairs += 8) {
        __asm__("" : "+r"(block)); /* Sixteen words kept in registers would only spill. */
        cw_half_mix(&v, cw_pick_words(block, pairs, 0, 4), by_16, 12);
        cw_half_mix(&v, cw_pick_words(block, pairs, 0, 0), by_8, 7);
        v = (cw_rows){_mm_shuffle_epi32(v.a, 0x93), v.b, _mm_shuffle_epi32(v.c, 0x39),
                      _mm_shuffle_epi32(v.d, 0x4e)};
        cw_half_mix(&v, cw_pick_words(block, pairs + 4, 3, 4), by_16, 12);
        cw_half_mix(&v, cw_pick_words(block, pairs + 4, 3, 0), by_8, 7);
        v = (cw_rows){_mm_shuffle_epi32(v.a, 0x39), v.b, _mm_shuffle_epi32(v.c, 0x93),
                      _mm_shuffle_epi32(v.d, 0x4e)};
    }
    _mm_storeu_si128(halves, _mm_xor_si128(start.a, _mm_xor_si128(v.a, v.c)));
    _mm_storeu_si128(halves + 1, _mm_xor_si128(start.b, _mm_xor_si128(v.b, v.d)));
}
#endif

#endif
