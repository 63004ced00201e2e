#include "j_tree.h"

#define GRADES 64u

void cw_j_tree_layout(cw_j_tree *tree, cw_arena *arena, uint32_t max_items, uint32_t max_nodes) {
    tree->max_nodes = max_nodes;
    cw_link_cut_layout(&tree->forest, arena, max_nodes);
    tree->nodes = cw_arena_take(arena, max_nodes + 1, sizeof(cw_j_node));
    tree->members = cw_arena_take(arena, max_nodes + 1, sizeof(cw_j_members));
    tree->node_of = cw_arena_take(arena, max_items, sizeof(uint32_t));
}

void cw_j_tree_clear(cw_j_tree *tree, uint32_t core_limit) {
    for (; tree->node_count > 0; tree->node_count--) {
        tree->node_of[tree->members[tree->node_count].item] = CW_NONE;
    }
    tree->core_size = 0;
    tree->core_limit = core_limit;
}

uint32_t cw_j_tree_add(cw_j_tree *tree, uint32_t item) {
    if (tree->node_count == tree->max_nodes) {
        return CW_NONE;
    }
    uint32_t node = tree->node_of[item] = ++tree->node_count;
    tree->nodes[node] = (cw_j_node){.root = node, .next_debtor = node};
    tree->members[node] = (cw_j_members){.item = item};
    cw_link_cut_reset(&tree->forest, node);
    return node;
}

/* Only a cut of at least `attached` can part a node from its parent, and keeping them together adds
 * at most the node's strength to it. So the higher this share, the less is lost. */
static uint32_t grade_of(const cw_scan *scan, cw_vertex v) {
    if (scan->parent[v] == v) {
        return GRADES;
    }
    cw_capacity attached = scan->buckets.items[v].key;
    cw_capacity strength = scan->strength[v];
    unsigned shift = strength >> 56 != 0 ? 8 : 0;
    /* The clamps matter only if H's weights are so large that their sums wrap. */
    return (uint32_t)cw_min((attached >> shift) * (GRADES - 1) / cw_max(strength >> shift, 1),
                            GRADES - 1);
}

/* Makes roots of the `count` nodes of lowest grade, by having them be their own parents. */
static uint32_t free_loosest(cw_scan *scan, uint32_t count, uint64_t seed) {
    uint32_t in_grade[GRADES + 1] = {0};
    for (cw_vertex v = 0; v < scan->vertex_count; v++) {
        in_grade[grade_of(scan, v)]++;
    }
    uint32_t last_grade = 0;
    for (; last_grade < GRADES - 1 && in_grade[last_grade] <= count; last_grade++) {
        count -= in_grade[last_grade];
    }
    uint32_t freed = 0;
    for (cw_vertex v = 0; v < scan->vertex_count; v++) {
        uint32_t grade = grade_of(scan, v);
        /* Within the last grade they are drawn evenly, or a path would have all at one end. */
        bool is_drawn = grade == last_grade && cw_mix(seed + v) % in_grade[grade]-- < count;
        count -= is_drawn ? 1u : 0u;
        if (is_drawn || grade < last_grade) {
            scan->parent[v] = v;
            freed++;
        }
    }
    return freed;
}

/* Makes at most `count` more roots, which break up the large trees. */
static uint32_t free_largest(cw_scan *scan, uint32_t count, uint32_t *below) {
    uint32_t freed = 0;
    memset(below, 0, scan->vertex_count * sizeof *below);
    for (uint32_t at = 0; at < scan->vertex_count; at++) {
        cw_vertex v = scan->ordering.nodes[at];
        if (scan->parent[v] != v && (uint64_t)(below[v] + 1) * count >= scan->vertex_count) {
            scan->parent[v] = v;
            freed++;
        }
        below[scan->parent[v]] += below[v] + 1;
    }
    return freed;
}

void cw_j_tree_plant(cw_j_tree *tree, cw_scan *scan, uint32_t roots, uint64_t seed,
                     uint32_t *scratch) {
    tree->core_size = free_loosest(scan, roots - roots / 4, seed);
    tree->core_size += free_largest(scan, roots / 4, scratch);
    for (uint32_t at = scan->vertex_count; at-- > 0;) {
        uint32_t node = scan->ordering.nodes[at];
        uint32_t parent = scan->parent[node];
        tree->nodes[node].strength = tree->nodes[node].unpaid = scan->strength[node];
        if (parent != node) {
            tree->nodes[node].root = tree->nodes[parent].root;
            tree->nodes[node].parent = parent;
            tree->nodes[node].next_debtor = CW_NONE;
            tree->nodes[node].depth = tree->nodes[parent].depth + 1;
            tree->members[node].next_sibling = tree->members[parent].first_child;
            tree->members[parent].first_child = node;
        }
    }
}

void cw_j_tree_load(cw_j_tree *tree, const cw_scan *scan) {
    for (uint32_t at = 0; at < scan->vertex_count; at++) {
        uint32_t node = scan->ordering.nodes[at];
        cw_j_node *own = &tree->nodes[node];
        if (own->parent != CW_NONE) {
            cw_link_cut_link(&tree->forest, node, own->parent, own->unpaid);
            tree->nodes[own->parent].unpaid += own->unpaid;
        }
        own->unpaid = 0;
    }
}

/* Large trees are broken up, so climbing is short, and for every edge it beats splaying. */
static uint32_t meeting_of(const cw_j_tree *tree, uint32_t u, uint32_t v) {
    const cw_j_node *nodes = tree->nodes;
    while (u != v) {
        bool is_deeper = nodes[u].depth > nodes[v].depth;
        u = is_deeper ? nodes[u].parent : u;
        v = is_deeper ? v : nodes[v].parent;
    }
    return u;
}

void cw_j_tree_enclose(cw_j_tree *tree, uint32_t u, uint32_t v, cw_capacity weight) {
    tree->nodes[meeting_of(tree, u, v)].unpaid -= 2 * weight;
}

void cw_j_tree_join_ends(cw_j_tree *tree, uint32_t u, uint32_t v, cw_capacity weight) {
    cw_j_tree_owe(tree, meeting_of(tree, u, v), 0 - 2 * weight);
}

void cw_j_tree_route(cw_j_tree *tree, uint32_t u, uint32_t v, cw_capacity weight) {
    cw_j_tree_add_end(tree, u, weight);
    cw_j_tree_add_end(tree, v, weight);
    if (tree->nodes[u].root == tree->nodes[v].root) {
        cw_j_tree_join_ends(tree, u, v, weight);
    }
}

void cw_j_tree_pay(cw_j_tree *tree, uint32_t root) {
    for (uint32_t node; (node = tree->nodes[root].next_debtor) != root;) {
        cw_j_node *own = &tree->nodes[node];
        if (own->unpaid != 0) {
            cw_link_cut_path_add(&tree->forest, node, root, own->unpaid);
        }
        tree->nodes[root].next_debtor = own->next_debtor;
        own->unpaid = 0;
        own->next_debtor = CW_NONE;
    }
}
