#ifndef CW_SIPHASH_H
#define CW_SIPHASH_H

#include "support/base.h"

/* SipHash-2-4 of nine bytes: `word` in little-endian order, then `last`. */
uint64_t cw_siphash9(uint64_t key_low, uint64_t key_high, uint64_t word, uint8_t last);

#endif
