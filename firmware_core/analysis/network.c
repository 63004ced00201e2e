/* Exact cuts between vertices. The flow has scratch of its own, so a paused gate is undisturbed. */
#include "analysis.h"
#include "api/sparsifier.h"

struct cw_network {
    cw_workspace workspace;
    cw_flow flow;
    /* Only a listed network has these. A flow that starts on G needs no more of its sampler. */
    cw_store store;
    cw_sampler sampler;
};

size_t cw_network_size(const cw_sparsifier *sp) {
    cw_workspace workspace;
    cw_arena arena = {NULL, sizeof(cw_network)};
    cw_workspace_layout(&workspace, &arena, &sp->store);
    return (size_t)arena.used;
}

cw_network *cw_network_init(void *memory, const cw_sparsifier *sp) {
    cw_network *network = memory;
    cw_arena arena = {memory, sizeof *network};
    cw_workspace_layout(&network->workspace, &arena, &sp->store);
    cw_flow_bind(&network->flow, &sp->sampler, &network->workspace);
    return network;
}

static size_t lay_out_listed(cw_network *network, void *memory, uint32_t vertex_count,
                             uint32_t edge_count) {
    const cw_limits limits = {vertex_count, edge_count, 0};
    cw_arena arena = {memory, sizeof *network};
    cw_store_layout(&network->store, &arena, &limits);
    cw_workspace_layout(&network->workspace, &arena, &network->store);
    return (size_t)arena.used;
}

size_t cw_listed_network_size(uint32_t vertex_count, uint32_t edge_count) {
    cw_network network;
    return lay_out_listed(&network, NULL, vertex_count, edge_count);
}

cw_network *cw_listed_network_init(void *memory, uint32_t vertex_count,
                                   const cw_weighted_edge *edges, uint32_t edge_count) {
    cw_network *network = memory;
    cw_store *store = &network->store;
    lay_out_listed(network, memory, vertex_count, edge_count);
    for (cw_vertex v = 0; v < vertex_count; v++) {
        cw_store_add_vertex(store, v);
    }
    for (const cw_weighted_edge *edge = edges; edge < edges + edge_count; edge++) {
        uint32_t slot = cw_store_find(store, edge->u, edge->v);
        if (slot != CW_NONE) {
            cw_store_set_capacity(store, slot, store->edges[slot].capacity + edge->weight);
        } else if (edge->u != edge->v) {
            cw_store_attach(store, cw_store_create(store, edge->u, edge->v, edge->weight), false);
        }
    }
    network->sampler.store = store;
    cw_flow_bind(&network->flow, &network->sampler, &network->workspace);
    return network;
}

/* Returns a side of the cut, and leaves its value in the flow. */
static const cw_set *solve(cw_flow *flow, cw_vertex u, cw_vertex v) {
    const cw_vertex_record *vertices = flow->store->vertices;
    cw_vertex weaker = vertices[v].strength < vertices[u].strength ? v : u;
    cw_flow_result result = CW_FLOW_PAUSED;
    cw_flow_begin(flow, u, v, vertices[weaker].strength);
    flow->on_g = true;
    while (result == CW_FLOW_PAUSED) {
        uint32_t budget = UINT32_MAX;
        result = cw_flow_run(flow, &budget);
    }
    if (result == CW_FLOW_CUT) {
        return &flow->sides[flow->side];
    }
    flow->sides[0].count = 0;
    cw_set_add(&flow->sides[0], weaker);
    return &flow->sides[0];
}

size_t cw_network_cut(cw_network *network, cw_vertex u, cw_vertex v, cw_vertex *side) {
    const cw_set *found = solve(&network->flow, u, v);
    for (uint32_t at = 0; at < found->count; at++) {
        side[at] = found->members[at];
    }
    return found->count;
}

void cw_network_grow_tree(cw_network *network, cw_vertex v, cw_vertex *parent, cw_capacity *value) {
    cw_vertex other = parent[v];
    const cw_set *side = solve(&network->flow, v, other);
    /* The side that the flow found is mostly the small one, and mostly v's. */
    const cw_set *searched = cw_set_has(side, v) ? side : &network->flow.store->present;
    for (uint32_t at = 0; at < searched->count; at++) {
        cw_vertex member = searched->members[at];
        if (member != v && parent[member] == other && !cw_set_separates(side, member, v)) {
            parent[member] = v;
        }
    }
    value[v] = network->flow.value;
    if (!cw_set_separates(side, parent[other], v)) {
        parent[v] = parent[other];
        parent[other] = v;
        value[v] = value[other];
        value[other] = network->flow.value;
    }
}
