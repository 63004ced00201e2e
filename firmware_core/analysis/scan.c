#include "scan.h"

#define EDGES_AHEAD 16u
#define BATCH 64u

void cw_scan_layout(cw_scan *scan, cw_arena *arena, uint32_t max_vertices, uint32_t max_edges) {
    scan->ordering.nodes = cw_arena_take(arena, max_vertices, sizeof(cw_index));
    scan->ordering.position = cw_arena_take(arena, max_vertices, sizeof(cw_index));
    scan->ordering.attached = cw_arena_take(arena, max_vertices, sizeof(cw_capacity));
    cw_buckets_layout(&scan->buckets, arena, max_vertices);
    scan->is_open = cw_arena_take(arena, max_vertices, sizeof(bool));
    scan->first_arc = cw_arena_take(arena, max_vertices + 1, sizeof(uint32_t));
    scan->arcs = cw_arena_take(arena, max_edges, 4 * sizeof(cw_arc_word));
    scan->strength = cw_arena_take(arena, max_vertices, sizeof(cw_capacity));
    scan->parent = cw_arena_take(arena, max_vertices, sizeof(cw_vertex));
}

static cw_arc_format format_for(uint32_t vertex_count, uint32_t edge_count, cw_capacity heaviest) {
    uint32_t head_bits = cw_highest_bit(vertex_count | 1) + 1;
    uint32_t edge_bits = cw_highest_bit(edge_count | 1) + 1;
    bool fits = heaviest >> (64 - head_bits - edge_bits) == 0;
    return (cw_arc_format){.words = fits ? 1 : 2,
                           .head_mask = UINT32_MAX >> (32 - head_bits),
                           .edge_mask = UINT32_MAX >> (32 - edge_bits),
                           .edge_shift = head_bits,
                           .weight_shift = fits ? head_bits + edge_bits : 0};
}

void cw_scan_list_arcs(cw_scan *scan, uint32_t vertex_count, const cw_weighted_edge *edges,
                       uint32_t edge_count, const uint32_t *vertex_of, cw_capacity heaviest) {
    const cw_arc_format format = scan->format = format_for(vertex_count, edge_count, heaviest);
    uint32_t *first_arc = scan->first_arc;
    cw_arc_word *arcs = scan->arcs;
    uint32_t total = 0;
    for (cw_vertex v = 0; v < vertex_count; v++) {
        first_arc[v] = total += format.words * first_arc[v];
    }
    first_arc[vertex_count] = total;
    const cw_weighted_edge *const end = edges + edge_count;
    const cw_weighted_edge *fetch_end = edge_count > CW_CACHED_EDGES ? end - EDGES_AHEAD : edges;
    /* Multiplying spares the loop a shift by a count in a register, which is slower. */
    const uint64_t edge_unit = (uint64_t)1 << format.edge_shift;
    const uint64_t weight_unit = format.words == 1 ? (uint64_t)1 << format.weight_shift : 0;
    for (uint64_t place = 0; edges < end; edges++, place += edge_unit) {
        if (edges < fetch_end) {
            CW_PREFETCH(&arcs[first_arc[vertex_of[edges[EDGES_AHEAD].u]]] - 1);
            CW_PREFETCH(&arcs[first_arc[vertex_of[edges[EDGES_AHEAD].v]]] - 1);
        }
        const cw_vertex u = vertex_of[edges->u], v = vertex_of[edges->v];
        const cw_capacity weight = edges->weight;
        cw_arc_word *out = &arcs[first_arc[u] -= format.words];
        cw_arc_word *back = &arcs[first_arc[v] -= format.words];
        out[0] = weight * weight_unit + place + v;
        back[0] = weight * weight_unit + place + u;
        if (format.words > 1) {
            out[1] = back[1] = weight;
        }
    }
    for (cw_vertex v = 0; v < vertex_count; v++) {
        scan->ordering.position[v] = CW_UNSEEN;
    }
    scan->ordering.cap = CW_UNBOUNDED;
    scan->ordering.untaken = scan->vertex_count = vertex_count;
}

void cw_scan_load(cw_scan *scan, uint32_t vertex_count, const cw_weighted_edge *edges,
                  uint32_t edge_count) {
    for (cw_vertex v = 0; v < vertex_count; v++) {
        cw_scan_add_vertex(scan, v);
    }
    cw_capacity heaviest = 0;
    for (uint32_t at = 0; at < edge_count; at++) {
        cw_scan_count_edge(scan, edges[at].u, edges[at].v);
        heaviest |= edges[at].weight;
    }
    /* Each vertex is still its own parent. */
    cw_scan_list_arcs(scan, vertex_count, edges, edge_count, scan->parent, heaviest);
}

static void take_next(cw_scan *scan) {
    cw_vertex v = cw_ordering_take(&scan->ordering);
    for (uint32_t at = scan->first_arc[v]; at < scan->first_arc[v + 1]; at += scan->format.words) {
        const cw_arc_word *arc = &scan->arcs[at];
        cw_vertex head = cw_scan_head(&scan->format, arc);
        if (!cw_ordering_is_taken(&scan->ordering, head)) {
            cw_ordering_attach(&scan->ordering, head, cw_scan_weight(&scan->format, arc));
            if (scan->indices != NULL) {
                scan->indices[cw_scan_edge(&scan->format, arc)] = scan->ordering.attached[head];
            }
            scan->parent[head] = v;
        }
    }
}

static void run_exactly(cw_scan *scan, cw_vertex first) {
    for (cw_vertex v = first; scan->ordering.untaken > 0; v = (v + 1) % scan->vertex_count) {
        if (scan->ordering.position[v] == CW_UNSEEN) {
            cw_ordering_attach(&scan->ordering, v, 0);
        }
        while (scan->ordering.queued > 0) {
            take_next(scan);
        }
    }
}

/* No processor could predict which heads are open, so those arcs are collected without a branch. */
static void take_roughly(cw_scan *scan, cw_buckets *queue, cw_vertex v) {
    const cw_arc_format format = scan->format;
    const cw_arc_word *arc = &scan->arcs[scan->first_arc[v]];
    const cw_arc_word *const end = &scan->arcs[scan->first_arc[v + 1]];
    cw_vertex *parent = scan->parent;
    bool *is_open = scan->is_open;
    cw_capacity strength = queue->items[v].key;
    is_open[v] = false;
    scan->ordering.nodes[--scan->ordering.untaken] = v;
    while (arc < end) {
        const cw_arc_word *open[BATCH];
        size_t count = 0;
        for (const cw_arc_word *stop = arc + cw_min((uint64_t)(end - arc), BATCH); arc < stop;
             arc += format.words) {
            const cw_vertex head = cw_scan_head(&format, arc);
            CW_PREFETCH(&queue->items[head]);
            open[count] = arc;
            count += is_open[head] ? 1 : 0;
        }
        for (size_t at = 0; at < count; at++) {
            cw_vertex head = cw_scan_head(&format, open[at]);
            cw_capacity weight = cw_scan_weight(&format, open[at]);
            parent[head] = v;
            strength += weight;
            cw_buckets_raise(queue, head, weight);
        }
    }
    scan->strength[v] = strength;
}

void cw_scan_run_roughly(cw_scan *scan, cw_vertex first) {
    cw_buckets queue = scan->buckets;
    const bool is_large = scan->first_arc[scan->vertex_count] / 2 > CW_CACHED_EDGES;
    cw_buckets_reset(&queue, scan->vertex_count);
    for (cw_vertex v = 0; v < scan->vertex_count; v++) {
        scan->is_open[v] = true;
    }
    for (cw_vertex start = first; scan->ordering.untaken > 0;
         start = start + 1 < scan->vertex_count ? start + 1 : 0) {
        for (cw_vertex v = scan->is_open[start] ? start : CW_NO_ITEM; v != CW_NO_ITEM;
             v = cw_buckets_take(&queue)) {
            if (is_large) {
                cw_vertex likely = cw_buckets_first(&queue);
                cw_scan_prefetch(scan, v);
                cw_scan_prefetch(scan, likely == CW_NO_ITEM ? v : likely);
            }
            take_roughly(scan, &queue, v);
        }
    }
}

static size_t lay_out(cw_scan *scan, void *memory, uint32_t vertex_count, uint32_t edge_count) {
    cw_arena arena = {memory, 0};
    *scan = (cw_scan){0};
    cw_scan_layout(scan, &arena, vertex_count, edge_count);
    return (size_t)arena.used;
}

size_t cw_scan_size(uint32_t vertex_count, uint32_t edge_count) {
    cw_scan scan;
    return lay_out(&scan, NULL, vertex_count, edge_count);
}

void cw_scan_indices(void *memory, uint32_t vertex_count, const cw_weighted_edge *edges,
                     uint32_t edge_count, cw_vertex first, cw_capacity *indices) {
    cw_scan scan;
    lay_out(&scan, memory, vertex_count, edge_count);
    scan.indices = indices;
    cw_scan_load(&scan, vertex_count, edges, edge_count);
    run_exactly(&scan, first);
}

/* A vertex adds its strength less twice what ties it to the others, so the scan only needs a head
 * start for the weak ones. */
void cw_scan_growth(void *memory, uint32_t vertex_count, const cw_weighted_edge *edges,
                    uint32_t edge_count, const bool *is_seed, cw_vertex *order) {
    cw_scan scan;
    cw_capacity strongest = 0;
    lay_out(&scan, memory, vertex_count, edge_count);
    cw_scan_load(&scan, vertex_count, edges, edge_count);
    memset(scan.strength, 0, vertex_count * sizeof *scan.strength);
    for (const cw_weighted_edge *edge = edges; edge < edges + edge_count; edge++) {
        scan.strength[edge->u] += edge->weight;
        scan.strength[edge->v] += edge->weight;
    }
    for (cw_vertex v = 0; v < vertex_count; v++) {
        strongest = cw_max(strongest, scan.strength[v]);
    }
    for (cw_vertex v = 0; v < vertex_count; v++) {
        cw_ordering_attach(&scan.ordering, v,
                           is_seed[v] ? strongest + 1 : (strongest - scan.strength[v]) / 2);
    }
    run_exactly(&scan, 0);
    for (uint32_t at = 0; at < vertex_count; at++) {
        order[at] = scan.ordering.nodes[vertex_count - 1 - at];
    }
}
