/* Engine 2's rule: an edge passes a level once k forests of that level or heavier join its ends.
 * Each is one more edge-disjoint path, so the edge crosses no cut of k edges or fewer. */
#ifndef CW_PATHS_H
#define CW_PATHS_H

#include "sample/sampler.h"

/* No level has this number. */
#define CW_NOWHERE ((cw_forest)0xffff)

/* For each level from the edge's first on, counts up to k paths in heavier forests. Returns the
 * number of levels consulted. Only once capacities are mixed. */
uint32_t cw_paths_count_above(cw_sampler *sampler, const cw_edge *edge);

/* Whether a level's forests count for lighter edges: G must have enough edges of that weight to
 * half fill them. If edges that were sampled up could vouch alone for those left behind, each level
 * would wear away the one below it. */
CW_TINY bool cw_paths_count_on(const cw_sampler *sampler, uint32_t level) {
    return sampler->mixture->natives[level] > sampler->forests.levels[level].tree_edges / 2;
}

/* The forests of the level that must join the edge last counted, if it is to pass. */
CW_TINY uint32_t cw_paths_lacking(const cw_sampler *sampler, uint32_t level) {
    bool has_heavier = cw_sampler_is_mixed(sampler) && level < sampler->heaviest_origin;
    return sampler->forests.k - (has_heavier ? sampler->mixture->paths_above[level] : 0u);
}

/* The lowest forest of the level that does not join u and v, or k. */
uint32_t cw_paths_first_open(const cw_sampler *sampler, uint32_t level, cw_vertex u, cw_vertex v);

/* The forest of the level that must take the edge last counted, or CW_NOWHERE if it may pass. */
cw_forest cw_paths_forest_for(const cw_sampler *sampler, const cw_edge *edge, uint32_t level);

/* The same for the lowest of the levels below `bound` that the edge has passed, and no longer may.
 * It counts afresh, at a step a level. */
cw_forest cw_paths_recheck(cw_sampler *sampler, const cw_edge *edge, uint32_t bound,
                           uint32_t *budget);

#endif
