/* The balanced coin that decides whether a non-tree edge goes on to the next level. Each vertex
 * keeps how far sampling has so far over- or understated it, and the coin leans against that. */
#ifndef CW_COIN_H
#define CW_COIN_H

#include "sample/sampler.h"

bool cw_coin_flip(const cw_sampler *sampler, const cw_edge *edge, uint32_t level);

/* What an outcome adds to a balance, modulo 2^16. */
uint16_t cw_coin_effect(const cw_sampler *sampler, const cw_edge *edge, bool heads);

/* Enters an outcome in the balances of both ends and the level, or with `undo` takes it out. */
void cw_coin_book(cw_sampler *sampler, const cw_edge *edge, uint32_t level, bool heads, bool undo);

#endif
