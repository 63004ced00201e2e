/* Searches that lodge in the loft answer as those with memory of their own do, and leave the
 * forests and the edge table whole. The arenas are full, and their graphs crowd the loft. */
#include "api/sparsifier.h"
#include "testing.h"

#define MOST_EDGES 6000u

typedef struct {
    uint32_t vertices;
    uint32_t count;
    cw_weighted_edge edges[MOST_EDGES];
} graph;

/* How often each way of making room was taken. */
static uint32_t stowings, lost_tables, larger_flows, stowings_for_any_flow;
static uint64_t random_state;

static uint32_t pick(uint32_t bound) { return random_below(&random_state, bound); }

static void add(graph *g, cw_vertex u, cw_vertex v, cw_capacity capacity) {
    CHECK(g->count < MOST_EDGES);
    g->edges[g->count++] = (cw_weighted_edge){u, v, capacity};
}

/* Paths of three edges, on a level for each stride: the most tour nodes that edges can take. */
static void make_tiny_trees(graph *g) {
    g->vertices = 256;
    for (uint32_t stride = 1; stride < 60; stride += 1 + pick(2)) {
        for (cw_vertex v = 0; v + stride < g->vertices && g->count < 4000; v++) {
            if (v / stride % 4 != 3) {
                add(g, v, v + stride, (cw_capacity)1 << stride % 50);
            }
        }
    }
}

/* Two hubs, joined through two layers by thin edges that a flow must nearly all use. */
static void make_bottleneck(graph *g) {
    uint32_t layer = 30 + pick(20);
    g->vertices = 2 + 2 * layer;
    for (cw_vertex u = 2; u < 2 + layer; u++) {
        add(g, 0, u, 1000000);
        add(g, 1, u + layer, 1000000);
        for (cw_vertex v = 2 + layer; v < g->vertices; v++) {
            add(g, u, v, 1 + pick(3));
        }
    }
}

/* Each vertex has links to the next few, which takes the sieve where there are over 256. */
static void make_band(graph *g) {
    uint32_t width = 1 + pick(12);
    uint32_t most = 1u << pick(8);
    g->vertices = 100 + pick(300);
    for (cw_vertex v = 0; v < g->vertices; v++) {
        for (uint32_t step = 1; step <= (v == 0 ? 1 : width) && v + step < g->vertices; step++) {
            add(g, v, v + step, 1 + pick(most));
        }
    }
}

static instance open_with(const graph *g, const cw_config *config) {
    const cw_limits limits = {g->vertices, g->count, 0};
    size_t bytes = cw_arena_size(&limits, config) + cw_reach_size(g->vertices);
    instance opened = {NULL, malloc(bytes)};
    CHECK(cw_init(&opened.sp, opened.memory, bytes, &limits, config) == CW_OK);
    for (const cw_weighted_edge *edge = g->edges; edge < g->edges + g->count; edge++) {
        CHECK(cw_insert(opened.sp, edge->u, edge->v, edge->weight) == CW_OK);
    }
    return opened;
}

static void note_room_made(const cw_sparsifier *sp) {
    const cw_loft *loft = &sp->gate.workspace.loft;
    const uint8_t *lists_end = (const uint8_t *)&loft->ropes->children[loft->ropes->last_node + 1];
    stowings += loft->taken < lists_end ? 1u : 0u;
    lost_tables += loft->taken < (const uint8_t *)loft->ropes->children - CW_ALIGNMENT ? 1u : 0u;
    bool was_flow = sp->gate.workspace.edge_words == &sp->gate.workspace.per_arc;
    larger_flows += was_flow && loft->taken < lists_end && sp->gate.flow.carrying > 500;
    stowings_for_any_flow +=
        sp->gate.flow.carrying > 0 && (size_t)(loft->end - lists_end) < 4 * sp->store.last_slot;
}

typedef struct {
    cw_capacity on_g;
    cw_capacity on_h;
    uint64_t states;
    bool connected;
} answers;

static answers ask(cw_sparsifier *sp, uint32_t question, cw_vertex v) {
    answers got = {0};
    cw_verdict verdict = {0};
    cw_drift drift = {0};
    if (question == 0) {
        CHECK(cw_min_cut(sp, true, &verdict) == CW_OK);
        got.on_g = verdict.upper;
    } else if (question == 1) {
        CHECK(cw_estimate_min_cut(sp, &got.on_h) == CW_OK);
    } else if (question == 2) {
        CHECK(cw_sample_drift(sp, &drift) == CW_OK && drift.is_complete);
        got = (answers){.on_g = drift.on_g, .on_h = drift.on_h};
    } else if (question == 3) {
        CHECK(cw_connected(sp, 0, v, &got.connected) == CW_OK);
    } else {
        CHECK(cw_min_cut(sp, false, &verdict) == CW_OK);
    }
    for (cw_vertex u = 0; u < sp->store.max_vertices; u++) {
        got.states = 5 * got.states + cw_state(sp, u);
    }
    return got;
}

static void compare(const graph *g, cw_config config, bool has_gateway) {
    instance twins[2];
    const cw_vertex gateway = 0;
    for (uint32_t twin = 0; twin < 2; twin++) {
        config.gate_budget = twin == 0 ? 0 : UINT32_MAX;
        twins[twin] = open_with(g, &config);
        CHECK(cw_workspace_is_lodged(&twins[twin].sp->gate.workspace) == (twin == 0));
    }
    for (uint32_t turn = 0; turn < 12; turn++) {
        const cw_weighted_edge *edge = &g->edges[pick(g->count)];
        const uint32_t question = pick(5), v = pick(g->vertices);
        const cw_capacity threshold = 1 + pick(1u << pick(15));
        answers got[2];
        for (uint32_t twin = 0; twin < 2; twin++) {
            cw_sparsifier *sp = twins[twin].sp;
            CHECK(!has_gateway || turn > 0 || cw_set_gateways(sp, &gateway, 1) == CW_OK);
            CHECK(turn % 4 > 0 || cw_set_threshold(sp, threshold) == CW_OK);
            CHECK(cw_delete(sp, edge->u, edge->v) == CW_OK);
            if (twin == 0) {
                note_room_made(sp);
            }
            got[twin] = ask(sp, question, v);
        }
        note_room_made(twins[0].sp);
        check_invariants(twins[0].sp);
        CHECK(got[0].on_g == got[1].on_g && got[0].on_h == got[1].on_h &&
              got[0].states == got[1].states && got[0].connected == got[1].connected);
        for (uint32_t twin = 0; twin < 2; twin++) {
            CHECK(cw_insert(twins[twin].sp, edge->u, edge->v, edge->weight) == CW_OK);
        }
        CHECK(cw_digest(twins[0].sp) == cw_digest(twins[1].sp));
    }
    free(twins[0].memory);
    free(twins[1].memory);
}

int main(int argc, char **argv) {
    static void (*const makers[])(graph *) = {make_tiny_trees, make_bottleneck, make_band};
    static graph g;
    uint32_t runs = argc > 1 ? (uint32_t)strtoul(argv[1], NULL, 10) : 9;
    for (uint32_t run = 0; run < runs; run++) {
        cw_config config = cw_default_config();
        random_state = run;
        config.k_forests = 1u << pick(7);
        config.engine_version = run % 3 == 0 ? 1 : 2;
        g.count = 0;
        makers[run % 3](&g);
        compare(&g, config, run % 2 == 0);
    }
    CHECK(stowings > 20 && lost_tables > 0 && larger_flows > 0 && stowings_for_any_flow > 0);
    return 0;
}
