#ifndef CW_SIPHASH_H
#define CW_SIPHASH_H

#include "support/base.h"

/* SipHash-2-4 of nine bytes: `word` in little-endian order, then `last`. The high half of the key
 * is 0. */
uint64_t cw_siphash9(uint64_t key, uint64_t word, uint8_t last);

#endif
