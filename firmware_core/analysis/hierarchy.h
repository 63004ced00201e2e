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
    uint64_t made; /* When the graph was last made afresh, by the chain's clock. */
    uint64_t builds;
} cw_tree_level;

/* Where an edge stands in the levels' graphs. Each graph is made after those below it, so the edge
 * is in just those that were made no later than it was last listed. */
typedef struct {
    uint64_t time; /* 0 for a free slot. */
    uint32_t positions[];
} cw_listing;

typedef struct {
    /* The j-trees of the first `built` levels are current, and so is the graph of one more. */
    cw_tree_level levels[CW_HIERARCHY_LEVELS + 1];
    uint32_t built;
    uint64_t random;
    uint64_t clock;    /* Counts the graphs made. */
    uint8_t *listings; /* By slot. */
    uint32_t listing_bytes;
} cw_chain;

struct cw_hierarchy {
    const cw_store *g;
    const cw_update *update; /* That of the epoch being followed. */
    cw_store h;
    cw_capacity *gains; /* By vertex: the weight that it has gained since it last moved. */
    cw_chain chains[CW_HIERARCHY_CHAINS];
    /* Scratch. */
    cw_scan scan;
    uint32_t *queue;
    uint32_t *tree_of;
    uint32_t *roots;
    uint32_t *tree_starts;
};

/* After the j-tree of level `built` is planted, with its graph still in the scan: shows it the
 * edges within its trees, and makes the next level's graph of a sample of the others. */
void cw_sample_core(cw_hierarchy *hierarchy, cw_chain *chain, uint64_t seed);

/* Before a change to an edge, these bring into the cache what is read about an end, and then what
 * moving those ends that do not stay will read. */
void cw_hierarchy_prefetch_end(const cw_hierarchy *hierarchy, cw_vertex v);
void cw_hierarchy_prefetch_moves(const cw_hierarchy *hierarchy, const cw_vertex end[2],
                                 const bool stays[2]);

static inline cw_listing *cw_listing_of(const cw_chain *chain, uint32_t slot) {
    return (cw_listing *)(void *)&chain->listings[(size_t)slot * chain->listing_bytes];
}

/* Each level's core may grow to a quarter of the one below. */
static inline uint32_t cw_core_limit(uint32_t vertices, uint32_t level) {
    return vertices >> (1 + 2 * level);
}

#endif
