/* The cuts that the hierarchy holds: around each node, and around each subtree. */
#include "hierarchy.h"

typedef struct {
    uint32_t node;
    uint32_t level;
    uint32_t chain;
    bool with_subtree;
} place;

static uint64_t id_of(place cut) {
    return (uint64_t)cut.node << 32 | cut.level << 16 | cut.chain << 1 | (cut.with_subtree ? 1 : 0);
}

static place place_of(uint64_t id) {
    return (place){(uint32_t)(id >> 32), id >> 16 & 0xffff, id >> 1 & 0x7fff, (id & 1) != 0};
}

/* Adds to the queue all that hangs below the nodes in it. */
static uint32_t add_descendants(const cw_j_tree *tree, uint32_t *queue, uint32_t count) {
    for (uint32_t at = 0; at < count; at++) {
        for (uint32_t child = tree->members[queue[at]].first_child; child != CW_NONE;
             child = tree->members[child].next_sibling) {
            queue[count++] = child;
        }
    }
    return count;
}

static uint32_t replace_by_items(const cw_j_tree *tree, uint32_t *queue, uint32_t count) {
    uint32_t kept = 0;
    for (uint32_t at = 0; at < count; at++) {
        uint32_t item = tree->members[queue[at]].item;
        if (tree->node_of[item] == queue[at]) {
            queue[kept++] = item;
        }
    }
    return kept;
}

/* Leaves the side in the queue. */
static uint32_t unfold(cw_hierarchy *hierarchy, place cut) {
    uint32_t count = 1;
    hierarchy->queue[0] = cut.node;
    for (uint32_t level = cut.level + 1; level-- > 0;) {
        const cw_j_tree *tree = &hierarchy->chains[cut.chain].levels[level].tree;
        if (level < cut.level || cut.with_subtree) {
            count = add_descendants(tree, hierarchy->queue, count);
        }
        count = replace_by_items(tree, hierarchy->queue, count);
    }
    return count;
}

size_t cw_hierarchy_side(cw_hierarchy *hierarchy, uint64_t id, cw_vertex *side) {
    uint32_t count = unfold(hierarchy, place_of(id));
    memcpy(side, hierarchy->queue, count * sizeof *side);
    return count;
}

typedef struct {
    cw_proposal *proposals;
    size_t count;
    cw_capacity bound;
} ranking;

static void propose(ranking *ranked, place cut, cw_capacity estimate) {
    if (cut.node == CW_NONE || estimate >= ranked->bound) {
        return;
    }
    size_t at = ranked->count++;
    for (; at > 0 && ranked->proposals[at - 1].estimate > estimate; at--) {
        ranked->proposals[at] = ranked->proposals[at - 1];
    }
    ranked->proposals[at] = (cw_proposal){id_of(cut), estimate, 0};
}

/* A tree that no edge leaves has no node on the next level. */
static bool is_closed(const cw_chain *chain, uint32_t level, uint32_t root) {
    return level + 1 == chain->built || chain->levels[level + 1].tree.node_of[root] == CW_NONE;
}

/* A least cut of a j-tree is one edge on the way up from either node, or else a cut of the core. */
static void separate_in_chain(cw_hierarchy *hierarchy, uint32_t number, cw_vertex u, cw_vertex v,
                              ranking *ranked) {
    cw_chain *chain = &hierarchy->chains[number];
    uint32_t items[2] = {u, v};
    for (uint32_t level = 0; level < chain->built && items[0] != items[1]; level++) {
        cw_j_tree *tree = &chain->levels[level].tree;
        const uint32_t nodes[2] = {tree->node_of[items[0]], tree->node_of[items[1]]};
        if (nodes[0] == CW_NONE || nodes[1] == CW_NONE) {
            return;
        }
        cw_j_tree_pay(tree, tree->nodes[nodes[0]].root);
        cw_j_tree_pay(tree, tree->nodes[nodes[1]].root);
        uint32_t meeting = cw_link_cut_connected(&tree->forest, nodes[0], nodes[1])
                               ? cw_link_cut_ancestor(&tree->forest, nodes[0], nodes[1])
                               : CW_NONE;
        for (uint32_t side = 0; side < 2; side++) {
            const cw_j_node *node = &tree->nodes[nodes[side]];
            cw_lightest edge = cw_link_cut_path_min(&tree->forest, nodes[side],
                                                    meeting == CW_NONE ? node->root : meeting);
            propose(ranked, (place){nodes[side], level, number, false}, node->strength);
            if (meeting == CW_NONE && is_closed(chain, level, node->root)) {
                edge = (cw_lightest){node->root, 0};
            }
            propose(ranked, (place){edge.node, level, number, true}, edge.load);
            items[side] = node->root;
        }
    }
}

size_t cw_hierarchy_separate(cw_hierarchy *hierarchy, cw_vertex u, cw_vertex v, cw_capacity bound,
                             cw_proposal *proposals) {
    ranking ranked = {proposals, 0, bound};
    for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
        separate_in_chain(hierarchy, chain, u, v, &ranked);
    }
    return ranked.count;
}

static size_t list_cut(cw_hierarchy *hierarchy, place cut, cw_capacity estimate, cw_proposal *out) {
    *out = (cw_proposal){id_of(cut), estimate, unfold(hierarchy, cut)};
    return out->size > 1 && out->size < hierarchy->g->present.count ? 1 : 0;
}

static size_t list_level(cw_hierarchy *hierarchy, uint32_t number, uint32_t level,
                         cw_proposal *out) {
    cw_chain *chain = &hierarchy->chains[number];
    cw_j_tree *tree = &chain->levels[level].tree;
    size_t count = 0;
    for (uint32_t node = 1; node <= tree->node_count; node++) {
        const cw_j_node *own = &tree->nodes[node];
        cw_j_tree_pay(tree, own->root);
        count +=
            list_cut(hierarchy, (place){node, level, number, false}, own->strength, out + count);
        bool is_root = own->parent == CW_NONE;
        if (tree->members[node].first_child != CW_NONE &&
            (!is_root || is_closed(chain, level, node))) {
            cw_capacity load =
                is_root ? 0 : cw_link_cut_path_min(&tree->forest, node, own->parent).load;
            count += list_cut(hierarchy, (place){node, level, number, true}, load, out + count);
        }
    }
    return count;
}

size_t cw_hierarchy_proposals(cw_hierarchy *hierarchy, cw_proposal *proposals) {
    size_t count = 0;
    for (uint32_t chain = 0; chain < CW_HIERARCHY_CHAINS; chain++) {
        for (uint32_t level = 0; level < hierarchy->chains[chain].built; level++) {
            count += list_level(hierarchy, chain, level, proposals + count);
        }
    }
    return count;
}

size_t cw_hierarchy_shapes(const cw_hierarchy *hierarchy, uint32_t chain, cw_level_shape *shapes) {
    const cw_chain *own = &hierarchy->chains[chain];
    for (uint32_t at = 0; at < own->built; at++) {
        const cw_tree_level *level = &own->levels[at];
        shapes[at] = (cw_level_shape){level->tree.node_count, level->count, level->tree.core_size,
                                      level->tree.core_limit, level->builds};
    }
    return own->built;
}
