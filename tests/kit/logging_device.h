/* A device with a log on any store, a network that keeps changing, and a record of what was synced.
 */
#ifndef LOGGING_DEVICE_H
#define LOGGING_DEVICE_H

#include "cutwatch/flash_log.h"
#include "device.h"

enum { NODES = 12, LINKS = 24, FILES = 3, FILE_BYTES = CW_LOG_MIN_FILE_BYTES(NODES, LINKS) };

/* All that a reset must give back, as the public calls show it. */
typedef struct {
    uint64_t epoch;
    uint64_t alarmed;
    uint8_t head[CW_HASH_BYTES];
    uint64_t nodes[NODES][5];
    cw_capacity capacity[NODES][NODES];
} picture;

typedef struct {
    device d;
    cw_log *log;
    uint8_t memory[CW_LOG_SIZE];
    cw_log_store store;
    picture synced;
    picture syncing; /* A sync that was cut short may or may not have taken. */
    uint32_t now;
} logging_device;

static inline picture picture_of(const device *d) {
    picture taken = {
        cw_epoch(d->sp), cw_links_get_stats(d->links).alarmed_nodes, {0}, {{0}}, {{0}}};
    cw_witness_head(d->sp, taken.head);
    for (cw_vertex u = 0; u < NODES; u++) {
        cw_node node = {0, CW_REACH_NONE, CW_REACH_NONE, false};
        (void)cw_links_node(d->links, u, &node);
        const uint64_t facts[] = {node.address, node.state, node.normal, node.is_gateway,
                                  cw_has_vertex(d->sp, u)};
        memcpy(taken.nodes[u], facts, sizeof facts);
        for (cw_vertex v = 0; v < u; v++) {
            taken.capacity[u][v] = cw_edge_capacity(d->sp, u, v);
        }
    }
    return taken;
}

static inline bool shows(const device *d, const picture *wanted) {
    picture taken = picture_of(d);
    return memcmp(&taken, wanted, sizeof taken) == 0;
}

static inline int32_t pass_read(void *context, uint32_t file, uint32_t offset, uint8_t *bytes,
                                uint32_t room) {
    const cw_log_store *store = &((logging_device *)context)->store;
    CHECK(file < FILES);
    return store->read(store->context, file, offset, bytes, room);
}

static inline bool pass_open(void *context, uint32_t file, bool is_new) {
    const cw_log_store *store = &((logging_device *)context)->store;
    CHECK(file < FILES);
    return store->open(store->context, file, is_new);
}

static inline bool pass_append(void *context, const uint8_t *bytes, uint32_t count) {
    const cw_log_store *store = &((logging_device *)context)->store;
    return store->append(store->context, bytes, count);
}

static inline bool watch_sync(void *context) {
    logging_device *l = context;
    l->syncing = picture_of(&l->d);
    bool has_synced = l->store.sync(l->store.context);
    l->synced = has_synced ? l->syncing : l->synced;
    return has_synced;
}

/* `synced` and `syncing` must be set before, as opening syncs too. */
static inline cw_log_status boot(logging_device *l, cw_log_store store, uint32_t gate_budget) {
    const cw_links_config rules = {
        .window_ms = 9000, .hold_ms = 150, .accept_after_ms = 2500, .dead_band = 1};
    l->d = device_start(NODES, LINKS, 12, gate_budget, &rules);
    l->store = store;
    l->now = UINT32_MAX - 2000;
    const cw_log_setup setup = {
        {pass_read, pass_open, pass_append, watch_sync, l}, FILES, FILE_BYTES, &l->d.config};
    return cw_log_open(&l->log, l->memory, sizeof l->memory, l->d.links, &setup);
}

/* As `before` left it. The two may be the same. */
static inline void reboot(logging_device *l, const logging_device *before, cw_log_store store,
                          uint32_t gate_budget) {
    const picture synced = l->synced = before->synced;
    const picture syncing = l->syncing = before->syncing;
    CHECK(boot(l, store, gate_budget) == CW_LOG_OK);
    CHECK(shows(&l->d, &synced) || shows(&l->d, &syncing));
    check_invariants(l->d.sp);
}

/* The addresses drift, so that nodes die and their ids are used again. It does not wait for the
 * table to catch up, so a sync may come while states are pending. */
static inline void live_a_moment(logging_device *l, uint64_t *seed) {
    cw_address first =
        UINT64_C(0xf0124b0000000000) + cw_links_get_stats(l->d.links).running_ms / 6000;
    l->now += random_below(seed, 200);
    for (uint32_t left = random_below(seed, 5); left > 0; left--) {
        cw_address a = first + random_below(seed, 9);
        cw_address b = first + random_below(seed, 9);
        uint16_t quality = (uint16_t)(random_below(seed, 2) * (1 + random_below(seed, 15)));
        (void)cw_links_hear(l->d.links, a, b, quality, l->now);
        (void)cw_links_hear(l->d.links, b, a, quality, l->now);
    }
    if (random_below(seed, 10) == 0) {
        (void)cw_links_set_gateway(l->d.links, first + 1, random_below(seed, 8) != 0);
        (void)cw_links_set_gateway(l->d.links, first, false);
    }
    for (uint32_t polls = random_below(seed, 6); polls > 0; polls--) {
        (void)cw_links_poll(l->d.links, l->now);
    }
}

static inline bool sync_now(logging_device *l) {
    bool has_synced = cw_log_sync(l->log);
    CHECK(!has_synced || shows(&l->d, &l->synced));
    CHECK(has_synced != cw_log_get_stats(l->log).has_unsynced);
    return has_synced;
}

/* For the host to verify: each segment after its length, and then a length of 0. */
static inline void print_segments(const logging_device *l) {
    static uint8_t bytes[FILE_BYTES + 1];
    uint32_t newest = cw_log_get_stats(l->log).newest_segment;
    for (uint32_t segment = newest > FILES ? newest - FILES : 0; segment <= newest + 1; segment++) {
        int32_t count = cw_log_read(l->log, segment, 0, bytes, sizeof bytes);
        CHECK(count >= 0 && count <= FILE_BYTES);
        if (count > 0 || segment > newest) {
            CHECK(fwrite(&count, sizeof count, 1, stdout) == 1);
            CHECK(fwrite(bytes, 1, (size_t)count, stdout) == (size_t)count);
        }
    }
}

#endif
