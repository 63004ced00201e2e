/* Layer 3: which edges are in H, and at what weight. */
#ifndef CW_SAMPLER_H
#define CW_SAMPLER_H

#include "forest/search.h"

#define CW_HAS_ENGINE_2 (CW_ENGINE_VERSION >= 2)
#define CW_MAX_SWAPS 16u
/* The update's own edge may leave its level and enter another. */
#define CW_MAX_PLACEMENTS (CW_MAX_SWAPS + 2u)
#define CW_MAX_GAPS 32u
#define CW_LEVEL_BALANCE_LANES 32u

enum {
    CW_PLACEMENT_CUT = 1,
    CW_PLACEMENT_LINK = 2,
    CW_PLACEMENT_PROMOTE = 4, /* Not the update's own edge. Unless demoted, it is brought back. */
    CW_PLACEMENT_DEMOTE = 8,  /* A level did not take it, or let it go, so a coin decided. */
    CW_PLACEMENT_WEIGHT =
        16 /* The edge's last placement of an epoch that changed its weight in H. */
};

/* One change of an edge's place or weight. */
typedef struct {
    cw_capacity weight;
    cw_id end[2];
    cw_forest from; /* Only with CW_PLACEMENT_CUT. */
    cw_forest to;   /* Only with CW_PLACEMENT_LINK. */
    uint8_t flags;
} cw_placement;

/* Where a tree edge was cut. Every forest that an edge relies on joins its ends, if the forest's
 * gaps count as edges. */
typedef struct {
    cw_id end[2];
    cw_forest forest;
} cw_gap;

typedef struct {
    cw_gap *gaps; /* Oldest first, unless capacities are mixed. */
    uint16_t gap_count;
    uint16_t older_count; /* Those from before this epoch. */
    cw_search search;     /* The oldest gap's. */
    cw_sum search_steps;  /* Spent on it so far, over all its restarts. */
    cw_search passing;    /* Any other gap's, which is not kept past its epoch. */
    /* A sweep offers every edge to the forests again, which settles any number of gaps and which
     * no update can set back. These are masks of levels. */
    uint64_t sweeping;
    uint64_t sweep_next;
    uint32_t sweep_slot;
} cw_backlog;

/* What engine 2 keeps by level. */
typedef struct {
    cw_index natives[CW_CAPACITY_BITS];       /* Edges of G that started there. */
    uint16_t balance[CW_LEVEL_BALANCE_LANES]; /* As a vertex's, over the whole level. */
    uint8_t paths_above[CW_CAPACITY_BITS];    /* Of the edge that was counted last: see paths.h. */
} cw_mixture;

/* The sampler points into these, since large offsets take more flash than pointers. */
typedef struct {
    cw_placement placements[CW_MAX_PLACEMENTS];
    /* Until the epoch ends, the weights are those that the placements' edges had before. */
    cw_weighted_edge h_changes[CW_MAX_PLACEMENTS];
    cw_amount most_below[CW_CAPACITY_BITS + 1];
    cw_gap gaps[CW_MAX_GAPS];
#if CW_HAS_ENGINE_2
    cw_mixture mixture;
#endif
} cw_sampler_tables;

typedef struct {
    /* Engine 2 has seen edges start on different levels. Until then it is engine 1. */
    bool is_mixed;
    uint8_t heaviest_origin; /* Of all edges so far. */
    cw_mixture *mixture;
    cw_store *store;
    const cw_config *config;
    cw_amount *most_below; /* By level, the largest capacity that starts on a lower one. */
    uint32_t top_level;    /* Keeps its non-tree edges, so that no weight overflows. */
    uint32_t h_edges;
    cw_placement *placements; /* Of this epoch. */
    uint32_t placement_count;
    cw_weighted_edge *h_changes;
    cw_delta delta;
    uint64_t digest;
    cw_forests forests;
    cw_backlog backlog;
} cw_sampler;

/* Its forests must have been laid out. */
void cw_sampler_start(cw_sampler *sampler, const cw_config *config, cw_sampler_tables *tables);

void cw_sampler_begin_epoch(cw_sampler *sampler);

/* Gives {u, v} a capacity, in G and in H; 0 deletes it. `slot` is CW_NONE for a new edge. Returns
 * the slot. */
uint32_t cw_sampler_set_edge(cw_sampler *sampler, uint32_t slot, cw_vertex u, cw_vertex v,
                             cw_sum capacity);

/* Gives the edge {from, far} the ends {to, far}, which no edge has yet. It keeps its slot, its
 * coins and, unless that closes a cycle, its forest. */
void cw_sampler_move_edge(cw_sampler *sampler, uint32_t slot, cw_vertex from, cw_vertex to);

/* Moves an edge down into a forest that does not join its ends. */
void cw_sampler_promote(cw_sampler *sampler, uint32_t slot, cw_forest forest);

/* Takes a tree edge out of its level, which it may pass, and leaves it to its coin. Its paths must
 * have been counted last. */
void cw_sampler_demote(cw_sampler *sampler, uint32_t slot);

/* Works out the epoch's net changes to H. */
void cw_sampler_end_epoch(cw_sampler *sampler);

/* A lower bound, which stops growing at `enough`, on every cut of G that separates u from v: each
 * forest that joins them is one more edge-disjoint path. */
cw_sum cw_sampler_certify(const cw_sampler *sampler, cw_vertex u, cw_vertex v, cw_sum enough);

CW_TINY bool cw_sampler_is_mixed(const cw_sampler *sampler) {
    return CW_HAS_ENGINE_2 && sampler->is_mixed;
}

CW_TINY bool cw_sampler_keeps(const cw_sampler *sampler, const cw_edge *edge) {
    return cw_edge_is_tree(edge) || edge->level == sampler->top_level;
}

/* In H. */
CW_INLINE cw_capacity cw_sampler_weight(const cw_sampler *sampler, const cw_edge *edge) {
    if (!cw_sampler_keeps(sampler, edge)) {
        return 0;
    }
    cw_capacity weight = edge->capacity;
    for (uint32_t level = edge->origin; level < edge->level; level++) {
        weight *= sampler->config->sample_mod_base;
    }
    return weight;
}

/* The digest is the sum of these over H. */
CW_INLINE uint64_t cw_digest_term(cw_vertex low, cw_vertex high, cw_capacity weight) {
    return weight == 0 ? 0 : cw_mix(cw_mix(cw_edge_key(low, high)) + weight);
}

#endif
