/* The inner loops of the host's analyses. Firmware does not link them. They keep the core's rules,
 * but trust their arguments: they serve the Python binding, and are no public interface.
 *
 * Each takes zeroed memory, aligned to 64 bytes, of the size that its `_size` function gives. */
#ifndef CW_ANALYSIS_H
#define CW_ANALYSIS_H

#include "cutwatch/cutwatch.h"

#define CW_HIERARCHY_CHAINS 2
#define CW_HIERARCHY_LEVELS 16
/* Four for each j-tree. */
#define CW_PAIR_PROPOSALS 128

/* ---- The j-tree hierarchy ---- */

typedef struct cw_hierarchy cw_hierarchy;

/* A cut that the hierarchy proposes. Its id is void after the next update. */
typedef struct {
    uint64_t id;
    cw_capacity estimate;
    uint64_t size; /* Of its side; only from cw_hierarchy_proposals. */
} cw_proposal;

typedef struct {
    uint64_t nodes;
    uint64_t edges;
    uint64_t core;
    uint64_t core_limit;
    uint64_t builds;
} cw_level_shape;

size_t cw_hierarchy_size(const cw_sparsifier *sparsifier);

/* Copies H. From then on the hierarchy must be shown every epoch's delta. */
cw_hierarchy *cw_hierarchy_init(void *memory, const cw_sparsifier *sparsifier);

/* Cost of a change: O(log n) for each level and each edge of H at an end that moves into a core. */
void cw_hierarchy_follow(cw_hierarchy *hierarchy, const cw_delta *delta);

/* Rebuilds the levels whose cores have outgrown their limits. Call it before the queries below.
 * Returns the room that cw_hierarchy_proposals needs. */
size_t cw_hierarchy_refresh(cw_hierarchy *hierarchy);

/* Cuts between u and v that are estimated below `bound`, least first. Cost: O(log n) a level. */
size_t cw_hierarchy_separate(cw_hierarchy *hierarchy, cw_vertex u, cw_vertex v, cw_capacity bound,
                             cw_proposal *proposals);

/* Every cut that it holds, but for single vertices. Cost: O(their sides). */
size_t cw_hierarchy_proposals(cw_hierarchy *hierarchy, cw_proposal *proposals);

/* The vertices on one side of a cut. `side` has room for max_vertices. */
size_t cw_hierarchy_side(cw_hierarchy *hierarchy, uint64_t id, cw_vertex *side);

/* The number of levels, and their shapes. */
size_t cw_hierarchy_shapes(const cw_hierarchy *hierarchy, uint32_t chain, cw_level_shape *shapes);

/* ---- Facts about G ---- */

/* Changes with every epoch. */
uint64_t cw_revision(const cw_sparsifier *sparsifier);
uint64_t cw_vertex_count(const cw_sparsifier *sparsifier);
cw_capacity cw_strength(const cw_sparsifier *sparsifier, cw_vertex v);

/* Returns how many edges leave the side, and writes as many as there is room for. */
size_t cw_crossing_edges(cw_sparsifier *sparsifier, const cw_vertex *side, size_t count,
                         cw_weighted_edge *edges, size_t room);

/* What the gate and the forests prove, without a search, of every cut between u and v. */
cw_capacity cw_pair_lower_bound(const cw_sparsifier *sparsifier, cw_vertex u, cw_vertex v,
                                cw_capacity upper);

/* Whether the gate would go on searching from these bounds. */
bool cw_calls_for_escalation(const cw_sparsifier *sparsifier, cw_capacity lower, cw_capacity upper);

/* ---- Exact cuts between vertices, by the gate's flow ---- */

typedef struct cw_network cw_network;

/* On G itself, as it changes. */
size_t cw_network_size(const cw_sparsifier *sparsifier);
cw_network *cw_network_init(void *memory, const cw_sparsifier *sparsifier);

/* On a list of edges, in which parallel ones add up and loops count for nothing. */
size_t cw_listed_network_size(uint32_t vertex_count, uint32_t edge_count);
cw_network *cw_listed_network_init(void *memory, uint32_t vertex_count,
                                   const cw_weighted_edge *edges, uint32_t edge_count);

/* Writes one side, either one, of a minimum cut between u and v, and returns its size. */
size_t cw_network_cut(cw_network *network, cw_vertex u, cw_vertex v, cw_vertex *side);

/* One step of Gusfield's construction of a Gomory-Hu tree. `parent` starts as a star on any vertex,
 * which is its own parent, and each other vertex takes one step. */
void cw_network_grow_tree(cw_network *network, cw_vertex v, cw_vertex *parent, cw_capacity *value);

/* ---- Orders of a list of edges ---- */

size_t cw_scan_size(uint32_t vertex_count, uint32_t edge_count);

/* Each edge's Nagamochi-Ibaraki index, in a scan that starts at `first`: a lower bound on every cut
 * that it crosses. */
void cw_scan_indices(void *memory, uint32_t vertex_count, const cw_weighted_edge *edges,
                     uint32_t edge_count, cw_vertex first, cw_capacity *indices);

/* The seeds, and then always the vertex that adds least to the cut around those before it. */
void cw_scan_growth(void *memory, uint32_t vertex_count, const cw_weighted_edge *edges,
                    uint32_t edge_count, const bool *is_seed, cw_vertex *order);

/* ---- Single points of failure ---- */

/* A vertex in a depth-first search from the gateways. Its *place* is its number in that order. */
typedef struct {
    cw_vertex vertex;
    uint32_t parent;   /* A place. */
    uint32_t size;     /* Of its subtree, whose places follow its own. */
    uint32_t bridge;   /* The nearest place at or above it whose edge upwards is a bridge, or 0. */
    bool needs_parent; /* Without the parent, its subtree has no path to a gateway. */
} cw_visit;

size_t cw_descent_size(uint32_t vertex_count, uint32_t edge_count);

/* Visits every vertex that has a path to a gateway, and returns the number of places. Place 0 is
 * the gateways together, under the id `vertex_count`, so `visits` needs room for one more.
 * Each pair is listed once, and its weight is its number of links. Cost: O(n + m). */
size_t cw_descend(void *memory, uint32_t vertex_count, const cw_weighted_edge *edges,
                  uint32_t edge_count, const bool *is_gateway, cw_visit *visits);

#endif
