/* The compile-time sizes are never too small, and not much too large. */
#include "testing.h"

static void check_covers(uint32_t vertices, uint32_t edges) {
    const cw_limits limits = {vertices, edges, 0};
    cw_config config = cw_default_config();
    size_t without_budget = cw_arena_size(&limits, &config);
    config.gate_budget = 1;
    size_t plain = cw_arena_size(&limits, &config);
    CHECK(without_budget > 0 && without_budget <= plain);
    size_t needed = plain + cw_reach_size(vertices);
    CHECK(plain > 0 && plain <= CW_ARENA_SIZE(vertices, edges) - CW_REACH_SIZE(vertices));
    CHECK(needed <= CW_ARENA_SIZE(vertices, edges));
    CHECK(CW_ARENA_SIZE(vertices, edges) <= needed + needed / 32 + 4096);
}

/* Of any order of magnitude. */
static uint32_t draw_up_to(uint64_t *random, uint32_t most) {
    return 1 + (random_below(random, most) >> random_below(random, 30));
}

static void test_limits(void) {
    cw_build_limits most = cw_get_build_limits();
    if (sizeof(size_t) < 8 &&
        most.max_edges > 1u << 22) { /* A 32-bit machine cannot address that much. */
        most.max_vertices = most.max_edges = 1u << 22;
    }
    uint64_t random = 1;
    for (uint32_t vertices = 1; vertices <= 600 && vertices <= most.max_vertices; vertices++) {
        for (uint32_t edges = 1; edges <= 64; edges++) {
            check_covers(vertices, edges);
        }
    }
    for (uint32_t turn = 0; turn < 20000; turn++) {
        check_covers(draw_up_to(&random, most.max_vertices), draw_up_to(&random, most.max_edges));
    }
    check_covers(most.max_vertices, most.max_edges);
}

static void test_settings(void) {
    uint64_t random = 2;
    cw_config config = cw_default_config();
    for (uint32_t turn = 0; turn < 20000; turn++) {
        const cw_limits limits = {1 + random_below(&random, 200), 1 + random_below(&random, 2000),
                                  draw_up_to(&random, 1u << 20)};
        config.k_forests = draw_up_to(&random, 128);
        config.gate_backlog = draw_up_to(&random, 4096);
        CHECK(cw_arena_size(&limits, &config) + cw_reach_size(limits.max_vertices) <=
              CW_ARENA_SIZE(limits.max_vertices, limits.max_edges) +
                  CW_ARENA_EXTRA(config.k_forests, config.gate_backlog, limits.witness_bytes));
    }
    config = cw_default_config();
    CHECK(CW_ARENA_EXTRA(config.k_forests, config.gate_backlog, CW_RECORD_MAX_BYTES) == 0);
}

static void test_a_static_arena_fills_up(void) {
    static uint8_t arena[CW_ARENA_SIZE(100, 500)];
    const cw_limits limits = {100, 500, 0};
    const cw_vertex gateway = 0;
    cw_config config = cw_default_config();
    cw_sparsifier *sp = NULL;
    config.threshold = 10;
    CHECK(cw_init(&sp, arena, sizeof arena, &limits, &config) == CW_OK);
    CHECK(cw_set_gateways(sp, &gateway, 1) == CW_OK);
    for (cw_vertex link = 0; link < 500; link++) {
        CHECK(cw_insert(sp, link % 100, (link + 1 + link / 100) % 100, 1) == CW_OK);
    }
    CHECK(cw_state(sp, 50) == CW_REACH_OK && cw_insert(sp, 0, 50, 1) == CW_ERR_FULL);
    check_invariants(sp);
}

#ifdef CW_SMALL
typedef char a_mesh_fits_32_kib[CW_ARENA_SIZE(100, 500) <= 32768 ? 1 : -1];
#endif

int main(void) {
    test_limits();
    test_settings();
    test_a_static_arena_fills_up();
    return 0;
}
