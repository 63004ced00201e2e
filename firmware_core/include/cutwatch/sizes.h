/* Sizes of the arena as compile-time constants. cutwatch.h includes this.
 *
 *     static unsigned char arena[CW_ARENA_SIZE(100, 500)];
 *
 * They follow the switches that the core is built with, which CMake passes on to your code. Code
 * that is compiled without them gets the default build's sizes, and those suffice for any build. */
#ifndef CUTWATCH_SIZES_H
#define CUTWATCH_SIZES_H

#include <stddef.h>

/* Never less than cw_arena_size + cw_reach_size, unless a setting calls for CW_ARENA_EXTRA. */
#define CW_ARENA_SIZE(vertices, edges)                                                             \
    (CW_BASE_BYTES_((size_t)(vertices), (size_t)(edges)) +                                         \
     CW_HAS_GATE_ * CW_GATE_BYTES_((size_t)(vertices), (size_t)(edges)) +                          \
     ((size_t)(vertices) > CW_MOST_FLAT_VERTICES_ ? CW_ROPE_BYTES_((size_t)(edges)) : 0) +         \
     CW_REACH_SIZE(vertices))

/* The part of it that a program without gateways may subtract. */
#define CW_REACH_SIZE(vertices) CW_REACH_BYTES_((size_t)(vertices))

/* What to add for k_forests or gate_backlog above its default, or witness_bytes above 512. */
#define CW_ARENA_EXTRA(k_forests, gate_backlog, witness_bytes)                                     \
    (CW_BYTES_ABOVE_(k_forests, 4, 59 * sizeof(void *)) + CW_BYTES_ABOVE_(gate_backlog, 64, 16) +  \
     CW_BYTES_ABOVE_(witness_bytes, 512, 1))

/* Names that end in an underscore are private. */
#define CW_BYTES_ABOVE_(count, covered, each)                                                      \
    ((size_t)(count) > (covered) ? ((size_t)(count) - (covered)) * (each) + 64 : 0)

#ifdef CW_REACH_ONLY
#define CW_HAS_GATE_ 0u
#else
#define CW_HAS_GATE_ 1u
#endif

#ifdef CW_SMALL
#define CW_ENGINE_VERSION_ 1
#else
#define CW_ENGINE_VERSION_ 2
#endif

/* For n vertices and m edges. Beyond so many vertices, tours are held in ropes. */
#if defined(CW_SMALL)
#define CW_BASE_BYTES_(n, m) (3840 + 100 * sizeof(void *) + 46 * n + 28 * m)
#define CW_GATE_BYTES_(n, m) (1060 + 18 * n + 2 * m)
#define CW_REACH_BYTES_(n) (380 + 56 * sizeof(void *) + 43 * n)
#define CW_ROPE_BYTES_(m) 0
#define CW_MOST_FLAT_VERTICES_ 255u
#elif defined(CW_COMPACT)
#define CW_BASE_BYTES_(n, m) (4760 + 100 * sizeof(void *) + 73 * n + 41 * m)
#define CW_GATE_BYTES_(n, m) (1800 + 31 * n + 2 * m)
#define CW_REACH_BYTES_(n) (380 + 56 * sizeof(void *) + 85 * n)
#define CW_ROPE_BYTES_(m) (1100 + 13 * m)
#define CW_MOST_FLAT_VERTICES_ 256u
#else
#define CW_BASE_BYTES_(n, m) (7000 + (m > 118 ? 220 : 100) * sizeof(void *) + 105 * n + 74 * m)
#define CW_GATE_BYTES_(n, m) (2600 + 51 * n + 4 * m)
#define CW_REACH_BYTES_(n) (2000 + 56 * sizeof(void *) + 153 * n)
#define CW_ROPE_BYTES_(m) (1500 + 27 * m)
#define CW_MOST_FLAT_VERTICES_ 0u
#endif

#endif
