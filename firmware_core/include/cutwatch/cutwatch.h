/* cutwatch: keeps a sparse graph H that approximates every cut of a changing graph G.
 *
 * All state lives in one arena that the caller supplies. A call that returns an error has changed
 * nothing but the count of refusals, though it may end an instant: see `more` in cw_update. An
 * instance is not thread-safe.
 *
 * In the costs below, n and m count G's vertices and edges, k is `k_forests`, and L is the number
 * of levels in use: about log2(largest capacity / smallest) + log2(m / kn). Some steps
 * of the builds for small parts walk a list instead, of at most 256 vertices. */
#ifndef CUTWATCH_H
#define CUTWATCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "sizes.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The newest engine in this build. Engines of one version give the same H for the same
 * configuration and updates. */
#define CW_ENGINE_VERSION CW_ENGINE_VERSION_
#define CW_HASH_BYTES 32
#define CW_RECORD_MAX_BYTES 512
#define CW_BOUNDARY_MAX_SIZE 32
#define CW_MAX_EPSILON_PPM 1000000000

typedef struct cw_sparsifier cw_sparsifier;
typedef uint32_t cw_vertex;
typedef uint64_t cw_capacity;

typedef enum {
    CW_OK = 0,
    CW_ERR_ARGUMENT = 1,
    CW_ERR_CONFIG = 2,
    CW_ERR_ARENA = 3,
    CW_ERR_VERTEX_RANGE = 4,
    CW_ERR_SELF_LOOP = 5,
    CW_ERR_CAPACITY = 6,
    CW_ERR_TOTAL = 7,
    CW_ERR_NO_EDGE = 8,
    CW_ERR_NO_VERTEX = 9,
    CW_ERR_FULL = 10,
    CW_ERR_TOO_FEW_VERTICES = 11,
    CW_ERR_IN_CALLBACK = 12,
    CW_ERR_VERTEX_EXISTS = 13
} cw_status;

const char *cw_status_text(cw_status status);

/* ---- Setting up ---- */

/* Limits size the arena and never affect H. */
typedef struct {
    uint32_t max_vertices;  /* Ids run from 0 to max_vertices - 1. */
    uint32_t max_edges;     /* Edges of G at one time. */
    uint32_t witness_bytes; /* Ring of recent records. Raised to hold at least one. */
} cw_limits;

/* What this build of the core can hold. CW_COMPACT holds less, and CW_SMALL least. */
typedef struct {
    uint32_t max_vertices;
    uint32_t max_edges;
    cw_capacity max_capacity;
    cw_capacity max_total; /* Of all capacities together. */
} cw_build_limits;

cw_build_limits cw_get_build_limits(void);

typedef struct {
    /* Keys the sampling coin. Default 0. */
    uint64_t global_seed;
    /* The gate denies while some cut of G is below this. Default 0: it always permits. */
    cw_capacity threshold;
    /* Forests a level, 1 to 128. Default 4. More make H larger and more accurate. */
    uint32_t k_forests;
    /* A level passes on 1 in this many of its non-tree edges, 2 to 16. Default 2. A larger base
     * makes H smaller and less accurate. */
    uint32_t sample_mod_base;
    /* Steps that an update may spend, on each level, seeking replacements for tree edges.
     * Default 128. What it leaves undone is deferred. */
    uint32_t scan_budget_per_level;
    /* Steps an epoch for deferred repair. Default 256. */
    uint32_t rebuild_component_budget;
    /* Steps an epoch for the gate's searches. Default 0, no limit: every verdict is reached at
     * once. Set it wherever an update must take bounded time. */
    uint32_t gate_budget;
    /* Weakened links that the gate can remember unchecked, 1 to 4096. Default 64. Past that its
     * lower bound falls, which may cost a recomputation. */
    uint32_t gate_backlog;
    /* Seek the exact minimum once the upper bound exceeds this percentage of the lower, 100 to
     * 1000000. Default 0: only when the bounds straddle the threshold. */
    uint32_t escalation_percent;
    /* Most vertices in a set that the boundary signal reports, up to CW_BOUNDARY_MAX_SIZE.
     * Default 16. 0 turns the signal off. */
    uint32_t boundary_size;
    /* 1 to CW_ENGINE_VERSION, the default; 0 stands for 1. Where capacities differ, engine 2 keeps
     * fewer edges and takes longer over them. */
    uint32_t engine_version;
} cw_config;

cw_config cw_default_config(void);

/* Names the first field that is out of range, or returns NULL if none is. */
const char *cw_config_problem(const cw_limits *limits, const cw_config *config);

/* Bytes of arena, at any alignment, that cw_init needs; 0 if the arguments are invalid or the size
 * exceeds SIZE_MAX. Within the limits, no call ever runs out of memory. Pass the configuration that
 * cw_init will get: on a 64-bit host, a gate_budget takes more. For a static array, CW_ARENA_SIZE
 * in sizes.h gives a constant that covers either. */
size_t cw_arena_size(const cw_limits *limits, const cw_config *config);

/* Builds an empty graph inside the arena, which must not move afterwards. Cost: O(arena). */
cw_status cw_init(cw_sparsifier **sparsifier, void *arena, size_t arena_bytes,
                  const cw_limits *limits, const cw_config *config);

/* ---- Updates ----
 * Each accepted update is one epoch and yields one witness record. It takes at most
 * L * scan_budget_per_level + rebuild_component_budget scan steps, 16 forest swaps and O(kL)
 * connectivity tests, each O(log n), and gate_budget steps of the gate. With engine 2, where
 * capacities differ, a step may be k tests. */

/* Adds the edge {u, v}, or sets its capacity. Its ends join the graph. */
cw_status cw_insert(cw_sparsifier *sparsifier, cw_vertex u, cw_vertex v, cw_capacity capacity);

/* Removes the edge {u, v}. Its ends stay in the graph. */
cw_status cw_delete(cw_sparsifier *sparsifier, cw_vertex u, cw_vertex v);

/* Adds a vertex without edges. Adding one that is present is an update that changes nothing. */
cw_status cw_add_vertex(cw_sparsifier *sparsifier, cw_vertex v);

/* Deletes each edge at v and then v, judged together. Cost: degree + 1 updates. */
cw_status cw_remove_vertex(cw_sparsifier *sparsifier, cw_vertex v);

/* Moves the edges from v to each of `neighbours` over to `part`, a new vertex: an epoch an edge,
 * and a last one that repairs and judges. Repeats count for nothing. A moved edge keeps its place
 * in H. Returns CW_ERR_VERTEX_EXISTS if `part` is in the graph. Cost: count + 1 updates. */
cw_status cw_split_vertex(cw_sparsifier *sparsifier, cw_vertex v, cw_vertex part,
                          const cw_vertex *neighbours, size_t count);

/* The reverse: moves every edge of v over to `into`, and removes v. Edges that become parallel add
 * up, and one between the two goes. Cost: degree + 1 updates. While the capacities at the two sum
 * to more than one edge may have, each update also takes O(degree) to rule out an overflow. */
cw_status cw_merge_vertices(cw_sparsifier *sparsifier, cw_vertex v, cw_vertex into);

/* Spends one epoch's budgets on pending repair and gate work. Once settled it does nothing, and
 * takes no epoch. */
cw_status cw_tick(cw_sparsifier *sparsifier);

/* Ticks until settled. Cost: unbounded by the budgets. */
cw_status cw_settle(cw_sparsifier *sparsifier);

typedef enum {
    CW_UPDATE_INSERT = 0,
    CW_UPDATE_DELETE = 1,
    CW_UPDATE_ADD_VERTEX = 2,    /* The vertex is u. */
    CW_UPDATE_REMOVE_VERTEX = 3, /* The vertex is u. */
    CW_UPDATE_TICK = 4,
    CW_UPDATE_SETTLE = 5,
    /* One step of a split or a merge: the edge {u, v} keeps v, and trades u for the vertex that is
     * given in `capacity`. Repair waits for the next update of another kind. */
    CW_UPDATE_MOVE = 6,
    CW_UPDATE_MERGE = 7 /* u into v. */
} cw_update_kind;

typedef struct {
    cw_capacity capacity;
    cw_vertex u;
    cw_vertex v;
    uint8_t kind; /* A cw_update_kind. */
    /* More updates of the same instant follow: the gate keeps its bounds true, but neither
     * searches nor announces until the last of them. That one ends the instant even if it is
     * refused. To end one early, call cw_tick. */
    bool more;
} cw_update;

/* Applies updates in order and sets *applied to the number completed. It stops at the first that
 * is refused, or returns CW_OK early when the observer asks for a pause; call it again with the
 * rest. */
cw_status cw_apply_many(cw_sparsifier *sparsifier, const cw_update *updates, size_t count,
                        size_t *applied);

typedef struct {
    cw_vertex u; /* u < v */
    cw_vertex v;
    cw_capacity weight;
} cw_weighted_edge;

typedef struct {
    uint64_t h_edge_changes;     /* Without the edges that only moved. */
    uint64_t forest_swaps;       /* Other edges brought into a forest, or pushed out of one. */
    uint64_t scan_steps;         /* Steps spent seeking them. */
    uint64_t rebuilds_triggered; /* Searches deferred. */
} cw_recourse;

typedef struct {
    uint64_t epoch;
    cw_recourse recourse;
    const cw_weighted_edge *h_changes; /* Weight 0: the edge left H. */
    /* This is recourse.h_edge_changes, except that a moved edge is listed under its old ends and
     * under its new ones. */
    uint32_t h_change_count;
    uint32_t moved_edges; /* 1 if an edge of G moved, unless onto another. */
} cw_delta;

/* What the latest epoch did. Valid until the next. Cost: O(1). */
const cw_delta *cw_last_delta(const cw_sparsifier *sparsifier);

/* ---- State: each call costs O(1) ---- */

uint64_t cw_epoch(const cw_sparsifier *sparsifier);

/* A digest of H that is independent of the order in which H came about. */
uint64_t cw_digest(const cw_sparsifier *sparsifier);

/* Whether no repair, gate or reach work is pending. */
bool cw_settled(const cw_sparsifier *sparsifier);

bool cw_has_vertex(const cw_sparsifier *sparsifier, cw_vertex v);

/* The capacity of {u, v} in G, or 0 if it is absent. */
cw_capacity cw_edge_capacity(const cw_sparsifier *sparsifier, cw_vertex u, cw_vertex v);

typedef struct {
    uint64_t vertices;
    uint64_t edges;
    uint64_t h_edges;
    uint64_t arena_bytes;
    uint64_t peak_arena_bytes; /* The arena less the edge slots and tour nodes never yet used. */
    uint64_t updates;
    uint64_t unsettled_updates; /* Those that ended with repair pending. */
    uint64_t refusals;
    uint64_t escalations;    /* Times that the gate turned from H to G. */
    uint64_t recomputations; /* Of the minimum cut of G, from scratch. */
    uint64_t cache_hits;     /* cw_min_cut calls that needed no search. */
    cw_recourse total;
    cw_recourse worst; /* Each figure's largest value in one update. */
    uint64_t moved_edges;
    uint64_t reach_changes; /* Changes of a vertex's state that have been announced. */
} cw_stats;

void cw_get_stats(const cw_sparsifier *sparsifier, cw_stats *stats);

/* ---- Cuts ----
 * A core built with CW_REACH_ONLY has no gate: its verdict is that of a graph without a cut, and
 * the calls on the minimum cut return CW_ERR_CONFIG. Nor has it the boundary signal. */

typedef enum { CW_DEFER = 0, CW_PERMIT = 1, CW_DENY = 2 } cw_decision;

typedef enum {
    CW_TIER_SPARSE = 1, /* Certified from H. */
    CW_TIER_EXACT = 2   /* Took a search of G. */
} cw_tier;

/* lower <= the minimum cut of G <= upper, and upper is the value of the cut on record. With fewer
 * than two vertices there is no cut: both are 0, and a positive threshold gives CW_DEFER. */
typedef struct {
    cw_capacity lower;
    cw_capacity upper;
    uint64_t revision; /* Changes whenever the side or the edges of the cut on record may have. */
    cw_decision decision;
    cw_tier tier;
} cw_verdict;

/* The gate's present answer. CW_PERMIT and CW_DENY are never wrong. Cost: O(1). */
cw_verdict cw_get_verdict(const cw_sparsifier *sparsifier);

/* Puts a minimum cut of G on record, so that lower == upper. With `exact` false it works from H
 * and the bounds may stay apart, unless the configuration calls for escalation.
 * Cost: O(1) if the cut on record still stands, else local flows or a recomputation, O(m log n) a
 * round for at most n rounds and usually a few. It ignores gate_budget, and finishes any work on
 * reach too. */
cw_status cw_min_cut(cw_sparsifier *sparsifier, bool exact, cw_verdict *verdict);

/* As cw_min_cut, but it stops once upper <= (1 + epsilon) * lower. Epsilon is in millionths, up to
 * CW_MAX_EPSILON_PPM. Cost: O(1) while the bounds are that close; else the same searches, for less.
 */
cw_status cw_min_cut_within(cw_sparsifier *sparsifier, uint32_t epsilon_ppm, cw_verdict *verdict);

/* The minimum cut of the weighted H: an estimate, neither bound. Cost: a recomputation. */
cw_status cw_estimate_min_cut(cw_sparsifier *sparsifier, cw_capacity *value);

typedef struct {
    cw_capacity on_g; /* These two minimum cuts hold only if the sample is complete. */
    cw_capacity on_h;
    bool is_complete;
} cw_drift;

/* Measures how far H has drifted from G. Call it until the sample is complete; an update or another
 * search meanwhile makes H's part start over. It takes no epoch, but may announce a verdict.
 * Returns CW_ERR_TOTAL if H's weights are too large to sum. Cost: up to gate_budget steps each for
 * reach, G and H; without a budget, a recomputation of each. */
cw_status cw_sample_drift(cw_sparsifier *sparsifier, cw_drift *drift);

/* The value of the cut around `side`, exactly on G or estimated on H. Repeats, and ids that are
 * not in the graph, count for nothing. Cost: O(count + edges at the side). */
cw_status cw_cut_value(cw_sparsifier *sparsifier, const cw_vertex *side, size_t count,
                       cw_capacity *value);
cw_status cw_estimate_cut_value(cw_sparsifier *sparsifier, const cw_vertex *side, size_t count,
                                cw_capacity *value);

/* Whether a path joins u and v in G. An id that is not in the graph is joined to nothing. Cost:
 * usually O(kL log n); else the edges of the smaller side, and a paused search starts over. */
cw_status cw_connected(cw_sparsifier *sparsifier, cw_vertex u, cw_vertex v, bool *connected);

/* Takes no epoch, but spends an epoch's budget on the new verdict and states, and announces them.
 * The boundary signal starts afresh: sets that it has reported get no CW_EVENT_HEALED, and single
 * vertices are reported only as they cross the new threshold. Cost: O(n + m), and then as for
 * cw_set_gateways. */
cw_status cw_set_threshold(cw_sparsifier *sparsifier, cw_capacity threshold);

/* Has the gate also decide whether some cut of G is below this second value, within the same
 * budget: see CW_EVENT_WARNING. 0, as at first, is none. It has no effect on H or on reach, and
 * takes no epoch. Returns CW_ERR_CONFIG if it is below the threshold. Cost: an epoch's budget. */
cw_status cw_set_warning_threshold(cw_sparsifier *sparsifier, cw_capacity warning_threshold);

/* ---- Reach ----
 * A vertex's reach is the minimum cut between it and all the gateways together. The proof that it
 * is below the threshold is a group: a set without gateways whose cut is below the threshold.
 * Groups are disjoint. With gateways, an epoch takes up to gate_budget steps for reach on top of
 * the gate's; a step is an arc, but all the arcs of a vertex that joins a group are taken at once.
 */

typedef enum {
    CW_REACH_NONE = 0,    /* There are no gateways, or the vertex is not in the graph. */
    CW_REACH_OK = 1,      /* At least the threshold. For a gateway: it has an edge. */
    CW_REACH_WEAK = 2,    /* Above 0, and below the threshold. */
    CW_REACH_CUT_OFF = 3, /* 0. For a gateway: it has no edge. */
    CW_REACH_PENDING = 4  /* Not known yet: under a gate_budget, or within an instant. */
} cw_reach_state;

/* Bytes that reach needs. To use gateways, give cw_init this many more than cw_arena_size. */
size_t cw_reach_size(uint32_t max_vertices);

/* Replaces the gateways, which need not be in the graph. None turns reach off. It takes no epoch
 * and has no effect on H. Returns CW_ERR_ARENA if the arena has no room for reach. Cost: O(n), and
 * then a flow for each vertex or group, most of them short, under gate_budget. */
cw_status cw_set_gateways(cw_sparsifier *sparsifier, const cw_vertex *gateways, size_t count);

/* No state but CW_REACH_PENDING is ever wrong. Cost: O(1). */
cw_reach_state cw_state(const cw_sparsifier *sparsifier, cw_vertex v);

/* A number that v shares with the rest of its group, or 0. Once settled, every weak or cut-off
 * vertex but the gateways has one. It is valid until the next update. Cost: O(1). */
uint32_t cw_group_of(const cw_sparsifier *sparsifier, cw_vertex v);

/* ---- Listings ----
 * Zero a cursor, then call until fewer than `room` items come back. Items come in no set order. A
 * cursor is void after an update or cw_min_cut. Cost of a whole listing: O(n + m). */

typedef struct {
    uint32_t state[3];
} cw_cursor;

typedef enum {
    CW_EDGES_G = 0,
    CW_EDGES_H = 1,
    CW_EDGES_CUT = 2,   /* Those of G that cross the cut on record. */
    CW_EDGES_GROUPS = 3 /* Those of G that leave a group. */
} cw_edge_listing;

typedef enum {
    CW_VERTICES_G = 0,
    CW_VERTICES_CUT = 1 /* The smaller side; of equal sides, the one with the lowest id. */
} cw_vertex_listing;

size_t cw_list_edges(const cw_sparsifier *sparsifier, cw_edge_listing listing, cw_cursor *cursor,
                     cw_weighted_edge *edges, size_t room);
size_t cw_list_vertices(const cw_sparsifier *sparsifier, cw_vertex_listing listing,
                        cw_cursor *cursor, cw_vertex *vertices, size_t room);

typedef enum {
    CW_REACH_NOT_OK = 0,
    CW_REACH_CHANGES = 1 /* Those that the latest CW_EVENT_REACH told of. Cost: their number. */
} cw_reach_listing;

typedef struct {
    cw_vertex vertex;
    uint32_t state; /* A cw_reach_state. */
    uint32_t group;
} cw_vertex_reach;

size_t cw_list_reach(const cw_sparsifier *sparsifier, cw_reach_listing listing, cw_cursor *cursor,
                     cw_vertex_reach *items, size_t room);

/* ---- Events ---- */

typedef enum {
    CW_EVENT_DECISION = 1, /* The verdict changed. */
    /* The minimum cut has a new value or side. Observing this makes the gate keep it exact. */
    CW_EVENT_MIN_CUT = 2,
    CW_EVENT_WEAK = 4,    /* A small set hangs on a cut below the threshold. */
    CW_EVENT_HEALED = 8,  /* A set reported as weak no longer is, or lost a vertex. */
    CW_EVENT_UPDATE = 16, /* An epoch ended: see cw_last_delta. */
    /* States have changed, net, and none is pending: list CW_REACH_CHANGES. A vertex that has
     * joined the graph counts as changed, and one that has left does not. */
    CW_EVENT_REACH = 32,
    /* The verdict is still CW_DENY, but its cut has a new revision: list it again. */
    CW_EVENT_CUT = 64,
    /* The warning has come on, if the verdict's upper bound is below the warning threshold, and the
     * cut on record proves it. Otherwise it has gone off, and the lower bound proves that. The two
     * alternate, except that after cw_resume the first tells how things stand. */
    CW_EVENT_WARNING = 128
} cw_event_kind;

typedef struct {
    cw_event_kind kind;
    uint64_t epoch;
    /* For CW_EVENT_WEAK and CW_EVENT_HEALED: the set, and its cut on G. */
    const cw_vertex *vertices;
    size_t vertex_count;
    cw_capacity value;
    /* For CW_EVENT_UPDATE: its witness record. */
    const uint8_t *record;
    size_t record_bytes;
} cw_event;

/* The event is valid during the call.
 * May use the functions that take a const sparsifier, the cut values and cw_witness_read; the
 * others return CW_ERR_IN_CALLBACK. Returning true pauses cw_apply_many after this epoch. */
typedef bool (*cw_observer)(void *context, const cw_event *event);

/* Replaces the observer. `events` is a union of cw_event_kind values. */
void cw_observe(cw_sparsifier *sparsifier, unsigned events, cw_observer observer, void *context);

/* ---- Witness ---- */

/* Keys the chain from the next record on. A key has at most CW_HASH_BYTES bytes. */
cw_status cw_witness_set_key(cw_sparsifier *sparsifier, const uint8_t *key, size_t key_bytes);

/* The chain's head: BLAKE2s of the previous head and the latest record. It starts as zeros. */
void cw_witness_head(const cw_sparsifier *sparsifier, uint8_t head[CW_HASH_BYTES]);

/* Moves the oldest unread records into the buffer, each after its 16-bit little-endian length,
 * and returns the bytes written. CW_RECORD_MAX_BYTES always hold one. *missed is the number that
 * were overwritten since the last read. Cost: O(bytes). */
size_t cw_witness_read(cw_sparsifier *sparsifier, uint8_t *buffer, size_t room, uint64_t *missed);

/* After reloading a saved graph, carries on from its epoch and chain head and drops the records of
 * the reload. */
cw_status cw_resume(cw_sparsifier *sparsifier, uint64_t epoch, const uint8_t head[CW_HASH_BYTES]);

/* ---- Diagnostics ---- */

/* Names the first broken invariant, or returns NULL if all hold. Cost: O((n + m) kL log n). */
const char *cw_check(const cw_sparsifier *sparsifier);

#ifdef __cplusplus
}
#endif

#endif
