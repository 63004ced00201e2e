/* The small build at its limits, where its narrow numbers are fullest. */
#include "testing.h"

#define VERTICES 255u
#define PAIRS (VERTICES * (VERTICES - 1) / 2)
#define MOST UINT64_C(65535)

static cw_sparsifier *open_largest(cw_capacity threshold) {
    static uint8_t arena[CW_ARENA_SIZE(VERTICES, PAIRS)];
    const cw_limits limits = {VERTICES, PAIRS, 0};
    const cw_vertex gateway = VERTICES - 1;
    cw_config config = cw_default_config();
    cw_sparsifier *sp = NULL;
    config.threshold = threshold;
    CHECK(cw_init(&sp, arena, sizeof arena, &limits, &config) == CW_OK);
    CHECK(cw_set_gateways(sp, &gateway, 1) == CW_OK);
    return sp;
}

static void test_limits(void) {
    const cw_config config = cw_default_config();
    const cw_limits too_many = {VERTICES + 1, 1, 0};
    cw_sparsifier *sp = open_largest(1);
    CHECK(cw_get_build_limits().max_vertices == VERTICES &&
          cw_get_build_limits().max_capacity == MOST);
    CHECK(strstr(cw_config_problem(&too_many, &config), "max_vertices") != NULL);
    CHECK(cw_insert(sp, 0, 1, MOST + 1) == CW_ERR_CAPACITY);
    CHECK(cw_insert(sp, 0, 1, (UINT64_C(1) << 32) + 1) == CW_ERR_CAPACITY);
    CHECK(cw_insert(sp, 0, 257, 1) == CW_ERR_VERTEX_RANGE && cw_insert(sp, 0, 1, MOST) == CW_OK);
    CHECK(cw_edge_capacity(sp, 0, 257) == 0 && cw_edge_capacity(sp, 256, 1) == 0);
}

/* Each vertex but the gateway is a group of its own, and then all are in one tree. */
static void test_most_groups(void) {
    cw_sparsifier *sp = open_largest(2);
    for (cw_vertex v = 0; v < VERTICES; v++) {
        CHECK(cw_add_vertex(sp, v) == CW_OK && cw_state(sp, v) == CW_REACH_CUT_OFF);
    }
    check_invariants(sp);
    for (cw_vertex v = 0; v < VERTICES; v++) {
        CHECK(cw_state(sp, VERTICES - 2) == (v < VERTICES - 1 ? CW_REACH_CUT_OFF : CW_REACH_WEAK));
        CHECK(cw_insert(sp, v, (v + 1) % VERTICES, 1) == CW_OK);
    }
    CHECK(cw_state(sp, 100) == CW_REACH_OK);
    check_invariants(sp);
}

static void expect_verdict(const cw_sparsifier *sp, cw_decision with_gate) {
#ifdef CW_REACH_ONLY
    with_gate = CW_DEFER;
#endif
    CHECK(cw_get_verdict(sp).decision == with_gate);
}

/* The complete graph at the largest capacity has the largest sums. */
static void test_largest_total(void) {
    const cw_capacity strength = (VERTICES - 1) * MOST;
    cw_sparsifier *sp = open_largest(1);
    cw_vertex half[VERTICES / 2];
    cw_capacity value = 0;
    for (cw_vertex v = 0; v < VERTICES; v++) {
        half[v % (VERTICES / 2)] = v % (VERTICES / 2);
        for (cw_vertex u = 0; u < v; u++) {
            CHECK(cw_insert(sp, u, v, MOST) == CW_OK);
        }
    }
    CHECK(cw_cut_value(sp, half, VERTICES / 2, &value) == CW_OK && value == 127 * 128 * MOST);
    CHECK(cw_set_threshold(sp, strength) == CW_OK && cw_state(sp, 0) == CW_REACH_OK);
    expect_verdict(sp, CW_PERMIT);
    CHECK(cw_insert(sp, 0, 1, MOST - 1) == CW_OK);
    CHECK(cw_state(sp, 1) == CW_REACH_WEAK && cw_state(sp, 2) == CW_REACH_OK);
    expect_verdict(sp, CW_DENY);
    /* Its low half is 1. */
    CHECK(cw_set_threshold(sp, (UINT64_C(1) << 32) + 1) == CW_OK &&
          cw_state(sp, 2) == CW_REACH_WEAK);
    expect_verdict(sp, CW_DENY);
    cw_verdict verdict;
#ifdef CW_REACH_ONLY
    CHECK(cw_min_cut(sp, true, &verdict) == CW_ERR_CONFIG &&
          cw_estimate_min_cut(sp, &value) == CW_ERR_CONFIG);
#else
    CHECK(cw_min_cut(sp, true, &verdict) == CW_OK && verdict.lower == strength - 1);
    CHECK(cw_estimate_min_cut(sp, &value) == CW_ERR_TOTAL);
#endif
    check_invariants(sp);
}

int main(void) {
    test_limits();
    test_most_groups();
    test_largest_total();
    return 0;
}
