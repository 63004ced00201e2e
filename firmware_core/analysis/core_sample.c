/* The next level's graph. A second scan takes a whole tree at a time, so it is a scan of the core,
 * and samples each edge between trees by its Nagamochi-Ibaraki index as it meets it. */
#include "hierarchy.h"

/* An edge is sampled only if every cut that it crosses weighs about twice this many of it. */
#define SAMPLES_A_CUT 4u
#define NODES_AHEAD 3u
#define SLOTS_AHEAD 16u
#define BATCH 128u

/* Arcs out of one tree, to nodes that were not taken before their tails. */
typedef struct {
    const cw_arc_word *arcs[BATCH];
    uint32_t tails[BATCH];
} batch;

typedef struct {
    const cw_scan *scan;
    cw_tree_level *level;
    cw_buckets queue;  /* Of trees. They count from 1, so that their keys lie close together. */
    uint32_t *tree_of; /* By node. CW_NONE once it is taken. */
    uint32_t *roots;   /* By tree. */
    uint32_t *members; /* The nodes, tree by tree. */
    uint32_t *starts;  /* By tree: where it begins among them. The next one's is its end. */
    uint64_t seed;
} sampling;

/* Returns a number above all trees. The unused node 0 makes up tree 0. */
static uint32_t group_by_tree(const sampling *core) {
    const cw_scan *scan = core->scan;
    const uint32_t count = scan->vertex_count;
    uint32_t trees = 1;
    core->starts[CW_NONE] = 0;
    for (uint32_t at = count; at-- > 0;) {
        uint32_t node = scan->ordering.nodes[at];
        uint32_t tree = CW_NONE;
        if (scan->parent[node] != node) {
            tree = core->tree_of[scan->parent[node]];
        } else if (node != CW_NONE) {
            tree = trees++;
            core->roots[tree] = node;
            core->starts[tree] = 0;
        }
        core->tree_of[node] = tree;
        core->starts[tree]++;
    }
    core->starts[trees] = 0;
    for (uint32_t tree = 0; tree < trees; tree++) {
        core->starts[tree + 1] += core->starts[tree];
    }
    for (uint32_t node = 0; node < count; node++) {
        core->members[--core->starts[core->tree_of[node]]] = node;
    }
    return trees;
}

/* How often a weight can double and stay within `most`. */
static uint32_t doublings(cw_capacity weight, cw_capacity most) {
    most = cw_max(most, weight);
    uint32_t shift = cw_highest_bit(most) - cw_highest_bit(weight);
    return shift - (weight << shift > most ? 1 : 0);
}

/* An edge doubles for as long as it can within `most`, and stays if it tosses heads each time. */
static bool stays(cw_capacity weight, cw_capacity most, uint64_t coins) {
    uint32_t heads = cw_lowest_bit(coins | (uint64_t)1 << 63);
    return most >> heads >> 1 < weight;
}

/* Until the end, the next level's slots are places in this level's graph. */
static void sample(sampling *core, uint32_t tree, const batch *open, size_t count) {
    const cw_arc_format format = core->scan->format;
    const uint32_t *tree_of = core->tree_of;
    const uint64_t seed = core->seed;
    cw_buckets queue = core->queue;
    cw_capacity index[BATCH];
    uint32_t far_tree[BATCH];
    /* Places in the batch. Noting these spares two branches that cannot be predicted. */
    uint8_t rising[BATCH], staying[BATCH];
    size_t risen = 0, kept = 0;
    for (size_t at = 0; at < count; at++) {
        const cw_arc_word *arc = open->arcs[at];
        const cw_capacity weight = cw_scan_weight(&format, arc);
        const uint32_t head = cw_scan_head(&format, arc), far = far_tree[at] = tree_of[head];
        if (far == tree || far == CW_NONE) {
            cw_j_tree_enclose(&core->level->tree, open->tails[at], head, weight);
        } else {
            const cw_capacity before = queue.items[far].key, key = before + weight;
            queue.items[far].key = index[at] = key;
            rising[risen] = staying[kept] = (uint8_t)at;
            risen += cw_share_a_bucket(before, key) ? 0 : 1;
            uint64_t coins = cw_mix(seed + cw_scan_edge(&format, arc));
            kept += stays(weight, key / SAMPLES_A_CUT, coins) ? 1 : 0;
        }
    }
    for (size_t at = 0; at < risen; at++) {
        cw_buckets_place(&queue, far_tree[rising[at]], index[rising[at]]);
    }
    core->queue = queue;
    cw_tree_level *next = core->level + 1;
    const uint32_t root = core->roots[tree], first = next->count;
    for (size_t at = 0; at < kept; at++) {
        const cw_arc_word *arc = open->arcs[staying[at]];
        const cw_capacity weight = cw_scan_weight(&format, arc);
        next->edges[first + at] =
            (cw_weighted_edge){root, core->roots[far_tree[staying[at]]],
                               weight << doublings(weight, index[staying[at]] / SAMPLES_A_CUT)};
        next->slots[first + at] = cw_scan_edge(&format, arc);
    }
    next->count += (uint32_t)kept;
}

/* No processor could predict which arcs are open, so they are collected without a branch. */
static void take_tree(sampling *core, uint32_t tree) {
    const cw_scan *scan = core->scan;
    const cw_arc_format format = scan->format;
    const cw_arc_word *arcs = scan->arcs;
    uint32_t *tree_of = core->tree_of;
    const uint32_t end = core->starts[tree + 1];
    batch open;
    size_t count = 0;
    for (uint32_t at = core->starts[tree]; at < end; at++) {
        CW_PREFETCH(&scan->first_arc[core->members[at]]);
    }
    for (uint32_t at = core->starts[tree], fetched = at; at < end; at++) {
        for (; fetched < end && fetched <= at + NODES_AHEAD; fetched++) {
            cw_scan_prefetch(scan, core->members[fetched]);
            CW_PREFETCH(&core->level->tree.nodes[core->members[fetched]]);
        }
        const uint32_t node = core->members[at];
        const cw_arc_word *const last = &arcs[scan->first_arc[node + 1]];
        tree_of[node] = CW_NONE;
        for (const cw_arc_word *arc = &arcs[scan->first_arc[node]]; arc < last;) {
            for (const cw_arc_word *stop = arc + cw_min((uint64_t)(last - arc), BATCH / 2);
                 arc < stop; arc += format.words) {
                open.arcs[count] = arc;
                open.tails[count] = node;
                count += tree_of[cw_scan_head(&format, arc)] != CW_NONE ? 1 : 0;
            }
            if (count > BATCH / 2) {
                sample(core, tree, &open, count);
                count = 0;
            }
        }
    }
    sample(core, tree, &open, count);
}

static void list_kept(const sampling *core, cw_chain *chain) {
    cw_tree_level *next = core->level + 1;
    const uint32_t number = chain->built + 1, count = next->count;
    const uint64_t now = next->made = ++chain->clock;
    for (uint32_t at = 0; at < count; at++) {
        next->slots[at] = core->level->slots[next->slots[at]];
    }
    for (uint32_t at = 0; at < count; at++) {
        cw_listing *coming = cw_listing_of(chain, next->slots[cw_min(at + SLOTS_AHEAD, count - 1)]);
        CW_PREFETCH(coming);
        CW_PREFETCH(&coming->positions[number]);
        cw_listing *listing = cw_listing_of(chain, next->slots[at]);
        listing->time = now;
        listing->positions[number] = at;
    }
}

void cw_sample_core(cw_hierarchy *hierarchy, cw_chain *chain, uint64_t seed) {
    const uint32_t count = hierarchy->scan.vertex_count;
    sampling core = {.scan = &hierarchy->scan,
                     .level = &chain->levels[chain->built],
                     .queue = hierarchy->scan.buckets,
                     .tree_of = hierarchy->tree_of,
                     .roots = hierarchy->roots,
                     .members = hierarchy->queue,
                     .starts = hierarchy->tree_starts,
                     .seed = cw_mix(seed)};
    core.level[1].count = 0;
    cw_buckets_reset(&core.queue, group_by_tree(&core));
    for (uint32_t first = (uint32_t)(seed % count), at = first; at < first + count; at++) {
        uint32_t tree = core.tree_of[at < count ? at : at - count];
        for (tree = tree == CW_NONE ? CW_NO_ITEM : tree; tree != CW_NO_ITEM;
             tree = cw_buckets_take(&core.queue)) {
            take_tree(&core, tree);
        }
    }
    list_kept(&core, chain);
}
