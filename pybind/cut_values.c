/* Many cuts at once. An edge adds its weight to one table entry for each byte of the cuts that it
 * crosses, and the tables are spread out over the cuts at the end. */
#include "glue.h"

#define PAGE_EDGES 512u
#define BYTE_VALUES 256u

static void add_edge(const cw_weighted_edge *edge, const uint64_t *masks, size_t words,
                     uint64_t *tables) {
    for (size_t word = 0; word < words; word++) {
        uint64_t crossed = masks[edge->u * words + word] ^ masks[edge->v * words + word];
        for (size_t byte = 0; byte < 8; byte++, tables += BYTE_VALUES) {
            tables[crossed >> 8 * byte & 0xff] += edge->weight;
        }
    }
}

void glue_cut_values(const glue_trace *trace, int listing, const uint64_t *masks, size_t words,
                     uint64_t *tables, uint64_t *values) {
    cw_weighted_edge page[PAGE_EDGES];
    cw_cursor cursor = {{0}};
    for (size_t count = PAGE_EDGES; count == PAGE_EDGES;) {
        count = cw_list_edges(trace->sparsifier, (cw_edge_listing)listing, &cursor, page, count);
        for (size_t at = 0; at < count; at++) {
            __builtin_prefetch(&masks[page[at].u * words]);
            __builtin_prefetch(&masks[page[at].v * words]);
        }
        for (size_t at = 0; at < count; at++) {
            add_edge(&page[at], masks, words, tables);
        }
    }
    for (size_t cut = 0; cut < 64 * words; cut++) {
        values[cut] = 0;
        for (size_t entry = 0; entry < BYTE_VALUES; entry++) {
            values[cut] += (entry >> cut % 8 & 1) * tables[cut / 8 * BYTE_VALUES + entry];
        }
    }
}
