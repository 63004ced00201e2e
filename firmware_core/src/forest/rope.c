#include "forest/rope.h"

/* A rope of e >= 3 edges has at most e / 3 nodes (the worst are 3, 9 and 12 edges), and smaller
 * tours are rings. One operation slices at most four nodes a level before it mends. */
static uint32_t nodes_needed(uint32_t max_edges) {
    uint32_t spare = 8;
    for (uint32_t arcs = 2 * max_edges; arcs >= CW_ROPE_FANOUT; arcs /= CW_ROPE_MIN_FILL) {
        spare += 4;
    }
    return max_edges / 3 + spare;
}

void cw_rope_layout(cw_ropes *ropes, cw_arena *arena, uint32_t max_edges) {
    ropes->max_nodes = nodes_needed(max_edges);
    ropes->nodes = cw_arena_take(arena, ropes->max_nodes + 1, sizeof *ropes->nodes);
    ropes->children = cw_arena_take(arena, ropes->max_nodes + 1, sizeof *ropes->children);
}

static uint32_t allocate(cw_ropes *ropes, uint32_t height) {
    uint32_t node = ropes->free_node;
    if (node == CW_NONE) {
        node = ++ropes->last_node;
    } else {
        ropes->free_node = ropes->nodes[node].parent;
    }
    ropes->nodes[node] = (cw_rope_node){.height = (uint8_t)height};
    return node;
}

void cw_rope_release(cw_ropes *ropes, uint32_t node) {
    ropes->nodes[node] = (cw_rope_node){.parent = (cw_index)ropes->free_node};
    ropes->free_node = node;
}

static uint32_t parent_of(const cw_ropes *ropes, uint32_t node) {
    return ropes->nodes[node].parent;
}

static bool is_full(const cw_ropes *ropes, uint32_t node) {
    return ropes->nodes[node].count == CW_ROPE_FANOUT;
}

uint32_t cw_rope_index(const cw_ropes *ropes, uint32_t node, uint32_t child) {
    uint32_t at = 0;
    while (ropes->children[node][at] != child) {
        at++;
    }
    return at;
}

static uint32_t index_in_parent(const cw_ropes *ropes, uint32_t node) {
    return cw_rope_index(ropes, parent_of(ropes, node), node);
}

/* Sizes are modular, so a change may be a negated count. */
static void resize_upwards(cw_ropes *ropes, uint32_t node, uint32_t change) {
    for (; node != CW_NONE; node = parent_of(ropes, node)) {
        ropes->nodes[node].size = (cw_index)(ropes->nodes[node].size + change);
    }
}

/* Inserts children and returns the arcs below them. Sizes are the caller's to adjust. */
static uint32_t adopt(cw_ropes *ropes, uint32_t node, uint32_t at, const cw_index *items,
                      uint32_t count) {
    cw_rope_node *header = &ropes->nodes[node];
    cw_index *children = ropes->children[node];
    uint32_t arcs = 0;
    for (uint32_t i = header->count; i > at; i--) {
        children[i - 1 + count] = children[i - 1];
    }
    header->count = (uint8_t)(header->count + count);
    for (uint32_t i = 0; i < count; i++) {
        cw_index item = items[i];
        children[at + i] = item;
        if (header->height == 0) {
            CW_LINKS(ropes, item)->tour = (cw_index)node;
            arcs++;
        } else {
            ropes->nodes[item].parent = (cw_index)node;
            arcs += ropes->nodes[item].size;
        }
    }
    return arcs;
}

CW_OUT_OF_LINE static uint32_t adopt_one(cw_ropes *ropes, uint32_t node, uint32_t at,
                                         uint32_t child) {
    cw_index item = (cw_index)child;
    return adopt(ropes, node, at, &item, 1);
}

static void drop(cw_ropes *ropes, uint32_t node, uint32_t at, uint32_t count) {
    cw_index *children = ropes->children[node];
    uint32_t left = ropes->nodes[node].count - count;
    for (uint32_t i = at; i < left; i++) {
        children[i] = children[i + count];
    }
    ropes->nodes[node].count = (uint8_t)left;
}

/* Moves children between two nodes of one height, and returns the arcs below them. */
static uint32_t transfer(cw_ropes *ropes, uint32_t from, uint32_t from_at, uint32_t count,
                         uint32_t to, uint32_t to_at) {
    uint32_t arcs = adopt(ropes, to, to_at, &ropes->children[from][from_at], count);
    drop(ropes, from, from_at, count);
    ropes->nodes[from].size = (cw_index)(ropes->nodes[from].size - arcs);
    ropes->nodes[to].size = (cw_index)(ropes->nodes[to].size + arcs);
    return arcs;
}

uint32_t cw_rope_create(cw_ropes *ropes, const cw_index *arcs, uint32_t count) {
    uint32_t leaf = allocate(ropes, 0);
    ropes->nodes[leaf].size = (cw_index)adopt(ropes, leaf, 0, arcs, count);
    return leaf;
}

static uint32_t ensure_parent(cw_ropes *ropes, uint32_t node) {
    if (parent_of(ropes, node) == CW_NONE) {
        uint32_t root = allocate(ropes, ropes->nodes[node].height + 1u);
        ropes->nodes[root].size = (cw_index)adopt_one(ropes, root, 0, node);
    }
    return parent_of(ropes, node);
}

/* The parent must have room. */
static uint32_t split_under_parent(cw_ropes *ropes, uint32_t node, uint32_t at) {
    uint32_t parent = ensure_parent(ropes, node);
    uint32_t right = allocate(ropes, ropes->nodes[node].height);
    transfer(ropes, node, at, ropes->nodes[node].count - at, right, 0);
    adopt_one(ropes, parent, cw_rope_index(ropes, parent, node) + 1, right);
    return right;
}

/* Halves full ancestors from the top down. Node 0, the parent of roots, is never full. */
static void make_room_for_sibling(cw_ropes *ropes, uint32_t node) {
    while (is_full(ropes, parent_of(ropes, node))) {
        uint32_t top = parent_of(ropes, node);
        while (is_full(ropes, parent_of(ropes, top))) {
            top = parent_of(ropes, top);
        }
        split_under_parent(ropes, top, CW_ROPE_MIN_FILL);
    }
}

/* Returns the node that starts with the child at `at`. */
static uint32_t split(cw_ropes *ropes, uint32_t node, uint32_t at) {
    if (at == 0) {
        return node;
    }
    make_room_for_sibling(ropes, node);
    return split_under_parent(ropes, node, at);
}

static uint32_t neighbour(const cw_ropes *ropes, uint32_t arc, bool forwards) {
    uint32_t item = arc;
    uint32_t node = cw_rope_leaf(ropes, arc);
    uint32_t climbed = 0;
    for (; node != CW_NONE; item = node, node = parent_of(ropes, node), climbed++) {
        uint32_t at = cw_rope_index(ropes, node, item);
        if (forwards ? at + 1 < ropes->nodes[node].count : at > 0) {
            item = ropes->children[node][forwards ? at + 1 : at - 1];
            break;
        }
    }
    for (; climbed > 0; climbed--) {
        item = ropes->children[item][forwards ? 0 : ropes->nodes[item].count - 1];
    }
    return item;
}

uint32_t cw_rope_next(const cw_ropes *ropes, uint32_t arc) { return neighbour(ropes, arc, true); }

uint32_t cw_rope_previous(const cw_ropes *ropes, uint32_t arc) {
    return neighbour(ropes, arc, false);
}

bool cw_rope_precedes(const cw_ropes *ropes, uint32_t arc, uint32_t other) {
    uint32_t node = cw_rope_leaf(ropes, arc);
    uint32_t other_node = cw_rope_leaf(ropes, other);
    while (node != other_node) {
        arc = node;
        other = other_node;
        node = parent_of(ropes, node);
        other_node = parent_of(ropes, other_node);
    }
    return cw_rope_index(ropes, node, arc) < cw_rope_index(ropes, node, other);
}

void cw_rope_insert(cw_ropes *ropes, uint32_t before, const cw_index *arcs, uint32_t count) {
    while (count > 0) {
        uint32_t leaf = cw_rope_leaf(ropes, before);
        uint32_t batch = (uint32_t)cw_min(count, CW_ROPE_FANOUT - ropes->nodes[leaf].count);
        if (batch == 0) {
            split(ropes, leaf, CW_ROPE_MIN_FILL);
            continue;
        }
        adopt(ropes, leaf, cw_rope_index(ropes, leaf, before), arcs, batch);
        resize_upwards(ropes, leaf, batch);
        arcs += batch;
        count -= batch;
    }
}

uint32_t cw_rope_erase(cw_ropes *ropes, uint32_t leaf, uint32_t at, uint32_t count) {
    drop(ropes, leaf, at, count);
    resize_upwards(ropes, leaf, 0u - count);
    return cw_rope_mend(ropes, leaf);
}

void cw_rope_detach(cw_ropes *ropes, uint32_t first, uint32_t last) {
    uint32_t left = cw_rope_leaf(ropes, first);
    uint32_t right = cw_rope_leaf(ropes, last);
    uint32_t from = cw_rope_index(ropes, left, first);
    uint32_t to = cw_rope_index(ropes, right, last) + 1;
    while (left != right || to - from == ropes->nodes[left].count) {
        if (to < ropes->nodes[right].count) {
            split(ropes, right, to);
        }
        left = split(ropes, left, from);
        from = index_in_parent(ropes, left);
        to = index_in_parent(ropes, right) + 1;
        left = parent_of(ropes, left);
        right = parent_of(ropes, right);
    }
    uint32_t piece = allocate(ropes, ropes->nodes[left].height);
    uint32_t arcs = transfer(ropes, left, from, to - from, piece, 0);
    resize_upwards(ropes, parent_of(ropes, left), 0u - arcs);
}

uint32_t cw_rope_rotate(cw_ropes *ropes, uint32_t first) {
    uint32_t node = cw_rope_leaf(ropes, first);
    uint32_t at = cw_rope_index(ropes, node, first);
    while (parent_of(ropes, node) != CW_NONE) {
        node = split(ropes, node, at);
        at = index_in_parent(ropes, node);
        node = parent_of(ropes, node);
    }
    memcpy(ropes->scratch, ropes->children[node], sizeof *ropes->children);
    drop(ropes, node, 0, at);
    adopt(ropes, node, ropes->nodes[node].count, ropes->scratch, at);
    return node;
}

void cw_rope_graft(cw_ropes *ropes, uint32_t root, uint32_t before) {
    uint32_t node = cw_rope_leaf(ropes, before);
    node = split(ropes, node, cw_rope_index(ropes, node, before));
    while (ropes->nodes[node].height < ropes->nodes[root].height) {
        node = split(ropes, parent_of(ropes, node), index_in_parent(ropes, node));
    }
    make_room_for_sibling(ropes, node);
    uint32_t parent = parent_of(ropes, node);
    resize_upwards(ropes, parent, adopt_one(ropes, parent, index_in_parent(ropes, node), root));
}

/* Merges a node with a sibling, or evens the two out. Returns one of those that remain. */
static uint32_t refill(cw_ropes *ropes, uint32_t node) {
    uint32_t parent = parent_of(ropes, node);
    uint32_t at = cw_rope_index(ropes, parent, node);
    bool is_left = at == 0;
    uint32_t sibling = ropes->children[parent][is_left ? 1 : at - 1];
    uint32_t own = ropes->nodes[node].count;
    uint32_t other = ropes->nodes[sibling].count;
    if (own + other <= CW_ROPE_FANOUT) {
        transfer(ropes, node, 0, own, sibling, is_left ? 0 : other);
        drop(ropes, parent, at, 1);
        cw_rope_release(ropes, node);
    } else {
        uint32_t count = (other - own) / 2;
        transfer(ropes, sibling, is_left ? 0 : other - count, count, node, is_left ? own : 0);
    }
    return sibling;
}

uint32_t cw_rope_mend(cw_ropes *ropes, uint32_t leaf) {
    for (;;) {
        /* The highest thin node goes first: its parent is sound, so it has a sibling. */
        uint32_t thin = CW_NONE;
        uint32_t root = leaf;
        for (; parent_of(ropes, root) != CW_NONE; root = parent_of(ropes, root)) {
            thin = ropes->nodes[root].count < CW_ROPE_MIN_FILL ? root : thin;
        }
        const cw_rope_node *top = &ropes->nodes[root];
        if (top->height > 0 && top->count == 1) {
            ropes->nodes[ropes->children[root][0]].parent = CW_NONE;
            cw_rope_release(ropes, root);
        } else if (thin != CW_NONE && thin != leaf) {
            refill(ropes, thin);
        } else if (thin == leaf || (top->height > 0 && top->size <= CW_ROPE_FANOUT)) {
            leaf = refill(ropes, leaf);
        } else {
            return root;
        }
    }
}
