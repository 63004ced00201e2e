/* The next level's graph. A second scan takes a whole tree at a time, so it is a scan of the core,
 * and samples each edge between trees by its Nagamochi-Ibaraki index as it meets it. */
#include "hierarchy.h"

/* An edge is sampled only if every cut that it crosses weighs about twice this many of it. */
#define SAMPLES_A_CUT 4u
#define NODES_AHEAD 3u
#define SLOTS_AHEAD 16u

typedef struct {
    cw_scan *scan;
    cw_tree_level *level;
    uint32_t *roots;   /* By node. */
    uint32_t *members; /* The nodes, tree by tree. */
    uint32_t *starts; /* By root: where its tree begins among them. The next number's is its end. */
    uint64_t seed;
    uint32_t kept;
} sampling;

static void group_by_tree(const sampling *core) {
    uint32_t count = core->scan->vertex_count;
    memset(core->starts, 0, ((size_t)count + 1) * sizeof *core->starts);
    for (uint32_t node = 0; node < count; node++) {
        core->roots[node] = core->level->tree.nodes[node].root;
        core->starts[core->roots[node]]++;
    }
    for (uint32_t node = 0; node < count; node++) {
        core->starts[node + 1] += core->starts[node];
    }
    for (uint32_t node = 0; node < count; node++) {
        core->members[--core->starts[core->roots[node]]] = node;
    }
}

/* How often a weight can double and stay within `most`. */
static uint32_t doublings(cw_capacity weight, cw_capacity most) {
    most = cw_max(most, weight);
    uint32_t shift = cw_highest_bit(most) - cw_highest_bit(weight);
    return shift - (weight << shift > most ? 1 : 0);
}

/* The edge doubles for as long as it tosses heads, and must to stay. Until the end, the next
 * level's slots are places in this level's graph. */
static void sample(sampling *core, uint32_t root, uint32_t far_root, const cw_scan_arc *arc) {
    cw_tree_level *next = core->level + 1;
    cw_capacity index = cw_buckets_raise(&core->scan->buckets, far_root, arc->weight);
    uint32_t tosses = doublings(arc->weight, index / SAMPLES_A_CUT);
    next->edges[core->kept] = (cw_weighted_edge){root, far_root, arc->weight << tosses};
    next->slots[core->kept] = arc->edge;
    core->kept += (cw_mix(core->seed + arc->edge) & (((uint64_t)1 << tosses) - 1)) == 0 ? 1 : 0;
}

static void take_node(sampling *core, uint32_t node) {
    cw_scan *scan = core->scan;
    const uint32_t root = core->roots[node];
    const uint32_t end = scan->first_arc[node + 1];
    scan->is_taken[node] = true;
    for (uint32_t first = scan->first_arc[node]; first < end; first += CW_SCAN_BATCH) {
        for (uint64_t open = cw_scan_open_arcs(scan, first, end, core->roots, sizeof *core->roots);
             open != 0; open &= open - 1) {
            const cw_scan_arc *arc = &scan->arcs[first + cw_lowest_bit(open)];
            uint32_t far_root = core->roots[arc->head];
            if (far_root == root) {
                cw_j_tree_enclose(&core->level->tree, node, arc->head, arc->weight);
            } else {
                sample(core, root, far_root, arc);
            }
        }
    }
}

static void take_tree(sampling *core, uint32_t root) {
    uint32_t end = core->starts[root + 1];
    for (uint32_t at = core->starts[root], fetched = at; at < end; at++) {
        for (; fetched < end && fetched <= at + NODES_AHEAD; fetched++) {
            cw_scan_prefetch(core->scan, core->members[fetched]);
        }
        take_node(core, core->members[at]);
    }
}

static void list_kept(const sampling *core, const cw_chain *chain) {
    cw_tree_level *next = core->level + 1;
    next->count = core->kept;
    for (uint32_t at = 0; at < next->count; at++) {
        next->slots[at] = core->level->slots[next->slots[at]];
    }
    for (uint32_t at = 0; at < next->count; at++) {
        uint32_t coming = next->slots[cw_min(at + SLOTS_AHEAD, next->count - 1)];
        CW_PREFETCH(&cw_positions_of(chain, coming)[chain->built + 1]);
        cw_positions_of(chain, next->slots[at])[chain->built + 1] = at;
    }
}

void cw_sample_core(cw_hierarchy *hierarchy, cw_chain *chain, uint64_t seed) {
    cw_scan *scan = &hierarchy->scan;
    sampling core = {scan,
                     &chain->levels[chain->built],
                     hierarchy->roots,
                     hierarchy->queue,
                     hierarchy->tree_starts,
                     cw_mix(seed),
                     0};
    group_by_tree(&core);
    cw_scan_reset(scan);
    for (uint32_t count = 0; count < scan->vertex_count; count++) {
        uint32_t root = core.roots[(seed % scan->vertex_count + count) % scan->vertex_count];
        for (root = scan->is_taken[root] ? CW_NO_ITEM : root; root != CW_NO_ITEM;
             root = cw_buckets_take(&scan->buckets)) {
            take_tree(&core, root);
        }
    }
    list_kept(&core, chain);
}
