/* Cyclic sequences of arcs, held in B-trees that can be spliced.
 *
 * A splice climbs only until its two seams meet, or one reaches a root. Work therefore grows with
 * the logarithm of the piece moved, and most pieces fit in one leaf. */
#ifndef CW_ROPE_H
#define CW_ROPE_H

#include "store/store.h"

#define CW_ROPE_FANOUT 16u
#define CW_ROPE_MIN_FILL (CW_ROPE_FANOUT / 2)

/* Where flash comes first, a node of the default build is 16 bytes, so that a shift finds it. */
#if CW_FLASH_FIRST && CW_MOST_FLAT_VERTICES_ == 0
typedef uint32_t cw_rope_figure;
#else
typedef uint8_t cw_rope_figure;
#endif

/* Apart from the children, so that a climb to the root stays in cache. */
typedef struct {
    cw_index parent; /* Also links the free nodes. */
    cw_index size;   /* Arcs below. */
    cw_rope_figure count;
    cw_rope_figure height; /* 0: the children are arcs. */
} cw_rope_node;

typedef struct {
    bool is_flat; /* Flat tours are in use instead, so there are no nodes. */
    cw_edge *edges;
    cw_arc_links *links;
    cw_rope_node *nodes;
    cw_index (*children)[CW_ROPE_FANOUT];
    uint32_t max_nodes;
    uint32_t last_node; /* The highest ever used. */
    uint32_t free_node;
    cw_index scratch[CW_ROPE_FANOUT + 2]; /* Here, since the stack is deepest in a link. */
} cw_ropes;

/* The child lists come first, and then so many bytes more for the loft. */
void cw_rope_layout(cw_ropes *ropes, cw_arena *arena, uint32_t max_edges, size_t extension);

/* A rope of one leaf. */
void cw_rope_create(cw_ropes *ropes, const cw_index *arcs, uint32_t count);
void cw_rope_release(cw_ropes *ropes, uint32_t node);

/* Releases a root, and lists its children round from the one at `at`. Returns their number. */
uint32_t cw_rope_dissolve(cw_ropes *ropes, uint32_t root, uint32_t at, cw_index *items);

/* The child's place. For a scout it may be absent: then this is no less than the node's count. */
uint32_t cw_rope_index(const cw_ropes *ropes, uint32_t node, uint32_t child);

/* The arc that follows; the first follows the last. */
uint32_t cw_rope_next(const cw_ropes *ropes, uint32_t arc);
bool cw_rope_is_first(const cw_ropes *ropes, uint32_t arc);

void cw_rope_insert(cw_ropes *ropes, uint32_t before, const cw_index *arcs, uint32_t count);

/* Drops a run of arcs from one leaf, mends the rope and returns its root. */
uint32_t cw_rope_erase(cw_ropes *ropes, uint32_t leaf, uint32_t at, uint32_t count);

/* Swaps the two arcs' predecessors, which parts one rope in two or joins two in one. The nodes that
 * it leaves thin are all above the two arcs, so mend their leaves. */
void cw_rope_splice(cw_ropes *ropes, uint32_t arc, uint32_t other);

/* Refills the thin nodes from a leaf up, and returns the root. */
uint32_t cw_rope_mend(cw_ropes *ropes, uint32_t leaf);

/* A rope of e >= 3 edges has at most e / 3 nodes (the worst are 3, 9 and 12 edges), and smaller
 * tours are rings. Until it is mended, a splice leaves two thin nodes a level. */
CW_TINY uint32_t cw_rope_most_nodes(uint32_t max_edges) {
    uint32_t spare = 8;
    for (uint32_t arcs = 2 * max_edges; arcs >= CW_ROPE_FANOUT; arcs /= CW_ROPE_MIN_FILL) {
        spare += 4;
    }
    return max_edges / 3 + spare;
}

CW_TINY uint32_t cw_rope_leaf(const cw_ropes *ropes, uint32_t arc) {
    return CW_LINKS(ropes, arc)->tour;
}

CW_TINY uint32_t cw_rope_root(const cw_ropes *ropes, uint32_t node) {
    while (ropes->nodes[node].parent != CW_NONE) {
        node = ropes->nodes[node].parent;
    }
    return node;
}

#endif
