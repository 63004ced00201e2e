/* Building a level's j-tree. */
#include "hierarchy.h"

/* A fresh core takes this part of the largest that its level may have, or up to half if that gives
 * only a few roots. */
#define CORE_SHARE 6u
#define FEW_ROOTS 8u
/* A sparse H is cheap to rebuild, and each change spoils more of its cuts. So a core's room to grow
 * is capped by the limit that a graph of H's edges, with this many a vertex, would have. */
#define EDGES_A_VERTEX 8u

static uint64_t draw(cw_chain *chain) { return cw_mix(++chain->random); }

static inline uint32_t node_for(cw_j_tree *tree, const cw_scan *scan, uint32_t item) {
    uint32_t node = tree->node_of[item];
    if (node == CW_NONE) {
        node = cw_j_tree_add(tree, item);
        cw_scan_add_vertex(scan, node);
    }
    return node;
}

/* Makes a node of each item with an edge, and loads the scan with the edges between nodes. Returns
 * false if the nodes do not fit. */
static bool load_nodes(cw_scan *scan, cw_tree_level *level) {
    const cw_weighted_edge *in = level->edges, *const end = in + level->count;
    cw_capacity heaviest = 0;
    cw_scan_add_vertex(scan, CW_NONE);
    for (; in < end; in++) {
        uint32_t u = node_for(&level->tree, scan, in->u);
        uint32_t v = node_for(&level->tree, scan, in->v);
        if (u == CW_NONE || v == CW_NONE) {
            return false;
        }
        cw_scan_count_edge(scan, u, v);
        heaviest |= in->weight;
    }
    cw_scan_list_arcs(scan, level->tree.node_count + 1, level->edges, level->count,
                      level->tree.node_of, heaviest);
    return true;
}

static bool build_level(cw_hierarchy *hierarchy, cw_chain *chain) {
    cw_tree_level *level = &chain->levels[chain->built];
    cw_j_tree *tree = &level->tree;
    uint32_t limit = cw_core_limit(hierarchy->g->present.count, chain->built);
    uint32_t roots = (uint32_t)cw_max(limit / CORE_SHARE, cw_min(limit / 2, FEW_ROOTS));
    uint32_t room = cw_core_limit(hierarchy->h.edge_count / EDGES_A_VERTEX, chain->built);
    room = (uint32_t)cw_min(room, limit - roots);
    if (level == chain->levels && level->builds == 0 && level->count > CW_CACHED_EDGES) {
        /* A large H is slow to rebuild, so its chains start out of step. */
        room -= room / CW_HIERARCHY_CHAINS * (uint32_t)(chain - hierarchy->chains);
    }
    cw_j_tree_clear(tree, roots + room);
    cw_scan *scan = &hierarchy->scan;
    if (!load_nodes(scan, level)) {
        return false;
    }
    cw_scan_run_roughly(scan, (cw_vertex)(draw(chain) % scan->vertex_count));
    cw_j_tree_plant(tree, scan, roots, draw(chain), hierarchy->queue);
    cw_sample_core(hierarchy, chain, draw(chain));
    cw_j_tree_load(tree, scan);
    level->builds++;
    return true;
}

size_t cw_hierarchy_refresh(cw_hierarchy *hierarchy) {
    size_t cuts = 0;
    for (cw_chain *chain = hierarchy->chains; chain < hierarchy->chains + CW_HIERARCHY_CHAINS;
         chain++) {
        while (chain->levels[chain->built].count > 0) {
            /* A level that overflows gets a fresh core from the one below. The first never does. */
            chain->built = build_level(hierarchy, chain) ? chain->built + 1 : chain->built - 1;
        }
        for (uint32_t level = 0; level < chain->built; level++) {
            cuts += 2 * (size_t)chain->levels[level].tree.node_count;
        }
    }
    return cuts;
}
