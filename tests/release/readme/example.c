#include <cutwatch/cutwatch.h>
#include <stdio.h>

static unsigned char arena[48 * 1024];

int main(void) {
    const cw_limits limits = {.max_vertices = 64, .max_edges = 256};
    cw_config config = cw_default_config();
    config.threshold = 4;
    config.gate_budget = 200; /* Bounds the time that an update can take. */

    cw_sparsifier *sp;
    if (cw_init(&sp, arena, sizeof arena, &limits, &config) != CW_OK) {
        return 1;
    }
    cw_insert(sp, 0, 1, 5);
    cw_insert(sp, 1, 2, 3);

    if (cw_get_verdict(sp).decision == CW_DENY) {
        cw_cursor cursor = {{0}};
        cw_weighted_edge link;
        while (cw_list_edges(sp, CW_EDGES_CUT, &cursor, &link, 1) == 1) {
            printf("weak link %u-%u\n", (unsigned)link.u, (unsigned)link.v);
        }
    }
    return 0;
}
