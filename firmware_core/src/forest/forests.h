/* Layer 2: the forests of every level.
 *
 * A vertex finds its tree in a forest through a *handle*: one of its arcs there. Handles hang from
 * the vertex in a few lanes, so a forest costs nothing at a vertex that it does not touch. */
#ifndef CW_FORESTS_H
#define CW_FORESTS_H

#include "forest/tour.h"

#define CW_MAX_LEVELS 59u
#define CW_MAX_FORESTS 128u
/* In cw_edge.forest: the edge is in none. */
#define CW_NO_FOREST 255u
#define CW_LONE_VERTEX_ID_BASE 0x80000000u

/* A level, and an index within it. As one number it stays in a register, which a struct does not.
 */
typedef uint16_t cw_forest;

typedef struct {
    cw_amount lightest; /* No tree edge here has less capacity. */
    cw_index tree_edges;
    cw_index passed; /* Edges that reached this level and that no forest took. */
} cw_level;

typedef struct {
    cw_store *store;
    cw_level *levels;
    cw_id *sizes; /* Edges in each forest, level by level. Then, if counted, trees likewise. */
    uint32_t k;
    uint32_t level_bound; /* Above every level that has a tree edge. */
    cw_ropes ropes;
} cw_forests;

/* The ropes come first, with the extension of cw_rope_layout. */
void cw_forests_layout(cw_forests *forests, cw_arena *arena, cw_store *store, uint32_t k,
                       size_t extension);

/* An arc out of v in the forest, or CW_NONE. */
uint32_t cw_forests_handle(const cw_forests *forests, cw_forest forest, cw_vertex v);

/* Equal for the vertices of one tree, until that changes. A vertex without edges in the forest is a
 * tree too. */
uint32_t cw_forests_tree(const cw_forests *forests, cw_forest forest, cw_vertex v);
bool cw_forests_join(const cw_forests *forests, cw_forest forest, cw_vertex u, cw_vertex v);

typedef enum { CW_FIRST_SMALLER, CW_SECOND_SMALLER, CW_SIDES_JOINED } cw_sides;

/* Which of the two has the smaller tree. A tie goes to the first. */
cw_sides cw_forests_compare(const cw_forests *forests, cw_forest forest, cw_vertex u, cw_vertex v);

/* The lowest forest of the level that does not join u and v, or k. `nested` promises that each
 * forest's trees lie within those of the forest before, as they do once repair has settled. */
uint32_t cw_forests_first_open(const cw_forests *forests, uint32_t level, cw_vertex u, cw_vertex v,
                               bool nested);

/* Whether any edge reached the forest and went past it. */
bool cw_forests_any_passed(const cw_forests *forests, cw_forest forest);

void cw_forests_link(cw_forests *forests, cw_forest forest, uint32_t slot);
void cw_forests_cut(cw_forests *forests, uint32_t slot);

/* Keeps cw_level.lightest true after a tree edge's capacity fell. */
void cw_forests_note_capacity(cw_forests *forests, const cw_edge *edge);

CW_TINY cw_forest cw_forest_at(uint32_t level, uint32_t index) {
    return (cw_forest)(level | index << 8);
}

CW_TINY uint8_t cw_level_of(cw_forest forest) { return (uint8_t)forest; }

CW_TINY uint8_t cw_index_of(cw_forest forest) { return (uint8_t)(forest >> 8); }

CW_TINY uint32_t cw_forest_number(const cw_forests *forests, cw_forest forest) {
    return cw_level_of(forest) * forests->k + cw_index_of(forest);
}

/* A forest of one tree joins all the vertices that it touches. Knowing that spares cache misses,
 * which a graph of fewer edges than forests does not have. */
CW_TINY bool cw_forests_count_trees(const cw_forests *forests) {
    return CW_SPARES_MISSES && forests->store->max_edges > CW_MAX_LEVELS * forests->k;
}

/* Of trees with edges, by forest number. */
CW_TINY cw_id *cw_forests_tree_counts(const cw_forests *forests) {
    return forests->sizes + (size_t)CW_MAX_LEVELS * forests->k;
}

CW_TINY bool cw_forest_is_one_tree(const cw_forests *forests, cw_forest forest) {
    return cw_forests_count_trees(forests) &&
           cw_forests_tree_counts(forests)[cw_forest_number(forests, forest)] == 1;
}

/* Whether v is in a tree from cw_forests_tree. If that is small, this takes fewer steps than naming
 * v's own. */
CW_TINY bool cw_forests_holds(const cw_forests *forests, cw_forest forest, uint32_t tree,
                              cw_vertex v) {
    if (!CW_SPARES_MISSES) {
        return cw_forests_tree(forests, forest, v) == tree;
    }
    if (tree >= CW_LONE_VERTEX_ID_BASE) {
        return tree == CW_LONE_VERTEX_ID_BASE + v;
    }
    uint32_t handle = cw_forests_handle(forests, forest, v);
    return handle != CW_NONE && cw_tour_holds(&forests->ropes, tree, handle);
}

/* Of many levels, each may have only its first forest at a vertex. Those must not share one lane.
 */
CW_TINY uint32_t cw_forest_lane(const cw_forests *forests, cw_forest forest) {
    return (cw_forest_number(forests, forest) + cw_level_of(forest) / 2u) % CW_HANDLE_LANES;
}

CW_TINY cw_forest cw_edge_forest(const cw_edge *edge) {
    return cw_forest_at(edge->level, edge->forest);
}

CW_TINY bool cw_edge_is_tree(const cw_edge *edge) { return edge->forest != CW_NO_FOREST; }

/* Tree edges of their own first level can replace nothing on any other. They stay at the back of
 * the adjacency lists, where a search stops. */
CW_SHARED bool cw_edge_is_home(const cw_edge *edge) {
    return cw_edge_is_tree(edge) && edge->level == edge->origin;
}

/* Whether the edge reached the level and no forest there took it. */
CW_INLINE bool cw_edge_passed(const cw_edge *edge, uint32_t level) {
    return edge->origin <= level && level < edge->level + (cw_edge_is_tree(edge) ? 0u : 1u);
}

CW_SHARED bool cw_arc_is_handle(const cw_store *store, uint32_t arc) {
    return (cw_arc_edge(store, arc)->flags & (unsigned)CW_EDGE_HANDLE << (arc & 1)) != 0;
}

/* The next arc out of the same vertex in the same forest, going round. */
CW_INLINE uint32_t cw_forests_turn(const cw_forests *forests, uint32_t arc) {
    return cw_tour_next(&forests->ropes, arc ^ 1);
}

#endif
