/* The gate on more than 256 vertices, where engine 2 takes shortcuts. The sieve is held to its
 * definition, and the detours to a plain flow. The verdicts of seeded runs, with and without a
 * budget, are folded into a fingerprint for each engine, which all builds must share. That of
 * engine 1 comes from the release. */
#include <inttypes.h>

#include "api/sparsifier.h"
#include "hooks/detours.h"
#include "hooks/sieve.h"
#include "testing.h"

#define VERTICES 300u
#define MAX_EDGES 6000u
#define RUNS 12u
#define PINNED_FOR_ENGINE_1 UINT64_C(0xdfa3d3beee20a2f3)
#define PINNED_FOR_ENGINE_2 UINT64_C(0x31b7145c82b420f5)

static uint64_t random_state;

static uint32_t pick(uint32_t bound) { return random_below(&random_state, bound); }

/* Sets an edge whose ends are at most `span` apart, or deletes the one that is there. */
static void toggle(cw_sparsifier *sp, cw_vertex u, uint32_t span, uint32_t max_capacity) {
    cw_vertex v = (u + 1 + pick(span)) % VERTICES;
    if (cw_edge_capacity(sp, u, v) > 0 && pick(2) == 0) {
        CHECK(cw_delete(sp, u, v) == CW_OK);
    } else {
        CHECK(cw_insert(sp, u, v, 1 + pick(max_capacity)) == CW_OK);
    }
}

/* A forest is a label for each vertex's tree. Returns false if the edge closes a cycle. */
static bool enter_forest(cw_vertex *forest, const cw_edge *edge) {
    cw_vertex from = forest[edge->end[0]];
    cw_vertex to = forest[edge->end[1]];
    for (cw_vertex v = 0; v < VERTICES && from != to; v++) {
        forest[v] = forest[v] == from ? to : forest[v];
    }
    return from != to;
}

static uint32_t check_sieve(const cw_store *store, uint32_t bound) {
    static cw_sum left[MAX_EDGES + 1];
    cw_vertex forest[VERTICES] = {0};
    cw_sum links[VERTICES];
    cw_id classes[VERTICES];
    for (uint32_t slot = 1; slot <= store->last_slot; slot++) {
        left[slot] = store->edges[slot].capacity;
    }
    for (uint32_t number = 0; number < bound; number++) {
        for (cw_vertex v = 0; v < VERTICES; v++) {
            forest[v] = v;
        }
        for (uint32_t slot = 1; slot <= store->last_slot; slot++) {
            left[slot] -= left[slot] > 0 && enter_forest(forest, &store->edges[slot]) ? 1u : 0u;
        }
    }
    cw_sieve(store, bound, links, classes);
    uint32_t merged = 0;
    for (cw_vertex v = 0; v < store->id_bound; v++) {
        merged += classes[v] != v ? 1u : 0u;
        CHECK(classes[classes[v]] == classes[v]);
        for (cw_vertex u = 0; u < v; u++) {
            CHECK((classes[u] == classes[v]) == (forest[u] == forest[v]));
        }
    }
    return merged;
}

static void sieve_random_graphs(void) {
    const cw_config config = cw_default_config();
    uint32_t partly_merged = 0;
    for (uint32_t run = 0; run < 40; run++) {
        instance opened = instance_open(VERTICES, MAX_EDGES, &config);
        uint32_t span = 8u << pick(6);
        uint32_t max_capacity = 1u << pick(5);
        for (uint32_t step = 0; step < 1200; step++) {
            toggle(opened.sp, run % 2 == 0 ? pick(VERTICES) : step / 4, span, max_capacity);
        }
        uint32_t merged = check_sieve(&opened.sp->store, 1 + pick(2 * max_capacity + 2));
        partly_merged += merged > 20 && merged < VERTICES - 20 ? 1u : 0u;
        free(opened.memory);
    }
    CHECK(partly_merged >= 5);
}

#if CW_HAS_DETOURS
#define FEW 24u

/* From vertex 0 to vertex 1, by shortest paths. It uses up the matrix. */
static uint64_t max_flow(uint64_t room[FEW][FEW]) {
    for (uint64_t total = 0;;) {
        uint32_t queue[FEW] = {0}, parent[FEW] = {0}, queued = 1;
        uint64_t width[FEW] = {UINT64_MAX};
        for (uint32_t at = 0; at < queued; at++) {
            for (uint32_t u = queue[at], v = 0; v < FEW; v++) {
                if (width[v] == 0 && room[u][v] > 0) {
                    width[v] = cw_min(width[u], room[u][v]);
                    parent[queue[queued++] = v] = u;
                }
            }
        }
        if (width[1] == 0) {
            return total;
        }
        total += width[1];
        for (uint32_t v = 1; v != 0; v = parent[v]) {
            room[parent[v]][v] -= width[1];
            room[v][parent[v]] += width[1];
        }
    }
}

/* The ends' edges may be the heavier, so that the minimum cut lies in between. */
static void pack_detours_in_random_graphs(void) {
    const cw_config config = cw_default_config();
    const cw_id ends[2] = {0, 1};
    uint32_t nearly_tight = 0;
    for (uint32_t run = 0; run < 1500; run++) {
        instance opened = instance_open(FEW, FEW * FEW, &config);
        uint64_t room[FEW][FEW] = {{0}};
        uint32_t one_in = 2 + pick(6), bits = pick(3) * pick(22), at_ends = 1 + pick(2) * 20;
        CHECK(cw_add_vertex(opened.sp, 0) == CW_OK && cw_add_vertex(opened.sp, 1) == CW_OK);
        for (uint32_t u = 0; u < FEW; u++) {
            for (uint32_t v = u + 1; v < FEW; v++) {
                uint64_t capacity = 1 + (random_next(&random_state) >> 1 >> (63 - bits));
                if (pick(one_in) == 0) {
                    room[u][v] = room[v][u] = capacity * (u < 2 ? at_ends : 1);
                    CHECK(cw_insert(opened.sp, u, v, room[u][v]) == CW_OK);
                }
            }
        }
        uint64_t flow = max_flow(room);
        cw_gate *gate = &opened.sp->gate;
        CHECK(!cw_detours_carry(gate->store, &gate->workspace, ends, flow + 1));
        if (flow > 0 && cw_detours_carry(gate->store, &gate->workspace, ends, flow - flow / 4)) {
            nearly_tight++;
        }
        free(opened.memory);
    }
    CHECK(nearly_tight > 500);
}
#endif

static void fold(uint64_t *fingerprint, uint64_t value) {
    uint64_t state = *fingerprint + value;
    *fingerprint = random_next(&state);
}

static void fold_answers(uint64_t *fingerprint, const cw_sparsifier *sp) {
    cw_verdict verdict = cw_get_verdict(sp);
    cw_cursor cursor = {{0}};
    cw_vertex first = 0;
    cw_stats stats;
    cw_get_stats(sp, &stats);
    cw_list_vertices(sp, CW_VERTICES_CUT, &cursor, &first, 1);
    const uint64_t answers[] = {verdict.lower,     verdict.upper,        verdict.revision,
                                stats.escalations, stats.recomputations, first};
    for (size_t at = 0; at < sizeof answers / sizeof *answers; at++) {
        fold(fingerprint, answers[at]);
    }
}

static uint64_t fingerprint_of(uint32_t engine, uint32_t runs) {
    static const uint32_t budgets[] = {0, 37, 0, 700};
    uint64_t fingerprint = 0;
    for (uint32_t run = 0; run < runs; run++) {
        cw_config config = cw_default_config();
        cw_verdict verdict;
        random_state = run;
        config.engine_version = engine;
        config.gate_budget = budgets[run % 4];
        config.gate_backlog = 1u << pick(7);
        instance opened = instance_open(VERTICES, MAX_EDGES, &config);
        uint32_t span = run % 3 == 0 ? VERTICES - 1 : 16u << pick(3);
        uint32_t max_capacity = pick(2) == 0 ? 1 : 100;
        for (uint32_t step = 0; step < 4000; step++) {
            toggle(opened.sp, pick(VERTICES), span, max_capacity);
        }
        for (uint32_t step = 0; step < 1500; step++) {
            if (step % 250 == 0) {
                CHECK(cw_min_cut(opened.sp, true, &verdict) == CW_OK);
                CHECK(cw_set_threshold(opened.sp, verdict.upper + pick(2)) == CW_OK);
            }
            toggle(opened.sp, pick(VERTICES), span, max_capacity);
            fold_answers(&fingerprint, opened.sp);
        }
        check_invariants(opened.sp);
        free(opened.memory);
    }
    printf("engine %" PRIu32 ": %016" PRIx64 "\n", engine, fingerprint);
    return fingerprint;
}

/* With a number of runs as its argument it only prints the fingerprints. */
int main(int argc, char **argv) {
    uint32_t runs = argc > 1 ? (uint32_t)strtoul(argv[1], NULL, 10) : RUNS;
    sieve_random_graphs();
#if CW_HAS_DETOURS
    pack_detours_in_random_graphs();
#endif
    CHECK(fingerprint_of(1, runs) == PINNED_FOR_ENGINE_1 || argc > 1);
    CHECK(fingerprint_of(2, runs) == PINNED_FOR_ENGINE_2 || argc > 1);
    return 0;
}
