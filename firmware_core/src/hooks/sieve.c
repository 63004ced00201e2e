#include "hooks/sieve.h"

#include "hooks/units.h"

/* How far ahead a host fetches edges, and their ends' links. */
#define EDGES_AHEAD 32
#define LINKS_AHEAD 8

/* Each forest's trees lie within those of the one before, so one union-find serves them all. A
 * vertex's link holds its parent and a *depth*: the number of forests that join the two. A root's
 * depth is 0. Two vertices are joined by the least depth on the path between them. */
static CW_TINY cw_sum link_to(cw_vertex parent, uint32_t depth) {
    return (cw_sum)((uint64_t)depth << 32 | parent);
}

static CW_TINY uint32_t depth_of(cw_sum link) { return (uint32_t)((uint64_t)link >> 32); }

/* A parent outranks its children. This order is unrelated to G's, which keeps the paths short. */
static CW_TINY uint32_t rank_of(cw_vertex v) { return v * 0x9e3779b1u; }

/* The nearest ancestor whose link is shallower than v's, which becomes its parent. */
static CW_TINY cw_vertex climb(cw_sum *links, cw_vertex v, cw_sum link) {
    cw_vertex parent = (cw_vertex)link;
    while (depth_of(links[parent]) >= depth_of(link)) {
        parent = (cw_vertex)links[parent];
        links[v] = link_to(parent, depth_of(link));
    }
    return parent;
}

/* In the forest of that number, counted from 1. */
CW_HOT cw_vertex root_in(cw_sum *links, cw_vertex v, uint32_t forest) {
    while (depth_of(links[v]) >= forest) {
        v = climb(links, v, links[v]);
    }
    return v;
}

static CW_TINY void add_edge(cw_sum *links, cw_vertex u, cw_vertex v, uint32_t units,
                             uint32_t all) {
    uint32_t joined = all;
    for (cw_vertex a = u, b = v; a != b;) {
        cw_vertex deeper = cw_choose(
            CW_HAS_PREFETCH ? links[a] < links[b] : depth_of(links[a]) < depth_of(links[b]), b, a);
        cw_sum link = CW_HAS_PREFETCH ? cw_greater(links[a], links[b]) : links[deeper];
        /* A host's head start: the forests that take the edge join u with a, and v with b. */
        bool is_head_start = CW_HAS_PREFETCH && joined - depth_of(link) >= units;
        u = is_head_start ? a : u;
        v = is_head_start ? b : v;
        joined = depth_of(link);
        if (joined == 0) {
            break;
        }
        b ^= a ^ deeper;
        a = climb(links, deeper, link);
    }
    /* A link that gives way to a deeper one is handed on to the new parent. */
    for (uint32_t depth = joined + units < all ? joined + units : all; depth > joined;) {
        u = root_in(links, u, depth);
        v = root_in(links, v, depth);
        cw_vertex child = cw_choose(rank_of(u) < rank_of(v), u, v);
        cw_sum old = links[child];
        u ^= v ^ child;
        links[child] = link_to(u, depth);
        v = (cw_vertex)old;
        depth = depth_of(old);
    }
}

void cw_sieve(const cw_store *store, cw_sum bound, cw_sum *links, cw_id *classes) {
    const cw_scale scale = cw_scale_for(bound);
    const uint32_t all = scale.bound;
    memset(links, 0, store->id_bound * sizeof *links);
    const cw_edge *last = &store->edges[store->last_slot];
    for (const cw_edge *edge = &store->edges[1]; edge <= last; edge++) {
        cw_vertex u = edge->end[0];
        cw_vertex v = edge->end[1];
        if (CW_HAS_PREFETCH && last - edge >= EDGES_AHEAD) {
            CW_PREFETCH(&edge[EDGES_AHEAD]);
            CW_PREFETCH(&links[edge[LINKS_AHEAD].end[0]]);
            CW_PREFETCH(&links[edge[LINKS_AHEAD].end[1]]);
        }
        /* Most edges soon have both ends under one root in all the forests. */
        if (!CW_HAS_PREFETCH || ((links[u] ^ links[v]) | (depth_of(links[u]) ^ all)) != 0) {
            add_edge(links, u, v, cw_units_of(edge, scale), all);
        }
    }
    for (cw_vertex v = 0; v < store->id_bound; v++) {
        classes[v] = (cw_id)root_in(links, v, all);
    }
}
