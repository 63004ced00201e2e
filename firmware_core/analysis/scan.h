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

#define CW_SCAN_BATCH 64u

typedef struct {
    cw_vertex head;
    uint32_t edge;
    cw_capacity weight;
} cw_scan_arc;

typedef struct {
    cw_ordering ordering; /* Afterwards, `nodes` holds the order from last to first. */
    cw_buckets buckets;   /* A rough scan's queue. Afterwards, its keys are the attached weights. */
    bool *is_taken;
    uint32_t *first_arc;
    cw_scan_arc *arcs;
    cw_capacity *strength;
    cw_vertex *parent;    /* Along the edge of highest index; itself if it came first. */
    cw_capacity *indices; /* Where an exact scan writes them, or NULL. */
    uint32_t vertex_count;
} cw_scan;

void cw_scan_layout(cw_scan *scan, cw_arena *arena, uint32_t max_vertices, uint32_t max_edges);

/* The list may have parallel edges, but no loops. */
void cw_scan_load(cw_scan *scan, uint32_t vertex_count, const cw_weighted_edge *edges,
                  uint32_t edge_count);

/* A rough scan is several times as fast, but takes next a vertex that is only within a part in 32
 * of the most attached. This one gives the order, the parents and the attached weights. */
void cw_scan_run_roughly(cw_scan *scan, cw_vertex first);

/* For a rough scan of the caller's own, which keeps the lists and the order. */
void cw_scan_reset(cw_scan *scan);

/* Of the first CW_SCAN_BATCH arcs up to `end`, a bit for each whose head is not taken. No processor
 * could predict a branch on that. It fetches the heads' entries in the array that is `needed` next.
 */
static inline uint64_t cw_scan_open_arcs(const cw_scan *scan, uint32_t first, uint32_t end,
                                         const void *needed, size_t bytes_each) {
    uint64_t open = 0;
    for (uint32_t at = first + (uint32_t)cw_min(end - first, CW_SCAN_BATCH); at-- > first;) {
        CW_PREFETCH((const char *)needed + bytes_each * scan->arcs[at].head);
        open = 2 * open + (scan->is_taken[scan->arcs[at].head] ? 0 : 1);
    }
    return open;
}

/* The first twenty arcs; the processor sees the rest coming. */
static inline void cw_scan_prefetch(const cw_scan *scan, cw_vertex v) {
    for (uint32_t line = 0; line < 5; line++) {
        CW_PREFETCH(&scan->arcs[cw_min(scan->first_arc[v] + 4 * line, scan->first_arc[v + 1])]);
    }
}

#endif
