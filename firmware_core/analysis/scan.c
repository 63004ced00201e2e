#include "scan.h"

#define EDGES_AHEAD 16u

void cw_scan_layout(cw_scan *scan, cw_arena *arena, uint32_t max_vertices, uint32_t max_edges) {
    scan->ordering.nodes = cw_arena_take(arena, max_vertices, sizeof(cw_index));
    scan->ordering.position = cw_arena_take(arena, max_vertices, sizeof(cw_index));
    scan->ordering.attached = cw_arena_take(arena, max_vertices, sizeof(cw_capacity));
    scan->buckets.items = cw_arena_take(arena, max_vertices + CW_BUCKETS, sizeof(cw_bucket_item));
    scan->is_taken = cw_arena_take(arena, max_vertices, sizeof(bool));
    scan->first_arc = cw_arena_take(arena, max_vertices + 1, sizeof(uint32_t));
    scan->arcs = cw_arena_take(arena, max_edges, 2 * sizeof(cw_scan_arc));
    scan->strength = cw_arena_take(arena, max_vertices, sizeof(cw_capacity));
    scan->parent = cw_arena_take(arena, max_vertices, sizeof(cw_vertex));
}

void cw_scan_load(cw_scan *scan, uint32_t vertex_count, const cw_weighted_edge *edges,
                  uint32_t edge_count) {
    uint32_t *first_arc = scan->first_arc;
    memset(first_arc, 0, ((size_t)vertex_count + 1) * sizeof *first_arc);
    memset(scan->strength, 0, vertex_count * sizeof *scan->strength);
    for (const cw_weighted_edge *edge = edges; edge < edges + edge_count; edge++) {
        first_arc[edge->u]++;
        first_arc[edge->v]++;
        scan->strength[edge->u] += edge->weight;
        scan->strength[edge->v] += edge->weight;
    }
    for (cw_vertex v = 0; v < vertex_count; v++) {
        first_arc[v + 1] += first_arc[v];
        scan->ordering.position[v] = CW_UNSEEN;
        scan->parent[v] = v;
    }
    for (uint32_t at = 0; at < edge_count; at++) {
        const cw_weighted_edge *coming =
            &edges[at + EDGES_AHEAD < edge_count ? at + EDGES_AHEAD : at];
        CW_PREFETCH(&scan->arcs[first_arc[coming->u] - 1]);
        CW_PREFETCH(&scan->arcs[first_arc[coming->v] - 1]);
        scan->arcs[--first_arc[edges[at].u]] = (cw_scan_arc){edges[at].v, at, edges[at].weight};
        scan->arcs[--first_arc[edges[at].v]] = (cw_scan_arc){edges[at].u, at, edges[at].weight};
    }
    scan->ordering.cap = CW_UNBOUNDED;
    scan->ordering.untaken = scan->vertex_count = vertex_count;
}

static void take_next(cw_scan *scan) {
    cw_vertex v = cw_ordering_take(&scan->ordering);
    for (uint32_t at = scan->first_arc[v]; at < scan->first_arc[v + 1]; at++) {
        cw_scan_arc arc = scan->arcs[at];
        if (!cw_ordering_is_taken(&scan->ordering, arc.head)) {
            cw_ordering_attach(&scan->ordering, arc.head, arc.weight);
            if (scan->indices != NULL) {
                scan->indices[arc.edge] = scan->ordering.attached[arc.head];
            }
            scan->parent[arc.head] = v;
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

void cw_scan_reset(cw_scan *scan) {
    memset(scan->is_taken, 0, scan->vertex_count * sizeof *scan->is_taken);
    cw_buckets_clear(&scan->buckets, scan->vertex_count);
}

static void take_roughly(cw_scan *scan, cw_vertex v) {
    const uint32_t end = scan->first_arc[v + 1];
    scan->is_taken[v] = true;
    scan->ordering.nodes[--scan->ordering.untaken] = v;
    for (uint32_t first = scan->first_arc[v]; first < end; first += CW_SCAN_BATCH) {
        for (uint64_t open =
                 cw_scan_open_arcs(scan, first, end, scan->buckets.items, sizeof(cw_bucket_item));
             open != 0; open &= open - 1) {
            const cw_scan_arc *arc = &scan->arcs[first + cw_lowest_bit(open)];
            scan->parent[arc->head] = v;
            cw_buckets_raise(&scan->buckets, arc->head, arc->weight);
        }
    }
}

void cw_scan_run_roughly(cw_scan *scan, cw_vertex first) {
    cw_scan_reset(scan);
    for (cw_vertex start = first; scan->ordering.untaken > 0;
         start = (start + 1) % scan->vertex_count) {
        for (cw_vertex v = scan->is_taken[start] ? CW_NO_ITEM : start; v != CW_NO_ITEM;
             v = cw_buckets_take(&scan->buckets)) {
            cw_vertex likely = cw_buckets_first(&scan->buckets);
            cw_scan_prefetch(scan, v);
            cw_scan_prefetch(scan, likely == CW_NO_ITEM ? v : likely);
            take_roughly(scan, v);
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
