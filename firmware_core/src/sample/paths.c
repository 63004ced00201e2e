#include "sample/paths.h"

#include "sample/backlog.h"

/* Up to so many, trying them in order is quicker than halving, as the first often fails. */
#define FEW_FORESTS 8u

/* The level's forests that join the edge's ends, other than its own. */
static uint32_t paths_on(const cw_sampler *sampler, const cw_edge *edge, uint32_t level) {
    const cw_forests *forests = &sampler->forests;
    /* The end with fewer edges is in fewer forests, and the quicker to rule one out. */
    uint32_t side =
        forests->store->degree[edge->end[1]] < forests->store->degree[edge->end[0]] ? 1u : 0u;
    cw_vertex u = edge->end[side];
    cw_vertex v = edge->end[side ^ 1];
    uint32_t paths = 0;
    if (cw_backlog_open(&sampler->backlog, level) == 0) {
        paths = cw_forests_first_open(forests, level, u, v, forests->k > FEW_FORESTS);
    } else {
        for (uint32_t index = 0; index < forests->k; index++) {
            paths += cw_forests_join(forests, cw_forest_at(level, index), u, v) ? 1u : 0u;
        }
    }
    return edge->level == level && cw_edge_is_tree(edge) ? paths - 1 : paths;
}

uint32_t cw_paths_count_above(cw_sampler *sampler, const cw_edge *edge) {
    uint32_t paths = 0;
    uint32_t consulted = 0;
    for (uint32_t level = sampler->heaviest_origin; level > edge->origin; level--) {
        if (paths < sampler->forests.k && cw_paths_count_on(sampler, level)) {
            paths = (uint32_t)cw_min(paths + paths_on(sampler, edge, level), sampler->forests.k);
            consulted++;
        }
        sampler->mixture->paths_above[level - 1] = (uint8_t)paths;
    }
    return consulted;
}

uint32_t cw_paths_first_open(const cw_sampler *sampler, uint32_t level, cw_vertex u, cw_vertex v) {
    bool nested = cw_backlog_open(&sampler->backlog, level) == 0;
    return cw_forests_first_open(&sampler->forests, level, u, v, nested);
}

cw_forest cw_paths_forest_for(const cw_sampler *sampler, const cw_edge *edge, uint32_t level) {
    uint32_t lacking = cw_paths_lacking(sampler, level);
    uint32_t open =
        lacking == 0 ? 0 : cw_paths_first_open(sampler, level, edge->end[0], edge->end[1]);
    return open < lacking ? cw_forest_at(level, open) : CW_NOWHERE;
}

cw_forest cw_paths_recheck(cw_sampler *sampler, const cw_edge *edge, uint32_t bound,
                           uint32_t *budget) {
    cw_forest forest = CW_NOWHERE;
    for (uint32_t level = edge->origin;
         forest == CW_NOWHERE && level < bound && cw_edge_passed(edge, level); level++) {
        cw_charge(budget, level == edge->origin ? cw_paths_count_above(sampler, edge) : 1);
        forest = cw_paths_forest_for(sampler, edge, level);
    }
    return forest;
}
