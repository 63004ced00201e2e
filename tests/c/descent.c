/* The search for single points of failure, against failing each vertex and each link. */
#include "analysis.h"
#include "testing.h"

#define MOST 12u

static cw_weighted_edge edges[MOST * MOST];
static bool is_gateway[MOST];
static uint32_t vertex_count, edge_count;

/* Sets of vertices are bits. `dead` is a vertex, and `parted` the two ends of one link. */
static uint32_t reached_without(uint32_t dead, uint32_t parted) {
    uint32_t reached = 0;
    for (uint32_t v = 0; v < vertex_count; v++) {
        reached |= (uint32_t)is_gateway[v] << v & ~dead;
    }
    for (uint32_t at = 0; at < edge_count * vertex_count; at++) {
        cw_weighted_edge edge = edges[at % edge_count];
        uint32_t ends = 1u << edge.u | 1u << edge.v;
        if (ends & reached && !(ends & dead) && (ends != parted || edge.weight > 1)) {
            reached |= ends;
        }
    }
    return reached;
}

static void draw_graph(uint64_t *random) {
    vertex_count = 1 + random_below(random, MOST);
    edge_count = 0;
    for (cw_vertex v = 0; v < vertex_count; v++) {
        is_gateway[v] = random_below(random, 5) == 0;
        for (cw_vertex u = 0; u < v; u++) {
            if (random_below(random, 2 * vertex_count) < 5) {
                edges[edge_count++] = (cw_weighted_edge){u, v, 1 + random_below(random, 5) / 4};
            }
        }
    }
}

static void check_place(const cw_visit *visits, uint32_t at) {
    cw_visit visit = visits[at], above = visits[visit.parent];
    uint32_t below = 0, parent = 1u << above.vertex;
    for (uint32_t place = at; place < at + visit.size; place++) {
        below |= 1u << visits[place].vertex;
    }
    bool is_bridge = !(below & reached_without(0, parent | 1u << visit.vertex));
    CHECK(visit.needs_parent == !(below & reached_without(parent, 0)));
    CHECK(visit.bridge == (is_bridge ? at : above.bridge));
}

int main(void) {
    uint64_t random = 1;
    for (int round = 0; round < 20000; round++) {
        draw_graph(&random);
        void *memory = malloc(cw_descent_size(vertex_count, edge_count));
        cw_visit *visits = malloc((vertex_count + 1) * sizeof *visits);
        CHECK(memory != NULL && visits != NULL);
        size_t places = cw_descend(memory, vertex_count, edges, edge_count, is_gateway, visits);
        uint32_t visited = 0;
        for (uint32_t at = 1; at < places; at++) {
            check_place(visits, at);
            visited += 1u << visits[at].vertex;
        }
        CHECK(visited == reached_without(0, 0));
        free(visits);
        free(memory);
    }
    return 0;
}
