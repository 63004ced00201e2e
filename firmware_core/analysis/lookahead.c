/* Moving a vertex follows each of its edges up the levels, and in a large graph every step misses
 * the cache. Here the edges of both ends take each step together in both chains, so the misses
 * overlap. */
#include "hierarchy.h"

#define MOST_EDGES 64u

typedef struct {
    uint32_t count;
    uint32_t slots[MOST_EDGES];
    /* The far ends, as items of the level in hand or as its nodes. */
    uint32_t far[CW_HIERARCHY_CHAINS][MOST_EDGES];
} party;

/* Walks both lists from both of their ends. */
static void gather(const cw_hierarchy *hierarchy, const cw_vertex end[2], const bool stays[2],
                   party *edges) {
    const cw_store *h = &hierarchy->h;
    uint32_t arcs[4] = {h->vertices[end[0]].first, h->vertices[end[1]].first,
                        h->vertices[end[0]].last, h->vertices[end[1]].last};
    uint32_t left[2] = {stays[0] ? 0 : h->degree[end[0]], stays[1] ? 0 : h->degree[end[1]]};
    edges->count = 0;
    while (left[0] + left[1] > 0 && edges->count + 4 <= MOST_EDGES) {
        for (uint32_t walk = 0; walk < 4; walk++) {
            uint32_t arc = arcs[walk];
            if (left[walk % 2] == 0) {
                continue;
            }
            left[walk % 2]--;
            arcs[walk] = walk < 2 ? cw_arc_next(h, arc) : cw_arc_previous(h, arc);
            CW_PREFETCH(cw_arc_edge(h, arcs[walk]));
            CW_PREFETCH(CW_LINKS(h, walk < 2 ? 0 : arcs[walk]));
            for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
                const cw_chain *own = &hierarchy->chains[chain];
                edges->far[chain][edges->count] = cw_arc_head(h, arc);
                CW_PREFETCH(cw_listing_of(own, arc >> 1));
                CW_PREFETCH(&cw_listing_of(own, arc >> 1)->positions[own->built]);
                CW_PREFETCH(&own->levels[0].tree.node_of[cw_arc_head(h, arc)]);
            }
            edges->slots[edges->count++] = arc >> 1;
        }
    }
}

static void find_nodes(const cw_chain *chain, uint32_t number, const party *edges, uint32_t *far) {
    const cw_j_tree *tree = &chain->levels[number].tree;
    for (uint32_t at = 0; at < edges->count; at++) {
        far[at] = tree->node_of[far[at]];
        CW_PREFETCH(&tree->nodes[far[at]]);
    }
}

static void find_roots(const cw_chain *chain, uint32_t number, const party *edges, uint32_t *far) {
    const cw_tree_level *level = &chain->levels[number], *next = level + 1;
    for (uint32_t at = 0; at < edges->count; at++) {
        const cw_listing *listing = cw_listing_of(chain, edges->slots[at]);
        far[at] = level->tree.nodes[far[at]].root;
        CW_PREFETCH(&level->tree.nodes[number > 0 ? far[at] : CW_NONE]);
        CW_PREFETCH(&next->tree.node_of[far[at]]);
        CW_PREFETCH(&next->edges[listing->positions[number + 1] * (next->made <= listing->time)]);
    }
}

void cw_hierarchy_prefetch_end(const cw_hierarchy *hierarchy, cw_vertex v) {
    CW_PREFETCH(&hierarchy->h.vertices[v].strength);
    CW_PREFETCH(&hierarchy->h.degree[v]);
    CW_PREFETCH(&hierarchy->gains[v]);
    for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
        const cw_j_tree *tree = &hierarchy->chains[chain].levels[0].tree;
        CW_PREFETCH(&tree->nodes[tree->node_of[v]]);
        CW_PREFETCH(&tree->members[tree->node_of[v]]);
    }
}

void cw_hierarchy_prefetch_moves(const cw_hierarchy *hierarchy, const cw_vertex end[2],
                                 const bool stays[2]) {
    const cw_chain *chains = hierarchy->chains;
    uint32_t levels = 0;
    uint32_t built = CW_HIERARCHY_LEVELS;
    party edges;
    for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
        built = (uint32_t)cw_min(built, chains[chain].built);
    }
    while (levels + 1 < built && chains[0].levels[levels].count > CW_CACHED_EDGES) {
        levels++;
    }
    if (levels == 0) {
        return;
    }
    gather(hierarchy, end, stays, &edges);
    for (uint32_t level = 0; level < levels; level++) {
        for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
            find_nodes(&chains[chain], level, &edges, edges.far[chain]);
        }
        for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
            find_roots(&chains[chain], level, &edges, edges.far[chain]);
        }
    }
}
