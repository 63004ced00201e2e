/* The j-tree hierarchy. It is a few independent *chains*, each with one j-tree a level. The first
 * level's graph is H, and each later one's is a sample of the edges between the trees below.
 *
 * So every graph's edges are edges of H, and go by their slots in the hierarchy's copy of it. */
#ifndef CW_HIERARCHY_H
#define CW_HIERARCHY_H

#include "j_tree.h"
#include "store/store.h"

typedef struct {
    cw_j_tree tree;
    /* The level's graph: its edges between items, and in the same order their slots. */
    cw_weighted_edge *edges;
    uint32_t *slots;
    uint32_t count;
    uint64_t builds;
} cw_tree_level;

typedef struct {
    /* The j-trees of the first `built` levels are current, and so is the graph of one more. */
    cw_tree_level levels[CW_HIERARCHY_LEVELS + 1];
    uint32_t built;
    uint64_t random;
    /* For each slot, a row of its places in the levels' graphs. One counts if it points back. */
    uint32_t *positions;
    uint32_t row_length;
} cw_chain;

struct cw_hierarchy {
    const cw_store *g;
    const cw_update *update; /* That of the epoch being followed. */
    cw_store h;
    cw_chain chains[CW_HIERARCHY_CHAINS];
    /* Scratch. */
    cw_scan scan;
    cw_weighted_edge *edges;
    uint32_t *queue;
    uint32_t *roots;
    uint32_t *tree_starts;
};

/* After the j-tree of level `built` is planted, with its graph still in the scan: shows it the
 * edges within its trees, and makes the next level's graph of a sample of the others. */
void cw_sample_core(cw_hierarchy *hierarchy, cw_chain *chain, uint64_t seed);

/* Before a change between u and v, brings into the cache what moving them into the cores will read.
 */
void cw_hierarchy_prefetch(const cw_hierarchy *hierarchy, cw_vertex u, cw_vertex v);

static inline uint32_t *cw_positions_of(const cw_chain *chain, uint32_t slot) {
    return &chain->positions[(size_t)slot * chain->row_length];
}

/* Each level's core may grow to a quarter of the one below. */
static inline uint32_t cw_core_limit(uint32_t vertices, uint32_t level) {
    return vertices >> (1 + 2 * level);
}

#endif
