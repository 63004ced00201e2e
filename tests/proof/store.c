/* The store, by induction. If every id, slot and arc in it is in range, then no call leaves the
 * arrays, and they all stay in range. The lists and chains may be in any tangle. */
#include "store/store.h"
#include "any.h"

#define VERTICES 100u
#define EDGES 500u
#define LAST_ARC (2 * EDGES + 1)
#define BUCKETS (EDGES / 2 + 1)

static cw_edge edges[EDGES + 1];
static cw_arc_links links[LAST_ARC + 1];
static cw_vertex_record vertices[VERTICES];
static cw_id degree[VERTICES], members[VERTICES], positions[VERTICES];
static cw_index buckets[BUCKETS];

static cw_id any_vertex(void) { return (cw_id)any_between(0, VERTICES - 1); }

static cw_index any_slot(void) { return (cw_index)any_between(0, EDGES); }

static cw_index any_arc(void) { return (cw_index)any_between(0, LAST_ARC); }

/* To Eva, a write at any index may have been to each. */
static cw_store any_store(void) {
    for (unsigned side = 0; side < 2; side++) {
        edges[any_slot()].end[side] = any_vertex();
        edges[any_slot()].next[side] = any_arc();
#if !CW_WALKS_LISTS
#if CW_LINKS_LIE_APART
        links[any_arc()].previous = any_arc();
#else
        edges[any_slot()].first_links.previous = any_arc();
        edges[any_slot()].second_links.previous = any_arc();
#endif
        edges[any_slot()].next_in_bucket = any_slot();
#endif
    }
    edges[any_slot()].capacity = (cw_amount)anything;
    vertices[any_vertex()].first = any_arc();
    vertices[any_vertex()].last = any_arc();
    vertices[any_vertex()].strength = (cw_sum)anything;
    degree[any_vertex()] = (cw_id)anything;
    members[any_vertex()] = any_vertex();
    positions[any_vertex()] = any_vertex();
    buckets[any_between(0, BUCKETS - 1)] = any_slot();
    return (cw_store){.edges = edges,
                      .links = &links[LAST_ARC],
                      .vertices = vertices,
                      .degree = degree,
                      .buckets = buckets,
                      .present = {members, positions, any_between(0, VERTICES)},
                      .total = (cw_sum)anything,
                      .max_vertices = VERTICES,
                      .max_edges = EDGES,
                      .bucket_count = BUCKETS,
                      .edge_count = any_u32(),
                      .last_slot = any_slot(),
                      .id_bound = any_u32(),
                      .free_slot = any_slot()};
}

static void prove_in_range(const cw_store *store) {
    const cw_edge *edge = &edges[any_slot()];
    for (unsigned side = 0; side < 2; side++) {
        prove(edge->end[side] < VERTICES && edge->next[side] <= LAST_ARC);
#if !CW_WALKS_LISTS
        prove(CW_LINKS(store, any_arc())->previous <= LAST_ARC && edge->next_in_bucket <= EDGES);
#endif
    }
    prove(vertices[any_vertex()].first <= LAST_ARC && vertices[any_vertex()].last <= LAST_ARC);
    prove(members[any_vertex()] < VERTICES && positions[any_vertex()] < VERTICES);
    prove(buckets[any_between(0, BUCKETS - 1)] <= EDGES);
    prove(store->present.count <= VERTICES && store->last_slot <= EDGES);
}

int main(void) {
    cw_store store = any_store();
    switch (any_byte()) {
    case 0: /* The line can ask for the capacity between any two numbers. */
        prove(cw_store_find(&store, any_u32(), any_u32()) <= EDGES);
        break;
    case 1: /* Assumed: there is room, in a freed slot or a new one. */
        if (any_bool()) {
            store.free_slot = any_between(1, EDGES);
        } else {
            store.free_slot = CW_NONE;
            store.last_slot = any_between(0, EDGES - 1);
        }
        prove(cw_store_create(&store, any_vertex(), any_vertex(), (cw_sum)anything) <= EDGES);
        break;
    case 2: /* Assumed: the vertex is absent, so not all are present. */
        store.present.count = any_vertex();
        cw_store_add_vertex(&store, any_vertex());
        break;
    case 3:
        cw_store_attach(&store, any_slot(), any_bool());
        break;
    case 4:
        cw_store_detach(&store, any_slot());
        break;
    case 5:
        cw_store_destroy(&store, any_slot());
        break;
    case 6:
        cw_store_set_capacity(&store, any_slot(), (cw_sum)anything);
        break;
    default:
        prove(cw_store_other_vertex(&store, any_vertex()) < VERTICES);
    }
    prove_in_range(&store);
    return 0;
}
