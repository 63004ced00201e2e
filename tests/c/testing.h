/* What the C tests share: a check that reports its place, a seeded generator, and an instance. */
#ifndef TESTING_H
#define TESTING_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cutwatch/cutwatch.h"

#define CHECK(condition) check_that(condition, #condition, __FILE__, __LINE__)

static inline void check_that(bool holds, const char *text, const char *file, int line) {
    if (!holds) {
        (void)fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
        abort();
    }
}

static inline uint64_t random_next(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    uint64_t x = (*state ^ *state >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return x ^ x >> 32;
}

static inline uint32_t random_below(uint64_t *state, uint32_t bound) {
    return (uint32_t)((random_next(state) >> 32) * bound >> 32);
}

typedef struct {
    cw_sparsifier *sp;
    uint8_t *memory;
} instance;

/* The arena is exactly as large as asked, and misaligned, so a sanitiser sees any overrun. */
static inline instance instance_open(uint32_t vertices, uint32_t edges, const cw_config *config) {
    const cw_limits limits = {vertices, edges, 0};
    size_t bytes = cw_arena_size(&limits, config);
    instance opened = {NULL, malloc(bytes + 1)};
    CHECK(opened.memory != NULL);
    CHECK(cw_init(&opened.sp, opened.memory + 1, bytes, &limits, config) == CW_OK);
    return opened;
}

static inline void check_invariants(const cw_sparsifier *sp) {
    const char *problem = cw_check(sp);
    check_that(problem == NULL, problem, __FILE__, __LINE__);
}

#endif
