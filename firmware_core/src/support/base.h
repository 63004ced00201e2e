/* Widths, limits and small arithmetic shared by every layer. */
#ifndef CW_BASE_H
#define CW_BASE_H

/* Where flash comes first: at -Os, GCC still runs these passes, which make Thumb code larger. Here,
 * they go under any build system. Before version 12, the pragma would undo the caller's options. */
#if defined(__OPTIMIZE_SIZE__) && defined(__thumb__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC optimize("no-tree-loop-optimize", "no-tree-loop-im", "no-move-loop-invariants")
#pragma GCC optimize("no-tree-dominator-opts", "no-tree-tail-merge", "no-forward-propagate")
#pragma GCC optimize("no-ssa-phiopt", "no-if-conversion", "no-schedule-insns2")
#pragma GCC optimize("no-ipa-sra", "no-optimize-sibling-calls", "no-caller-saves")
#pragma GCC optimize("no-tree-fre", "no-tree-vrp")
#endif

#include <string.h>

#include "cutwatch/cutwatch.h"

/* cw_id holds a vertex or a number of vertices, and cw_index a slot, an arc or a number of those.
 * cw_amount is one edge's capacity, and cw_sum any sum of capacities in G. Only H's weights, which
 * sampling multiplies, need a cw_capacity in every build. */
#if defined(CW_SMALL)
typedef uint8_t cw_id;
typedef uint16_t cw_index;
typedef uint16_t cw_amount;
typedef uint32_t cw_sum;
#define CW_MAX_VERTICES 255u
#define CW_MAX_EDGES 32766u
#define CW_CAPACITY_BITS 16u
#define CW_MAX_CAPACITY ((cw_sum)UINT16_MAX)
#define CW_ALIGNMENT 8u
#elif defined(CW_COMPACT)
typedef uint16_t cw_id;
typedef uint16_t cw_index;
typedef uint32_t cw_amount;
typedef uint64_t cw_sum;
#define CW_MAX_VERTICES 65535u
#define CW_MAX_EDGES 32766u
#define CW_CAPACITY_BITS 32u
#define CW_MAX_CAPACITY ((cw_sum)UINT32_MAX)
#define CW_ALIGNMENT 8u
#else
typedef uint32_t cw_id;
typedef uint32_t cw_index;
typedef uint64_t cw_amount;
typedef uint64_t cw_sum;
#define CW_MAX_VERTICES 1000000000u
#define CW_MAX_EDGES 1000000000u
#define CW_CAPACITY_BITS 53u
#define CW_MAX_CAPACITY ((cw_sum)1 << 52)
#define CW_ALIGNMENT 64u
#endif

/* A constant, so that every build compiles all the code and drops what it cannot reach. */
/* 0 with CW_REACH_ONLY. Plain ifs test it, so that every build compiles all the code. */
#define CW_HAS_GATE CW_HAS_GATE_

/* Where the compiler does not inline these, all calls share the one copy in api/inlines.c. */
#ifndef CW_INLINE
#define CW_INLINE inline
#endif

/* For a function that is best inlined even at -Os. Flash then holds no unused copy of it. */
#ifdef __GNUC__
#define CW_TINY inline __attribute__((always_inline))
#else
#define CW_TINY CW_INLINE
#endif

#ifdef __OPTIMIZE_SIZE__
#define CW_FLASH_FIRST 1
#else
#define CW_FLASH_FIRST 0
#endif

/* For a function of a header that is inlined unless flash comes first. */
#if CW_FLASH_FIRST
#define CW_SHARED CW_INLINE
#else
#define CW_SHARED CW_TINY
#endif

/* For a helper of an inner loop, which is inlined unless flash comes first. */
#ifdef __OPTIMIZE_SIZE__
#define CW_HOT CW_OUT_OF_LINE static
#else
#define CW_HOT static CW_TINY
#endif

/* Before a short loop whose indices should become constants, unless flash comes first. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__) && (__GNUC__ >= 8 || defined(__clang__))
#define CW_UNROLLED _Pragma("GCC unroll 16")
#else
#define CW_UNROLLED
#endif

/* For a helper that GCC inlines at -Os, although the copies take more flash than calls, or its
 * locals would stay on the stack through a deeper call. */
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define CW_OUT_OF_LINE __attribute__((noinline))
#else
#define CW_OUT_OF_LINE
#endif

#define CW_MAX_TOTAL ((cw_capacity)1 << 62)
#define CW_MAX_AMOUNT ((cw_amount)UINT64_MAX)
#define CW_UNBOUNDED ((cw_sum)UINT64_MAX)
/* No total reaches this bit of a sum. */
#define CW_SUM_TOP_BIT (CW_UNBOUNDED / 2 + 1)

/* Slot 0 of every pool stays unused, so that zeroed memory is an empty structure. */
#define CW_NONE 0u

#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
/* Without the empty statement, GCC takes a function that only prefetches for pure, and drops it. */
#define CW_PREFETCH(address)                                                                       \
    __extension__({                                                                                \
        __builtin_prefetch(address);                                                               \
        __asm__ volatile("");                                                                      \
    })
#define CW_HAS_PREFETCH 1
#else
#define CW_PREFETCH(address) ((void)(address))
#define CW_HAS_PREFETCH 0
#endif

/* Whether to spend code and memory on sparing cache misses: on a host, in the default build. */
#define CW_SPARES_MISSES (CW_HAS_PREFETCH && SIZE_MAX > UINT32_MAX && CW_MOST_FLAT_VERTICES_ == 0)

/* Whether searches may borrow memory from the store and the forests: see hooks/loft.h. */
#define CW_HAS_LOFT (CW_SPARES_MISSES && CW_HAS_GATE)

CW_TINY uint64_t cw_min(uint64_t a, uint64_t b) { return a < b ? a : b; }

CW_TINY uint64_t cw_max(uint64_t a, uint64_t b) { return a > b ? a : b; }

CW_TINY uint64_t cw_add_clamped(uint64_t a, uint64_t b) {
    return a > UINT64_MAX - b ? UINT64_MAX : a + b;
}

CW_TINY uint64_t cw_subtract_clamped(uint64_t a, uint64_t b) { return a > b ? a - b : 0; }

/* The same for sums, which may be narrower. */
CW_TINY cw_sum cw_lesser(cw_sum a, cw_sum b) { return a < b ? a : b; }

CW_TINY cw_sum cw_greater(cw_sum a, cw_sum b) { return a > b ? a : b; }

CW_SHARED cw_sum cw_surplus(cw_sum a, cw_sum b) { return a > b ? a - b : 0; }

/* No cut reaches the top bit, so a threshold need not go higher. */
CW_INLINE cw_sum cw_threshold_of(const cw_config *config) {
    bool is_narrow = sizeof(cw_sum) < sizeof config->threshold;
    return is_narrow && config->threshold > CW_SUM_TOP_BIT ? CW_SUM_TOP_BIT
                                                           : (cw_sum)config->threshold;
}

/* Takes up to so many steps from a budget. */
CW_SHARED void cw_charge(uint32_t *budget, uint32_t steps) {
    *budget = *budget > steps ? *budget - steps : 0;
}

/* Takes one step from a budget, if one is left. */
CW_TINY bool cw_spend(uint32_t *budget) {
    if (*budget == 0) {
        return false;
    }
    --*budget;
    return true;
}

/* The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit. */
CW_INLINE uint64_t cw_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

CW_TINY uint64_t cw_edge_key(cw_vertex low, cw_vertex high) { return (uint64_t)low << 32 | high; }

#endif
