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
    (CW_BYTES_FIXED_ + CW_BYTES_A_VERTEX_ * (size_t)(vertices) +                                   \
     CW_BYTES_AN_EDGE_ * (size_t)(edges) + CW_REACH_SIZE(vertices))

/* The part of it that a program without gateways may subtract. */
#define CW_REACH_SIZE(vertices)                                                                    \
    (CW_REACH_BYTES_FIXED_ + CW_REACH_BYTES_A_VERTEX_ * (size_t)(vertices))

/* What to add for k_forests or gate_backlog above its default, or witness_bytes above 512. */
#define CW_ARENA_EXTRA(k_forests, gate_backlog, witness_bytes)                                     \
    (CW_BYTES_ABOVE_(k_forests, 4, 236) + CW_BYTES_ABOVE_(gate_backlog, 64, 16) +                  \
     CW_BYTES_ABOVE_(witness_bytes, 512, 1))

/* Names that end in an underscore are private. */
#define CW_BYTES_ABOVE_(count, covered, each)                                                      \
    ((size_t)(count) > (covered) ? ((size_t)(count) - (covered)) * (each) + 64 : 0)

#ifdef CW_COMPACT
#define CW_BYTES_FIXED_ 7800u
#define CW_BYTES_A_VERTEX_ 104u
#define CW_BYTES_AN_EDGE_ 61u
#define CW_REACH_BYTES_FIXED_ 800u
#define CW_REACH_BYTES_A_VERTEX_ 85u
#else
#define CW_BYTES_FIXED_ 12288u
#define CW_BYTES_A_VERTEX_ 156u
#define CW_BYTES_AN_EDGE_ 112u
#define CW_REACH_BYTES_FIXED_ 2304u
#define CW_REACH_BYTES_A_VERTEX_ 153u
#endif

#endif
