/* One j-tree: a forest over the nodes of a graph, whose roots are its *core*.
 *
 * A node stands for an *item*: a vertex on the first level, and above that a root of the level
 * below, with its whole tree. An edge is routed along the forest, through the core if its ends are
 * in different trees. So the load on a forest edge is the value of the cut around its subtree. */
#ifndef CW_J_TREE_H
#define CW_J_TREE_H

#include "link_cut.h"
#include "scan.h"

typedef struct {
    cw_capacity strength;
    cw_capacity unpaid; /* Load not yet added to its path to the root. */
    uint32_t root;
    uint32_t parent;
    uint32_t depth;
    /* A tree's debtors are a ring through its root. CW_NONE for a node that is not in it. */
    uint32_t next_debtor;
} cw_j_node;

typedef struct {
    uint32_t item; /* Unless that has since moved to a node of its own. */
    uint32_t first_child;
    uint32_t next_sibling;
} cw_j_members;

typedef struct {
    cw_link_cut forest;
    cw_j_node *nodes;      /* They count from 1. */
    cw_j_members *members; /* By node. Routing never reads these, so they stay out of its way. */
    uint32_t *node_of;
    uint32_t node_count;
    uint32_t max_nodes;
    /* Without the one root that each component has anyway, but with the room taken by vertices
     * that only count as moved. */
    uint32_t core_size;
    uint32_t core_limit;
} cw_j_tree;

void cw_j_tree_layout(cw_j_tree *tree, cw_arena *arena, uint32_t max_items, uint32_t max_nodes);
void cw_j_tree_clear(cw_j_tree *tree, uint32_t core_limit);

/* Gives the item a new node, alone in its tree. CW_NONE if there is no room. */
uint32_t cw_j_tree_add(cw_j_tree *tree, uint32_t item);

/* Hangs each node from its parent in a scan of the graph, but for at most `roots`: those worst
 * tied to theirs, and the tops of large subtrees. `scratch` has room for a number a node. */
void cw_j_tree_plant(cw_j_tree *tree, cw_scan *scan, uint32_t roots, uint64_t seed,
                     uint32_t *scratch);

/* Routes an edge between two different nodes. Weights are modular, so this also takes one out. */
void cw_j_tree_route(cw_j_tree *tree, uint32_t u, uint32_t v, cw_capacity weight);

static inline void cw_j_tree_owe(const cw_j_tree *tree, uint32_t node, cw_capacity load) {
    cw_j_node *own = &tree->nodes[node];
    if (own->next_debtor == CW_NONE) {
        own->next_debtor = tree->nodes[own->root].next_debtor;
        tree->nodes[own->root].next_debtor = node;
    }
    own->unpaid += load;
}

/* The steps of routing: each end is added, and then they are joined if they are in one tree. */
static inline void cw_j_tree_add_end(const cw_j_tree *tree, uint32_t node, cw_capacity weight) {
    tree->nodes[node].strength += weight;
    cw_j_tree_owe(tree, node, weight);
}

void cw_j_tree_join_ends(cw_j_tree *tree, uint32_t u, uint32_t v, cw_capacity weight);

/* For a forest just planted, in place of routing: each edge within a tree must be shown to
 * cw_j_tree_enclose, and then cw_j_tree_load gives the first loads. */
void cw_j_tree_enclose(cw_j_tree *tree, uint32_t u, uint32_t v, cw_capacity weight);
void cw_j_tree_load(cw_j_tree *tree, const cw_scan *scan);

/* Brings one tree's loads up to date, with one path addition for each node that has changed. Most
 * trees are rebuilt before any query needs that. */
void cw_j_tree_pay(cw_j_tree *tree, uint32_t root);

static inline bool cw_j_tree_is_alone(const cw_j_tree *tree, uint32_t node) {
    return tree->nodes[node].root == node && tree->members[node].first_child == CW_NONE;
}

#endif
