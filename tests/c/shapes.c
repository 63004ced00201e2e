/* Graphs whose shape is hard on repair, under tiny budgets: the steps stay bounded, repair catches
 * up while updates go on, and no weights overrun the arena. */
#include "testing.h"

#define SIDE 40u
#define VERTICES (SIDE * SIDE)
#define MAX_EDGES (6u * VERTICES)

typedef struct {
    cw_vertex end[MAX_EDGES][2];
    uint32_t count;
} shape;

static void add(shape *graph, cw_vertex u, cw_vertex v) {
    graph->end[graph->count][0] = u;
    graph->end[graph->count++][1] = v;
}

static void add_path(shape *graph) {
    for (cw_vertex v = 1; v < VERTICES; v++) {
        add(graph, v - 1, v);
    }
}

static void add_cycle(shape *graph) {
    add_path(graph);
    add(graph, 0, VERTICES - 1);
}

static void add_grid(shape *graph) {
    for (cw_vertex v = 0; v < VERTICES; v++) {
        if (v % SIDE > 0) {
            add(graph, v - 1, v);
        }
        if (v >= SIDE) {
            add(graph, v - SIDE, v);
        }
    }
}

/* Three hubs, so that a hub's search has a long list to go through. */
static void add_stars(shape *graph) {
    for (cw_vertex v = 3; v < VERTICES; v++) {
        add(graph, v % 3, v);
        if (v % 5 == 0) {
            add(graph, (v + 1) % 3, v);
        }
    }
}

static void add_two_clusters(shape *graph) {
    for (cw_vertex v = 0; v < VERTICES; v++) {
        for (cw_vertex jump = 2; jump <= 162; jump *= 3) {
            add(graph, v, (v + jump) % VERTICES);
        }
    }
    add(graph, 0, 1);
}

static void toggle(cw_sparsifier *sp, const cw_vertex end[2], const cw_config *config) {
    bool exists = cw_edge_capacity(sp, end[0], end[1]) > 0;
    CHECK((exists ? cw_delete(sp, end[0], end[1]) : cw_insert(sp, end[0], end[1], 1)) == CW_OK);
    /* Unit capacities at this density reach at most four levels. */
    CHECK(cw_last_delta(sp)->recourse.scan_steps <=
          4 * config->scan_budget_per_level + config->rebuild_component_budget);
    CHECK(cw_last_delta(sp)->recourse.forest_swaps <= 16);
}

static uint64_t churn(const shape *graph, uint32_t k, uint32_t budget) {
    cw_config config = cw_default_config();
    config.k_forests = k;
    config.scan_budget_per_level = config.rebuild_component_budget = budget;
    instance opened = instance_open(VERTICES + 2, graph->count + 1, &config);
    uint64_t random = k + budget;
    for (uint32_t at = 0; at < graph->count; at++) {
        toggle(opened.sp, graph->end[at], &config);
    }
    for (uint32_t step = 0; step < 3000; step++) {
        const cw_vertex *end = graph->end[random_below(&random, graph->count)];
        toggle(opened.sp, end, &config);
        if (random_below(&random, 20) > 0) {
            toggle(opened.sp, end, &config);
        }
        if (step % 500 == 0) {
            check_invariants(opened.sp);
        }
    }
    toggle(opened.sp, graph->end[graph->count - 1], &config);
    /* A leaf that comes and goes changes the very tree that is being searched. */
    for (uint32_t step = 0; !cw_settled(opened.sp); step++) {
        const cw_vertex leaf[2] = {step / 2 % VERTICES, VERTICES};
        const cw_vertex apart[2] = {VERTICES, VERTICES + 1};
        CHECK(step < 2000000);
        toggle(opened.sp, budget > 2 ? leaf : apart, &config);
    }
    check_invariants(opened.sp);
    cw_stats stats;
    cw_get_stats(opened.sp, &stats);
    free(opened.memory);
    return stats.total.rebuilds_triggered;
}

/* Trees of these sizes take the most tour nodes an edge. */
static void fill_with_small_trees(uint32_t tree_edges) {
    const cw_config config = cw_default_config();
    instance opened = instance_open(2 * MAX_EDGES, MAX_EDGES, &config);
    for (uint32_t edge = 0; edge < MAX_EDGES; edge++) {
        cw_vertex v = edge + edge / tree_edges;
        CHECK(cw_insert(opened.sp, v, v + 1, 1u << edge / tree_edges % 31) == CW_OK);
    }
    check_invariants(opened.sp);
    free(opened.memory);
}

int main(void) {
    static void (*const builders[])(shape *) = {add_path, add_cycle, add_grid, add_stars,
                                                add_two_clusters};
    static shape graph;
    for (size_t at = 0; at < sizeof builders / sizeof *builders; at++) {
        graph.count = 0;
        builders[at](&graph);
        uint64_t deferred = churn(&graph, 1, 1) + churn(&graph, 2, 8) + churn(&graph, 4, 128);
        CHECK(deferred > 0 || builders[at] == add_path);
    }
    for (uint32_t tree_edges = 1; tree_edges <= 70; tree_edges += tree_edges < 17 ? 1 : 13) {
        fill_with_small_trees(tree_edges);
    }
    return 0;
}
