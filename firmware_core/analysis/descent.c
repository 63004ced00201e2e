/* Bridges and articulation points, by Hopcroft and Tarjan's low points. Place 0 is a root that
 * never fails, and that every gateway has an edge back to. */
#include "scan.h"

typedef struct {
    cw_scan graph;      /* Only its lists of arcs. */
    uint32_t *place;    /* By vertex; 0 until it is visited. */
    uint32_t *low;      /* By place: the earliest place that its subtree has an edge to. */
    uint32_t *next_arc; /* By place. With the parents, it stands in for a stack. */
    const bool *is_gateway;
    cw_visit *visits;
    uint32_t count;
} descent;

static size_t lay_out(descent *search, void *memory, uint32_t vertex_count, uint32_t edge_count) {
    cw_arena arena = {memory, 0};
    *search = (descent){0};
    cw_scan_layout(&search->graph, &arena, vertex_count, edge_count);
    search->place = cw_arena_take(&arena, vertex_count, sizeof(uint32_t));
    search->low = cw_arena_take(&arena, vertex_count + 1, sizeof(uint32_t));
    search->next_arc = cw_arena_take(&arena, vertex_count + 1, sizeof(uint32_t));
    return (size_t)arena.used;
}

size_t cw_descent_size(uint32_t vertex_count, uint32_t edge_count) {
    descent search;
    return lay_out(&search, NULL, vertex_count, edge_count);
}

static uint32_t enter(descent *search, cw_vertex v, uint32_t parent) {
    uint32_t at = search->count++;
    search->place[v] = at;
    search->low[at] = search->is_gateway[v] ? 0 : at;
    search->next_arc[at] = search->graph.first_arc[v];
    search->visits[at] = (cw_visit){.vertex = v, .parent = parent};
    return at;
}

static uint32_t leave(descent *search, uint32_t at) {
    cw_visit *visit = &search->visits[at];
    uint32_t parent = visit->parent, low = search->low[at];
    visit->size = search->count - at;
    visit->needs_parent = parent != 0 && low >= parent;
    visit->bridge = low > parent ? at : 0;
    search->low[parent] = (uint32_t)cw_min(search->low[parent], low);
    return parent;
}

/* Follows one arc, or goes back up. Returns the place to go on from. */
static uint32_t step(descent *search, uint32_t at) {
    const cw_visit *visit = &search->visits[at];
    if (search->next_arc[at] == search->graph.first_arc[visit->vertex + 1]) {
        return leave(search, at);
    }
    const cw_arc_word *arc = &search->graph.arcs[search->next_arc[at]];
    search->next_arc[at] += search->graph.format.words;
    cw_vertex far = cw_scan_head(&search->graph.format, arc);
    uint32_t head = search->place[far];
    if (head == 0) {
        return enter(search, far, at);
    }
    if (head != visit->parent || cw_scan_weight(&search->graph.format, arc) > 1) {
        search->low[at] = (uint32_t)cw_min(search->low[at], head);
    }
    return at;
}

size_t cw_descend(void *memory, uint32_t vertex_count, const cw_weighted_edge *edges,
                  uint32_t edge_count, const bool *is_gateway, cw_visit *visits) {
    descent search;
    lay_out(&search, memory, vertex_count, edge_count);
    cw_scan_load(&search.graph, vertex_count, edges, edge_count);
    memset(search.place, 0, vertex_count * sizeof *search.place);
    search.is_gateway = is_gateway;
    search.visits = visits;
    search.count = 1;
    for (cw_vertex v = 0; v < vertex_count; v++) {
        uint32_t at = is_gateway[v] && search.place[v] == 0 ? enter(&search, v, 0) : 0;
        while (at != 0) {
            at = step(&search, at);
        }
    }
    visits[0] = (cw_visit){.vertex = vertex_count, .size = search.count};
    for (cw_visit *visit = visits + 1; visit < visits + search.count; visit++) {
        visit->bridge = visit->bridge != 0 ? visit->bridge : visits[visit->parent].bridge;
    }
    return search.count;
}
