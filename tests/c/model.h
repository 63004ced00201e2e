/* An oracle that shares nothing with the core: a capacity matrix, and Stoer-Wagner. */
#ifndef MODEL_H
#define MODEL_H

#include "testing.h"

#define MODEL_MAX 40u

typedef struct {
    uint64_t capacity[MODEL_MAX][MODEL_MAX];
    bool present[MODEL_MAX];
} model;

static inline uint32_t model_vertices(const model *graph) {
    uint32_t count = 0;
    for (uint32_t v = 0; v < MODEL_MAX; v++) {
        count += graph->present[v] ? 1u : 0u;
    }
    return count;
}

static inline uint64_t model_cut(const model *graph, uint64_t side) {
    uint64_t value = 0;
    for (uint32_t u = 0; u < MODEL_MAX; u++) {
        for (uint32_t v = 0; (side >> u & 1) != 0 && v < MODEL_MAX; v++) {
            value += (side >> v & 1) == 0 ? graph->capacity[u][v] : 0;
        }
    }
    return value;
}

/* Merges the last two vertices of a maximum-adjacency order, and returns the last one's degree. */
static inline uint64_t stoer_wagner_phase(model *graph, uint32_t *ids, uint32_t count) {
    uint64_t attached[MODEL_MAX] = {0};
    for (uint32_t taken = 0; taken < count; taken++) {
        for (uint32_t at = taken + 1; at < count; at++) {
            if (attached[ids[at]] > attached[ids[taken]]) {
                uint32_t other = ids[at];
                ids[at] = ids[taken];
                ids[taken] = other;
            }
        }
        for (uint32_t at = taken + 1; at < count; at++) {
            attached[ids[at]] += graph->capacity[ids[taken]][ids[at]];
        }
    }
    uint32_t last = ids[count - 1];
    uint32_t before = ids[count - 2];
    for (uint32_t at = 0; at + 2 < count; at++) {
        graph->capacity[before][ids[at]] += graph->capacity[last][ids[at]];
        graph->capacity[ids[at]][before] = graph->capacity[before][ids[at]];
    }
    return attached[last];
}

static inline uint64_t model_min_cut(const model *graph) {
    model merged = *graph;
    uint32_t ids[MODEL_MAX];
    uint32_t count = 0;
    uint64_t best = UINT64_MAX;
    for (uint32_t v = 0; v < MODEL_MAX; v++) {
        if (graph->present[v]) {
            ids[count++] = v;
        }
    }
    for (; count > 1 && best > 0; count--) {
        uint64_t value = stoer_wagner_phase(&merged, ids, count);
        best = value < best ? value : best;
    }
    return best;
}

#endif
