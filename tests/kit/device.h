/* A sparsifier with its link table, each in memory of just the stated size, and misaligned. */
#ifndef DEVICE_H
#define DEVICE_H

#include "../c/testing.h"
#include "cutwatch/links.h"

typedef struct {
    cw_config config;
    cw_sparsifier *sp;
    cw_links *links;
    uint8_t *arena;
    uint8_t *table;
} device;

static inline device device_start(uint32_t nodes, uint32_t links, cw_capacity threshold,
                                  uint32_t gate_budget, const cw_links_config *rules) {
    const cw_limits limits = {nodes, links, 0};
    device made = {cw_default_config(), NULL, NULL, NULL, NULL};
    made.config.threshold = threshold;
    made.config.gate_budget = gate_budget;
    made.config.k_forests = 2; /* So that even a small H is not all of G. */
    size_t arena_bytes = cw_arena_size(&limits, &made.config) + cw_reach_size(nodes);
    made.arena = malloc(arena_bytes + 1);
    made.table = malloc(CW_LINKS_SIZE(nodes, links) + 1);
    CHECK(made.arena != NULL && made.table != NULL);
    CHECK(cw_init(&made.sp, made.arena + 1, arena_bytes, &limits, &made.config) == CW_OK);
    CHECK(cw_links_init(&made.links, made.table + 1, CW_LINKS_SIZE(nodes, links), made.sp, &limits,
                        rules) == CW_OK);
    return made;
}

static inline void device_stop(device *stopped) {
    free(stopped->arena);
    free(stopped->table);
}

static inline void device_catch_up(const device *d, uint32_t now) {
    bool is_busy = true;
    for (int polls = 0; is_busy; polls++) {
        uint64_t epoch = cw_epoch(d->sp);
        is_busy = cw_links_poll(d->links, now);
        CHECK(cw_epoch(d->sp) - epoch <= CW_LINKS_UPDATES_PER_POLL && polls < 100000);
    }
}

static inline cw_capacity device_capacity(const device *d, cw_address a, cw_address b) {
    cw_vertex u = 0;
    cw_vertex v = 0;
    return cw_links_find(d->links, a, &u) && cw_links_find(d->links, b, &v)
               ? cw_edge_capacity(d->sp, u, v)
               : 0;
}

/* All zeros if the address has no id. */
static inline cw_node device_node(const device *d, cw_address address) {
    cw_node node = {0, CW_REACH_NONE, CW_REACH_NONE, false};
    cw_vertex id = 0;
    if (cw_links_find(d->links, address, &id)) {
        CHECK(cw_links_node(d->links, id, &node) && node.address == address);
    }
    return node;
}

#endif
