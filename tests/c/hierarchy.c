/* The hierarchy under updates: each load is the value of its cut in its level's graph, each graph
 * is made of H's edges, and no core passes its limit. This test reaches inside. */
#include "hierarchy.h"
#include "testing.h"

#define SMALL_VERTICES 150u
#define MAX_VERTICES 3000u
#define MAX_PROPOSALS 4096u

static uint64_t sampled_edges;
static uint64_t levels_kept;

static bool follow(void *context, const cw_event *event) {
    void **pair = context;
    (void)event;
    cw_hierarchy_follow(pair[0], cw_last_delta(pair[1]));
    return false;
}

static size_t mark_side(cw_hierarchy *hierarchy, uint64_t id, bool *inside) {
    cw_vertex side[MAX_VERTICES];
    size_t size = cw_hierarchy_side(hierarchy, id, side);
    memset(inside, 0, hierarchy->g->max_vertices);
    for (size_t at = 0; at < size; at++) {
        CHECK(!inside[side[at]]);
        /* A vertex that has left G is in no cut but its own, which only this test asks for. */
        CHECK(size == 1 || cw_store_has_vertex(hierarchy->g, side[at]));
        inside[side[at]] = true;
    }
    return size;
}

static void check_estimate(const cw_hierarchy *hierarchy, const cw_proposal *proposal,
                           const bool *inside) {
    const cw_tree_level *level =
        &hierarchy->chains[proposal->id >> 1 & 0x7fff].levels[proposal->id >> 16 & 0xffff];
    cw_capacity value = 0;
    for (uint32_t at = 0; at < level->count; at++) {
        const cw_edge *edge = &hierarchy->h.edges[level->slots[at]];
        value += inside[edge->end[0]] != inside[edge->end[1]] ? level->edges[at].weight : 0;
    }
    CHECK(value == proposal->estimate);
}

static void check_levels(const cw_hierarchy *hierarchy, const cw_chain *chain) {
    CHECK(chain->levels[0].count == hierarchy->h.edge_count);
    for (const cw_tree_level *level = chain->levels; level < chain->levels + chain->built;
         level++) {
        CHECK(level->tree.core_size <= level->tree.core_limit);
        uint32_t listed = 0;
        for (uint32_t slot = 0; slot <= hierarchy->h.last_slot; slot++) {
            listed += cw_listing_of(chain, slot)->time >= level->made ? 1u : 0u;
        }
        CHECK(listed == level->count);
        for (uint32_t at = 0; at < level->count; at++) {
            cw_capacity in_h = hierarchy->h.edges[level->slots[at]].capacity;
            cw_capacity factor = level->edges[at].weight / in_h;
            CHECK(factor * in_h == level->edges[at].weight && (factor & (factor - 1)) == 0);
            CHECK(level > chain->levels || factor == 1);
            const cw_listing *listing = cw_listing_of(chain, level->slots[at]);
            CHECK(listing->positions[level - chain->levels] == at && listing->time >= level->made);
            sampled_edges += factor > 1 ? 1u : 0u;
        }
    }
}

static void check_copy_of_h(const cw_hierarchy *hierarchy, const cw_sparsifier *sp) {
    cw_weighted_edge edge;
    cw_cursor cursor = {{0}};
    uint32_t count = 0;
    for (; cw_list_edges(sp, CW_EDGES_H, &cursor, &edge, 1) == 1; count++) {
        uint32_t slot = cw_store_find(&hierarchy->h, edge.u, edge.v);
        CHECK(hierarchy->h.edges[slot].capacity == edge.weight);
    }
    CHECK(count == hierarchy->h.edge_count);
}

static void check_cuts(cw_hierarchy *hierarchy, cw_vertex u, cw_vertex v) {
    static cw_proposal all[MAX_PROPOSALS];
    cw_proposal between[CW_PAIR_PROPOSALS];
    bool inside[MAX_VERTICES];
    size_t room = cw_hierarchy_refresh(hierarchy);
    size_t count = cw_hierarchy_separate(hierarchy, u, v, UINT64_MAX, between);
    for (size_t at = 0; at < count; at++) {
        mark_side(hierarchy, between[at].id, inside);
        check_estimate(hierarchy, &between[at], inside);
        CHECK(inside[u] != inside[v] && between[0].estimate <= between[at].estimate);
    }
    bool have_edges = hierarchy->h.degree[u] > 0 && hierarchy->h.degree[v] > 0;
    CHECK(count > 0 || !have_edges);
    if (hierarchy->g->max_vertices > SMALL_VERTICES) {
        return;
    }
    CHECK(room <= MAX_PROPOSALS);
    for (size_t at = cw_hierarchy_proposals(hierarchy, all); at-- > 0;) {
        CHECK(mark_side(hierarchy, all[at].id, inside) == all[at].size);
        check_estimate(hierarchy, &all[at], inside);
        CHECK(!have_edges || inside[u] == inside[v] || between[0].estimate <= all[at].estimate);
    }
}

static void random_update(cw_sparsifier *sp, uint32_t vertices, uint32_t bits, uint64_t *random) {
    cw_vertex u = random_below(random, vertices);
    cw_vertex v = (u + 1 + random_below(random, vertices / 4 + 1)) % vertices;
    uint32_t choice = random_below(random, 100);
    if (choice >= 90) {
        v = 0; /* A hub, with more edges than are moved or scanned in one batch. */
    }
    cw_weighted_edge edge;
    cw_cursor cursor = {{0}};
    cw_verdict verdict;
    /* Refusals do no harm here. */
    if (choice == 1) {
        CHECK(cw_tick(sp) == CW_OK);
    } else if (choice == 2) {
        (void)cw_min_cut(sp, true, &verdict);
    } else if (choice == 0 && cw_merge_vertices(sp, u, v) != CW_OK) {
        (void)cw_split_vertex(sp, u, v, NULL, 0);
    } else if (cw_insert(sp, u, v, 1 + (random_next(random) >> 1 >> (63 - bits))) != CW_OK) {
        for (uint32_t skip = random_below(random, 50); skip > 0; skip--) {
            (void)cw_list_edges(sp, CW_EDGES_G, &cursor, &edge, 1);
        }
        if (cw_list_edges(sp, CW_EDGES_G, &cursor, &edge, 1) == 1) {
            CHECK(cw_delete(sp, edge.u, edge.v) == CW_OK);
        }
    } else if (choice < 20) {
        (void)cw_delete(sp, u, random_below(random, vertices));
    }
}

static void simulate(uint64_t random, uint32_t vertices, uint32_t edges, uint32_t first_updates,
                     uint32_t rounds) {
    cw_config config = cw_default_config();
    uint32_t bits = random_below(&random, 3) * 24;
    config.global_seed = random;
    if (vertices <= SMALL_VERTICES && random_below(&random, 2) == 0) {
        /* Repair is then often left for later epochs. */
        config.k_forests = 1 + random_below(&random, 6);
        config.scan_budget_per_level = config.rebuild_component_budget = 2;
    }
    instance opened = instance_open(vertices, edges, &config);
    for (uint32_t at = 0; at < first_updates; at++) {
        random_update(opened.sp, vertices, bits, &random);
    }
    uint8_t *memory = calloc(cw_hierarchy_size(opened.sp) + 63, 1);
    CHECK(memory != NULL);
    cw_hierarchy *hierarchy = cw_hierarchy_init(memory + (0 - (uintptr_t)memory) % 64, opened.sp);
    void *context[] = {hierarchy, opened.sp};
    cw_observe(opened.sp, CW_EVENT_UPDATE, follow, context);
    for (uint32_t round = 0; round < rounds; round++) {
        for (uint32_t at = 1u << random_below(&random, 6); at > 0; at--) {
            random_update(opened.sp, vertices, bits, &random);
        }
        levels_kept += hierarchy->chains[0].built;
        cw_vertex u = random_below(&random, vertices);
        check_cuts(hierarchy, u, (u + 1 + random_below(&random, vertices - 1)) % vertices);
        check_copy_of_h(hierarchy, opened.sp);
        for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
            check_levels(hierarchy, &hierarchy->chains[chain]);
        }
    }
    CHECK(vertices <= SMALL_VERTICES || hierarchy->h.edge_count > CW_CACHED_EDGES);
    free(memory);
    free(opened.memory);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    for (uint64_t seed = strtoull(argv[1], NULL, 10); seed > 0; seed--) {
        uint64_t random = seed;
        uint32_t vertices = 2 + random_below(&random, SMALL_VERTICES - 1);
        uint32_t edges = 1 + (vertices << random_below(&random, 5));
        uint32_t first_updates = random_below(&random, 2) * edges;
        simulate(random, vertices, edges, first_updates, 100);
    }
    /* Large enough for all that looks ahead. */
    simulate(1, MAX_VERTICES, 30000, 30000, 30);
    CHECK(sampled_edges > 1000 && levels_kept > 1000);
    return 0;
}
