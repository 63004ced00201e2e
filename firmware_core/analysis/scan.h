/* A maximum-adjacency scan of a list of edges (Nagamochi and Ibaraki).
 *
 * An edge's *index* is the weight that ties its later end to the vertices before, once the edge
 * itself is counted. No cut between its ends is below that. */
#ifndef CW_SCAN_H
#define CW_SCAN_H

#include "analysis.h"
#include "buckets.h"
#include "hooks/ordering.h"
#include "support/arena.h"

/* A graph with no more edges than this stays in the cache, and prefetching only slows it. */
#define CW_CACHED_EDGES 16384u

/* An arc is one word: from the lowest bits up, its head, its edge's place in the list, and its
 * weight. If any weight does not fit there, each takes a second word instead. */
typedef uint64_t cw_arc_word;

typedef struct {
    uint32_t words;
    uint32_t head_mask;
    uint32_t edge_mask;
    uint32_t edge_shift;
    uint32_t weight_shift; /* In the last word. */
} cw_arc_format;

typedef struct {
    cw_ordering ordering; /* Afterwards, `nodes` holds the order from last to first. */
    cw_buckets buckets;   /* A rough scan's queue. Afterwards, its keys are the attached weights. */
    bool *is_open;        /* Not yet taken by a rough scan. */
    uint32_t *first_arc;  /* Counts words. */
    cw_arc_word *arcs;
    cw_arc_format format;
    cw_capacity *strength; /* From a rough scan. */
    cw_vertex *parent;     /* Along the edge of highest index; itself if it came first. */
    cw_capacity *indices;  /* Where an exact scan writes them, or NULL. */
    uint32_t vertex_count;
} cw_scan;

void cw_scan_layout(cw_scan *scan, cw_arena *arena, uint32_t max_vertices, uint32_t max_edges);

/* The list may have parallel edges, but no loops. */
void cw_scan_load(cw_scan *scan, uint32_t vertex_count, const cw_weighted_edge *edges,
                  uint32_t edge_count);

/* The steps of that, for a caller that finds the vertices as it makes the list. */
static inline void cw_scan_add_vertex(const cw_scan *scan, cw_vertex v) {
    scan->first_arc[v] = 0;
    scan->parent[v] = v;
}

static inline void cw_scan_count_edge(const cw_scan *scan, cw_vertex u, cw_vertex v) {
    scan->first_arc[u]++;
    scan->first_arc[v]++;
}

/* `vertex_of` translates the ends of the edges. No weight is above `heaviest`. */
void cw_scan_list_arcs(cw_scan *scan, uint32_t vertex_count, const cw_weighted_edge *edges,
                       uint32_t edge_count, const uint32_t *vertex_of, cw_capacity heaviest);

/* A rough scan is several times as fast, but takes next a vertex that is only within a part in 32
 * of the most attached. This one gives the order, the parents, the attached weights and the
 * strengths. */
void cw_scan_run_roughly(cw_scan *scan, cw_vertex first);

static inline cw_vertex cw_scan_head(const cw_arc_format *format, const cw_arc_word *arc) {
    return (uint32_t)*arc & format->head_mask;
}

static inline uint32_t cw_scan_edge(const cw_arc_format *format, const cw_arc_word *arc) {
    return (uint32_t)(*arc >> format->edge_shift) & format->edge_mask;
}

static inline cw_capacity cw_scan_weight(const cw_arc_format *format, const cw_arc_word *arc) {
    return arc[format->words - 1] >> format->weight_shift;
}

/* Its first arcs; the processor sees the rest coming. */
static inline void cw_scan_prefetch(const cw_scan *scan, cw_vertex v) {
    for (uint32_t line = 0; line < 1 + 2 * scan->format.words; line++) {
        CW_PREFETCH(&scan->arcs[cw_min(scan->first_arc[v] + 8 * line, scan->first_arc[v + 1])]);
    }
}

#endif
