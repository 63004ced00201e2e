/* Layer 1: the graph G.
 *
 * An edge is a slot in a pool. Its two arcs are 2 * slot + side, and an arc leaves end[side].
 * The records also carry the fields of the layers above, since the cache lines that an update
 * touches decide the speed on a host. */
#ifndef CW_STORE_H
#define CW_STORE_H

#include "support/set.h"

/* With few vertices an adjacency list is short, so walking it stands in for the edge table and for
 * the links back. Lanes hold few handles too. */
#ifdef CW_SMALL
#define CW_WALKS_LISTS 1
#define CW_HANDLE_LANES 4u
#else
#define CW_WALKS_LISTS 0
#define CW_HANDLE_LANES 8u
#endif
#define CW_BALANCE_LANES 8u

typedef struct {
    cw_index tour;        /* Forest layer: the arc's leaf, or its successor in a ring. */
    cw_index next_handle; /* Forest layer: the next handle in the same lane. */
#if !CW_WALKS_LISTS
    cw_index previous;
#endif
} cw_arc_links;

/* In the compact build, each half of an edge begins with an arc's links, so that one shift finds
 * either. In the others the links lie apart, and on a host an edge is half a cache line. */
#if defined(CW_COMPACT) && !defined(CW_SMALL)
#define CW_LINKS_LIE_APART 0
#else
#define CW_LINKS_LIE_APART 1
#endif

typedef struct {
#if !CW_LINKS_LIE_APART
    cw_arc_links first_links;
#endif
    cw_id end[2];     /* end[0] < end[1] */
    cw_index next[2]; /* Arcs out of the same vertex. In a free slot, next[0] is the next such. */
#if !CW_WALKS_LISTS
    cw_index next_in_bucket;
#endif
#if !CW_LINKS_LIE_APART
    cw_arc_links second_links;
#endif
#if CW_MOST_FLAT_VERTICES_ > 0
    cw_id tree; /* Forest layer: the name of its tree, if tours are flat. */
#endif
    uint8_t origin; /* Sample layer: the level at which the edge started. */
    uint8_t level;
    uint8_t forest;
    uint8_t flags;
    cw_amount capacity; /* 0 in a free slot. */
} cw_edge;

#define CW_SLOT_BYTES (sizeof(cw_edge) + CW_LINKS_LIE_APART * 2 * sizeof(cw_arc_links))

#if CW_LINKS_LIE_APART
/* Links run down from the pool's end as edges run up from its start. So the slots that were never
 * used are one block, which the server can give to reach. The owner is the store or the ropes. */
#define CW_LINKS(owner, arc) ((owner)->links - (size_t)(arc))
#else
#define CW_LINKS(owner, arc)                                                                       \
    ((cw_arc_links *)(void *)((uint8_t *)(owner)->edges + (arc) * (sizeof(cw_edge) / 2)))
typedef char
    cw_links_begin_each_half[2 * offsetof(cw_edge, second_links) == sizeof(cw_edge) ? 1 : -1];
#endif

enum {
    CW_EDGE_HANDLE = 1, /* Shifted by the side. */
    CW_EDGE_IN_RING = 4,
    CW_EDGE_CHANGED = 8 /* Since the snapshot that is being taken began. */
};

typedef struct {
    cw_index handles[CW_HANDLE_LANES];  /* Forest layer. */
    uint16_t balance[CW_BALANCE_LANES]; /* Sample layer. */
    cw_sum strength;                    /* The sum of the capacities at this vertex. */
    cw_index first;
    cw_index last;
} cw_vertex_record;

typedef struct {
    cw_edge *edges;
    cw_arc_links *links; /* Those of arc 0, if they lie apart. */
    cw_vertex_record *vertices;
    cw_id *degree;
    cw_index *buckets;
    cw_set present;
    uint64_t epoch;
    cw_sum total;
    uint32_t max_vertices;
    uint32_t max_edges;
    uint32_t bucket_count;
    uint32_t edge_count;
    uint32_t last_slot; /* The highest ever used. */
    uint32_t id_bound;  /* Above every id ever used. */
    uint32_t free_slot;
} cw_store;

/* The edge table comes last. */
void cw_store_layout(cw_store *store, cw_arena *arena, const cw_limits *limits);

/* The slot of {u, v}, or CW_NONE. The ids may be out of range. */
uint32_t cw_store_find(const cw_store *store, cw_vertex u, cw_vertex v);

/* Only with CW_HAS_LOFT, after a search has overwritten the buckets. */
void cw_store_rebuild_table(cw_store *store);

/* A new edge takes the slot that was freed last. It is in no adjacency list until attached. */
uint32_t cw_store_create(cw_store *store, cw_vertex u, cw_vertex v, cw_sum capacity);
void cw_store_attach(cw_store *store, uint32_t slot, bool at_front);
void cw_store_detach(cw_store *store, uint32_t slot);
void cw_store_set_capacity(cw_store *store, uint32_t slot, cw_sum capacity);

/* The edge must be detached. */
void cw_store_destroy(cw_store *store, uint32_t slot);

void cw_store_add_vertex(cw_store *store, cw_vertex v);

/* Some vertex other than v. The graph must have one. */
cw_vertex cw_store_other_vertex(const cw_store *store, cw_vertex v);

CW_INLINE cw_index *cw_store_bucket(const cw_store *store, cw_vertex low, cw_vertex high) {
#ifdef CW_COMPACT /* Both ends fit one word, which spares the 64-bit multiplications. */
    uint32_t stirred = (low << 16 | high) * 0x9e3779b1u;
    uint64_t hash = (stirred ^ stirred >> 15) * 0x85ebca6bu;
#else
    uint64_t hash = cw_mix(cw_edge_key(low, high)) >> 32;
#endif
    return &store->buckets[hash * store->bucket_count >> 32];
}

CW_TINY bool cw_store_has_vertex(const cw_store *store, cw_vertex v) {
    /* An update reads the vertex anyway, so the first test spares cache misses. */
    return (!CW_FLASH_FIRST && store->vertices[v].first != CW_NONE) ||
           cw_set_has(&store->present, v);
}

CW_TINY cw_edge *cw_arc_edge(const cw_store *store, uint32_t arc) {
    return &store->edges[arc >> 1];
}

CW_SHARED cw_vertex cw_arc_tail(const cw_store *store, uint32_t arc) {
    return cw_arc_edge(store, arc)->end[arc & 1];
}

CW_SHARED cw_vertex cw_arc_head(const cw_store *store, uint32_t arc) {
    return cw_arc_tail(store, arc ^ 1);
}

CW_TINY uint32_t cw_arc_next(const cw_store *store, uint32_t arc) {
    return cw_arc_edge(store, arc)->next[arc & 1];
}

CW_TINY uint32_t cw_arc_previous(const cw_store *store, uint32_t arc) {
#if CW_WALKS_LISTS
    uint32_t previous = CW_NONE;
    for (uint32_t at = store->vertices[cw_arc_tail(store, arc)].first; at != arc;
         at = cw_arc_next(store, at)) {
        previous = at;
    }
    return previous;
#else
    return CW_LINKS(store, arc)->previous;
#endif
}

#endif
