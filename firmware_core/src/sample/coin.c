#include "sample/coin.h"

#include "support/siphash.h"

/* Balances count in eighths of the level's weight. */
#define BALANCE_UNIT 8

CW_OUT_OF_LINE static int32_t signed_balance(uint16_t stored) {
    return stored < 0x8000 ? stored : stored - 0x10000;
}

static int32_t balance_of(const cw_sampler *sampler, cw_vertex v, uint32_t level) {
    return signed_balance(sampler->store->vertices[v].balance[level % CW_BALANCE_LANES]);
}

/* Where capacities are mixed, a few coins on the heaviest levels decide much of H's weight, and too
 * few meet at one vertex to cancel there. */
static int32_t lean_of_level(const cw_sampler *sampler, uint32_t level, int32_t most) {
    int32_t lean = signed_balance(sampler->mixture->balance[level % CW_LEVEL_BALANCE_LANES]) / 2;
    return lean > most ? most : lean < -most ? -most : lean;
}

/* P(heads) = 1 / base - balance / base^2, where balance is the sum over both ends. */
bool cw_coin_flip(const cw_sampler *sampler, const cw_edge *edge, uint32_t level) {
    int32_t base = (int32_t)sampler->config->sample_mod_base;
    int32_t chances = BALANCE_UNIT * base - balance_of(sampler, edge->end[0], level) -
                      balance_of(sampler, edge->end[1], level);
    chances -=
        cw_sampler_is_mixed(sampler) ? lean_of_level(sampler, level, BALANCE_UNIT * base) : 0;
    int32_t out_of = BALANCE_UNIT * base * base;
    if (chances <= 0 || chances >= out_of) {
        return chances > 0;
    }
    uint64_t draw = cw_siphash9(sampler->config->global_seed,
                                cw_edge_key(edge->end[0], edge->end[1]), (uint8_t)level);
    return ((draw >> 32) * (uint32_t)out_of >> 32) < (uint32_t)chances;
}

/* The edge's weight in units, from 8 to 127. A large one takes long division, since a small
 * processor has no 64-bit divide. */
static uint32_t units_of(const cw_sampler *sampler, const cw_edge *edge) {
    cw_sum level_weight = (cw_sum)sampler->most_below[edge->origin] + 1;
    cw_sum remainder = (cw_sum)edge->capacity * BALANCE_UNIT;
    if (!CW_FLASH_FIRST && remainder == (uint32_t)remainder) {
        return (uint32_t)remainder / (uint32_t)level_weight;
    }
    cw_sum divisor = level_weight << 6;
    uint32_t units = 0;
    for (uint32_t bit = 1u << 6; bit > 0; bit >>= 1, divisor >>= 1) {
        if (remainder >= divisor) {
            remainder -= divisor;
            units += bit;
        }
    }
    return units;
}

uint16_t cw_coin_effect(const cw_sampler *sampler, const cw_edge *edge, bool heads) {
    uint32_t units = units_of(sampler, edge);
    return (uint16_t)(heads ? units * (sampler->config->sample_mod_base - 1) : 0u - units);
}

void cw_coin_book(cw_sampler *sampler, const cw_edge *edge, uint32_t level, bool heads, bool undo) {
    uint32_t effect = cw_coin_effect(sampler, edge, heads);
    effect = undo ? 0u - effect : effect;
    if (CW_HAS_ENGINE_2) {
        uint16_t *overall = &sampler->mixture->balance[level % CW_LEVEL_BALANCE_LANES];
        *overall = (uint16_t)(*overall + effect);
    }
    for (uint32_t side = 0; side < 2; side++) {
        cw_vertex_record *vertex = &sampler->store->vertices[edge->end[side]];
        uint16_t *balance = &vertex->balance[level % CW_BALANCE_LANES];
        *balance = (uint16_t)(*balance + effect);
    }
}
