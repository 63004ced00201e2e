#include "forest/rope.h"

#if defined(__SSE2__) && defined(__GNUC__) && !defined(CW_COMPACT) && !defined(CW_SMALL)
#define COMPARES_AT_ONCE
#include <emmintrin.h>
#endif

/* The place before a node's child, or after its last. */
typedef struct {
    uint32_t node;
    uint32_t at;
} seam;

void cw_rope_layout(cw_ropes *ropes, cw_arena *arena, uint32_t max_edges, size_t extension) {
    ropes->max_nodes = cw_rope_most_nodes(max_edges);
    ropes->children = cw_arena_take(arena, ropes->max_nodes + 1, sizeof *ropes->children);
    arena->used += CW_HAS_LOFT ? extension : 0;
    ropes->nodes = cw_arena_take(arena, ropes->max_nodes + 1, sizeof *ropes->nodes);
}

static uint32_t allocate(cw_ropes *ropes, uint32_t height) {
    uint32_t node = ropes->free_node;
    if (node == CW_NONE) {
        node = ++ropes->last_node;
    } else {
        ropes->free_node = ropes->nodes[node].parent;
    }
    ropes->nodes[node] = (cw_rope_node){.height = (cw_rope_figure)height};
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
#ifdef COMPARES_AT_ONCE /* No processor predicts where the loop ends. */
    const __m128i *children = (const void *)ropes->children[node];
    __m128i equal[4];
    for (size_t i = 0; i < 4; i++) {
        equal[i] = _mm_cmpeq_epi32(_mm_loadu_si128(children + i), _mm_set1_epi32((int)child));
    }
    int mask = _mm_movemask_epi8(
        _mm_packs_epi16(_mm_packs_epi32(equal[0], equal[1]), _mm_packs_epi32(equal[2], equal[3])));
    return (uint32_t)__builtin_ctz((unsigned)mask | 1u << CW_ROPE_FANOUT);
#else
    uint32_t at = 0;
    while ((!CW_SPARES_MISSES || at < CW_ROPE_FANOUT) && ropes->children[node][at] != child) {
        at++;
    }
    return at;
#endif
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
    header->count = (cw_rope_figure)(header->count + count);
    for (uint32_t i = 0; i < count; i++) {
        cw_index item = items[i];
        children[at + i] = item;
        if (header->height == 0) {
            CW_PREFETCH(CW_LINKS(ropes, item)); /* Stores alone would miss one at a time. */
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
    ropes->nodes[node].count = (cw_rope_figure)left;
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

static uint32_t ensure_parent(cw_ropes *ropes, uint32_t node) {
    if (parent_of(ropes, node) == CW_NONE) {
        uint32_t root = allocate(ropes, ropes->nodes[node].height + 1u);
        resize_upwards(ropes, root, adopt_one(ropes, root, 0, node));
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
    make_room_for_sibling(ropes, node);
    return split_under_parent(ropes, node, at);
}

uint32_t cw_rope_next(const cw_ropes *ropes, uint32_t arc) {
    uint32_t item = arc;
    uint32_t node = cw_rope_leaf(ropes, arc);
    uint32_t climbed = 0;
    for (; node != CW_NONE; item = node, node = parent_of(ropes, node), climbed++) {
        uint32_t at = cw_rope_index(ropes, node, item) + 1;
        if (at < ropes->nodes[node].count) {
            item = ropes->children[node][at];
            break;
        }
    }
    for (; climbed > 0; climbed--) {
        item = ropes->children[item][0];
    }
    return item;
}

bool cw_rope_is_first(const cw_ropes *ropes, uint32_t arc) {
    uint32_t node = cw_rope_leaf(ropes, arc);
    for (; node != CW_NONE && ropes->children[node][0] == arc; node = parent_of(ropes, node)) {
        arc = node;
    }
    return node == CW_NONE;
}

static void insert_at(cw_ropes *ropes, uint32_t node, uint32_t at, const cw_index *items,
                      uint32_t count) {
    while (count > 0) {
        if (is_full(ropes, node)) {
            uint32_t right = split(ropes, node, CW_ROPE_MIN_FILL);
            if (at > CW_ROPE_MIN_FILL) {
                node = right;
                at -= CW_ROPE_MIN_FILL;
            }
        }
        uint32_t room = CW_ROPE_FANOUT - ropes->nodes[node].count;
        uint32_t batch = count < room ? count : room;
        resize_upwards(ropes, node, adopt(ropes, node, at, items, batch));
        at += batch;
        items += batch;
        count -= batch;
    }
}

void cw_rope_create(cw_ropes *ropes, const cw_index *arcs, uint32_t count) {
    insert_at(ropes, allocate(ropes, 0), 0, arcs, count);
}

void cw_rope_insert(cw_ropes *ropes, uint32_t before, const cw_index *arcs, uint32_t count) {
    uint32_t leaf = cw_rope_leaf(ropes, before);
    insert_at(ropes, leaf, cw_rope_index(ropes, leaf, before), arcs, count);
}

uint32_t cw_rope_dissolve(cw_ropes *ropes, uint32_t root, uint32_t at, cw_index *items) {
    uint32_t count = ropes->nodes[root].count;
    for (uint32_t i = 0; i < count; i++, at++) {
        items[i] = ropes->children[root][at < count ? at : at - count];
    }
    cw_rope_release(ropes, root);
    return count;
}

uint32_t cw_rope_erase(cw_ropes *ropes, uint32_t leaf, uint32_t at, uint32_t count) {
    drop(ropes, leaf, at, count);
    resize_upwards(ropes, leaf, 0u - count);
    return cw_rope_mend(ropes, leaf);
}

static uint32_t count_after(const cw_ropes *ropes, const seam *place) {
    return ropes->nodes[place->node].count - place->at;
}

/* Until what precedes one seam and what follows the other fit a node, splits off the far end of the
 * longer. That leaves it at least one child. */
static void trim(cw_ropes *ropes, seam *front, const seam *back) {
    while (front->at + count_after(ropes, back) > CW_ROPE_FANOUT) {
        if (front->at > CW_ROPE_MIN_FILL) {
            front->node = split(ropes, front->node, CW_ROPE_MIN_FILL);
            front->at -= CW_ROPE_MIN_FILL;
        } else {
            split(ropes, back->node, ropes->nodes[back->node].count - CW_ROPE_MIN_FILL);
        }
    }
}

/* Two nodes swap what follows their seams, or what precedes them if that is less. The seams then
 * pass to the parents. */
static void cross(cw_ropes *ropes, seam seams[2]) {
    trim(ropes, &seams[0], &seams[1]);
    trim(ropes, &seams[1], &seams[0]);
    uint32_t one = seams[0].node;
    uint32_t other = seams[1].node;
    uint32_t from[2] = {seams[0].at, seams[1].at};
    uint32_t count[2] = {count_after(ropes, &seams[0]), count_after(ropes, &seams[1])};
    bool swaps_ends = CW_FLASH_FIRST || count[0] + count[1] <= from[0] + from[1];
    if (!swaps_ends) {
        count[0] = from[0];
        count[1] = from[1];
        from[0] = from[1] = 0;
    }
    memcpy(ropes->scratch, ropes->children[one], sizeof *ropes->children);
    drop(ropes, one, from[0], count[0]);
    uint32_t gain = adopt(ropes, one, from[0], &ropes->children[other][from[1]], count[1]);
    drop(ropes, other, from[1], count[1]);
    gain -= adopt(ropes, other, from[1], ropes->scratch + from[0], count[0]);
    for (seam *place = seams; place < seams + 2; place++, gain = 0u - gain) {
        uint32_t node = place->node;
        resize_upwards(ropes, node, gain);
        place->node = parent_of(ropes, node);
        place->at = cw_rope_index(ropes, place->node, node) + (swaps_ends ? 1 : 0);
    }
}

void cw_rope_splice(cw_ropes *ropes, uint32_t arc, uint32_t other) {
    seam seams[2] = {{cw_rope_leaf(ropes, arc), 0}, {cw_rope_leaf(ropes, other), 0}};
    seams[0].at = cw_rope_index(ropes, seams[0].node, arc);
    seams[1].at = cw_rope_index(ropes, seams[1].node, other);
    while (seams[0].node != seams[1].node) {
        for (uint32_t side = 0; side < 2; side++) {
            if (parent_of(ropes, seams[side].node) == CW_NONE) {
                uint32_t count =
                    cw_rope_dissolve(ropes, seams[side].node, seams[side].at, ropes->scratch);
                insert_at(ropes, seams[side ^ 1].node, seams[side ^ 1].at, ropes->scratch, count);
                return;
            }
        }
        cross(ropes, seams);
    }
    uint32_t node = seams[0].node;
    uint32_t from = seams[0].at < seams[1].at ? seams[0].at : seams[1].at;
    uint32_t piece = allocate(ropes, ropes->nodes[node].height);
    uint32_t arcs = transfer(ropes, node, from, seams[0].at + seams[1].at - 2 * from, piece, 0);
    resize_upwards(ropes, parent_of(ropes, node), 0u - arcs);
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
