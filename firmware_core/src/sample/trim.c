#include "sample/trim.h"

#include "sample/paths.h"

static bool leaves_a_leaf(const cw_sampler *sampler, uint32_t arc) {
    return cw_forests_turn(&sampler->forests, arc) == arc;
}

/* The edges between the two trees that were linked have gained a path. One of those trees is mostly
 * a single vertex, which then has an end of each. */
uint32_t cw_trim_first_arc(const cw_sampler *sampler, const cw_placement *own) {
    const cw_store *store = sampler->store;
    if (own->flags != CW_PLACEMENT_LINK || !cw_paths_count_on(sampler, cw_level_of(own->to))) {
        return CW_NONE;
    }
    uint32_t arc = 2 * cw_store_find(store, own->end[0], own->end[1]);
    bool second = leaves_a_leaf(sampler, arc + 1);
    if (second == leaves_a_leaf(sampler, arc)) {
        second = store->degree[own->end[1]] < store->degree[own->end[0]];
    }
    return store->vertices[own->end[second ? 1 : 0]].first;
}

/* Only the edge of a leaf goes. Any other carries paths that lighter edges may rely on, and those
 * would come back in its place. */
uint32_t cw_trim_arc(cw_sampler *sampler, const cw_placement *own, uint32_t arc, uint32_t *budget) {
    const cw_edge *edge = cw_arc_edge(sampler->store, arc);
    uint32_t next = cw_arc_next(sampler->store, arc);
    --*budget;
    if (cw_edge_is_tree(edge) && edge->level < cw_level_of(own->to) &&
        (leaves_a_leaf(sampler, arc) || leaves_a_leaf(sampler, arc ^ 1))) {
        cw_charge(budget, cw_paths_count_above(sampler, edge));
        if (edge->forest >= cw_paths_lacking(sampler, edge->level)) {
            cw_sampler_demote(sampler, arc >> 1);
        }
    }
    return next;
}
