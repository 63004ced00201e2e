/* The invariant checker notices damage to each layer. This test reaches inside. */
#include "api/sparsifier.h"
#include "testing.h"

static void expect_noticed(const cw_sparsifier *sp, void *field, const char *words) {
    *(uint8_t *)field ^= 1;
    const char *problem = cw_check(sp);
    CHECK(problem != NULL && strstr(problem, words) != NULL);
    *(uint8_t *)field ^= 1;
    check_invariants(sp);
}

static void test_reach(void) {
    static uint8_t arena[32768];
    const cw_limits limits = {8, 8, 0};
    cw_config config = cw_default_config();
    cw_sparsifier *sp = NULL;
    config.threshold = 2;
    CHECK(cw_init(&sp, arena, sizeof arena, &limits, &config) == CW_OK);
    CHECK(cw_set_gateways(sp, (const cw_vertex[]){0}, 1) == CW_OK);
    CHECK(cw_insert(sp, 0, 1, 1) == CW_OK);
    expect_noticed(sp, &sp->reach->states.flags[1], "reach labels");
    expect_noticed(sp, &sp->reach->last_cover->values[cw_group_of(sp, 1)], "reach groups");
}

static void delete_without_repair(cw_sparsifier *sp, cw_vertex u, cw_vertex v) {
    cw_change change = {cw_store_find(&sp->store, u, v), {u, v}, cw_edge_capacity(sp, u, v), 0};
    cw_sampler_begin_epoch(&sp->sampler);
    cw_sampler_set_edge(&sp->sampler, change.slot, u, v, 0);
    cw_sampler_end_epoch(&sp->sampler);
    cw_bounds_edges_changed(&sp->gate.bounds, &change, &change);
    check_invariants(sp);
    sp->sampler.backlog.gap_count = 0;
}

/* The light edge of a triangle skips its level, and then loses the path that let it. */
static void test_heavier_paths(void) {
    cw_config config = cw_default_config();
    config.k_forests = 1;
    instance opened = instance_open(8, 8, &config);
    cw_sparsifier *sp = opened.sp;
    CHECK(cw_insert(sp, 0, 1, 1 << 20) == CW_OK && cw_insert(sp, 1, 2, 1 << 20) == CW_OK);
    CHECK(cw_insert(sp, 0, 2, 1) == CW_OK && sp->sampler.h_edges == 2);
    expect_noticed(sp, &sp->sampler.mixture->natives[20], "level's counts");
    delete_without_repair(sp, 1, 2);
    CHECK(cw_check(sp) != NULL && strstr(cw_check(sp), "k paths") != NULL);
    free(opened.memory);
}

#ifdef CW_COMPACT
static void test_flat_tours(void) {
    const cw_config config = cw_default_config();
    instance opened = instance_open(8, 8, &config);
    cw_sparsifier *sp = opened.sp;
    CHECK(cw_insert(sp, 0, 2, 1) == CW_OK && cw_insert(sp, 4, 6, 1) == CW_OK);
    CHECK(cw_insert(sp, 4, 7, 1) == CW_OK);
    expect_noticed(sp, &sp->store.edges[1].tree, "tree's name");
    expect_noticed(sp, &sp->store.edges[3].tree, "handles");
    expect_noticed(sp, &CW_LINKS(&sp->store, 2)->tour, "tour order");
    free(opened.memory);
}
#endif

int main(void) {
    test_reach();
    test_heavier_paths();
#ifdef CW_COMPACT
    test_flat_tours();
#endif
    cw_config config = cw_default_config();
    config.k_forests = 1;
    instance opened = instance_open(600, 200, &config);
    cw_sparsifier *sp = opened.sp;
    for (cw_vertex jump = 1; jump <= 3; jump++) {
        for (cw_vertex v = 0; v < 30; v++) {
            CHECK(cw_insert(sp, v, (v + jump) % 30, 1) == CW_OK);
        }
    }
    cw_forests *forests = &sp->sampler.forests;
    expect_noticed(sp, &sp->store.total, "totals");
    expect_noticed(sp, &sp->store.degree[3], "vertex's totals");
    expect_noticed(sp, &CW_LINKS(&sp->store, 10)->previous, "adjacency");
    expect_noticed(sp, &sp->store.edges[5].flags, "cycle");
    expect_noticed(sp, &forests->ropes.nodes[cw_rope_leaf(&forests->ropes, 2)].size, "size");
    expect_noticed(sp, &forests->levels[0].passed, "level's counts");
    if (cw_forests_count_trees(forests)) {
        expect_noticed(sp, &cw_forests_tree_counts(forests)[1], "level's counts");
    }
    expect_noticed(sp, &sp->store.vertices[7].balance[0], "balance");
    expect_noticed(sp, &sp->sampler.digest, "digest");
    expect_noticed(sp, &sp->gate.bounds.upper, "cut on record");

    /* A tree edge that is cut behind the repair's back leaves the packing invalid. */
    delete_without_repair(sp, 4, 5);
    CHECK(cw_check(sp) != NULL && strstr(cw_check(sp), "maximal") != NULL);
    free(opened.memory);
    return 0;
}
