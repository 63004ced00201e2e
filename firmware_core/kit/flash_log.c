/* Writes the log: the table's journal, checkpoints, commits, and the change to the next file. */
#include "log_restore.h"

#define ALIGNMENT 8u
#define ENTRY_HEAD_BYTES 3u
#define NODE_MAX_BYTES 25u
#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef enum { AFTER_FULL_FILE = 0, AFTER_RESTART = 1, AFTER_GAP = 2 } checkpoint_cause;

struct cw_log {
    uint64_t synced_epoch;
    cw_log_setup setup;
    cw_links *links;
    cw_log_place synced;
    cw_log_place written;
    uint32_t failures;
    bool has_failed; /* Nothing is written until the next checkpoint. */
    bool is_in_step;
    bool found_damage;
    uint8_t buffer[CW_RECORD_MAX_BYTES];
};

typedef char log_fits[sizeof(cw_log) + ALIGNMENT <= CW_LOG_SIZE ? 1 : -1];

/* The most that one poll writes, with a commit. */
static uint32_t step_bytes(const cw_links *links) {
    return CW_LINKS_UPDATES_PER_POLL * (1 + CW_RECORD_MAX_BYTES) + 128 +
           NODE_MAX_BYTES * links->max_nodes;
}

static uint32_t min_file_bytes(const cw_links *links) {
    return CW_LOG_MIN_FILE_BYTES(links->max_nodes, links->max_links);
}

static bool has_room(const cw_log *log, uint32_t bytes) {
    return log->written.bytes + bytes <= log->setup.file_bytes;
}

static void require(cw_log *log, bool has_worked) {
    log->failures += !has_worked && !log->has_failed;
    log->has_failed |= !has_worked;
}

static void put_bytes(cw_log *log, const uint8_t *bytes, uint32_t count) {
    const cw_log_store *store = &log->setup.store;
    if (!log->has_failed) {
        require(log, has_room(log, count) && store->append(store->context, bytes, count));
        log->written.bytes += count;
        for (uint32_t at = 0; at < count; at++) {
            log->written.crc = cw_log_crc(log->written.crc, bytes[at]);
        }
    }
}

static void put_entry(cw_log *log, cw_entry_kind kind, const uint64_t *numbers, size_t count) {
    uint32_t end = ENTRY_HEAD_BYTES;
    for (size_t at = 0; at < count; at++) {
        uint64_t rest = numbers[at];
        for (; rest >= 0x80; rest >>= 7) {
            log->buffer[end++] = (uint8_t)(rest | 0x80);
        }
        log->buffer[end++] = (uint8_t)rest;
    }
    log->buffer[0] = (uint8_t)kind;
    log->buffer[1] = (uint8_t)(end - ENTRY_HEAD_BYTES);
    log->buffer[2] = 0;
    put_bytes(log, log->buffer, end);
}

static void put_node(cw_log *log, cw_vertex id) {
    const cw_sparsifier *sparsifier = log->links->sparsifier;
    cw_table_node *node = &log->links->nodes[id];
    uint32_t flags = (node->flags & (CW_NODE_USED | CW_NODE_GATEWAY)) |
                     (cw_has_vertex(sparsifier, id) ? CW_NODE_IN_GRAPH : 0);
    const uint64_t numbers[] = {id,
                                flags,
                                node->address,
                                node->seen,
                                node->held,
                                node->normal,
                                cw_group_of(sparsifier, id)};
    put_entry(log, CW_ENTRY_NODE, numbers, COUNT(numbers));
    node->flags &= (uint8_t)~CW_NODE_CHANGED;
}

static void put_edges(cw_log *log, cw_entry_kind kind, cw_edge_listing listing) {
    cw_cursor cursor = {{0}};
    cw_weighted_edge edge;
    while (cw_list_edges(log->links->sparsifier, listing, &cursor, &edge, 1) == 1) {
        const uint64_t numbers[] = {edge.u, edge.v, edge.weight};
        put_entry(log, kind, numbers, COUNT(numbers));
    }
}

static void put_settings(cw_log *log) {
    const cw_config *core = log->setup.config;
    const cw_links_config *table = &log->links->config;
    const uint64_t numbers[] = {core->engine_version == 0 ? 1 : core->engine_version,
                                table->window_ms,
                                table->hold_ms,
                                core->global_seed,
                                core->threshold,
                                core->k_forests,
                                core->sample_mod_base,
                                core->scan_budget_per_level,
                                core->rebuild_component_budget,
                                core->gate_budget,
                                core->gate_backlog,
                                core->escalation_percent,
                                core->boundary_size};
    put_entry(log, CW_ENTRY_SETTINGS, numbers, COUNT(numbers));
}

static void commit(cw_log *log) {
    const cw_sparsifier *sparsifier = log->links->sparsifier;
    uint64_t numbers[] = {cw_epoch(sparsifier), log->links->stats.running_ms, 0, 0, 0, 0,
                          cw_digest(sparsifier)};
    cw_witness_head(sparsifier, log->buffer);
    for (unsigned byte = CW_HASH_BYTES; byte-- > 0;) {
        numbers[2 + byte / 8] = numbers[2 + byte / 8] << 8 | log->buffer[byte];
    }
    put_entry(log, CW_ENTRY_COMMIT, numbers, COUNT(numbers));
    uint32_t crc = log->written.crc;
    for (unsigned byte = 0; byte < sizeof crc; byte++) {
        log->buffer[byte] = (uint8_t)(crc >> 8 * byte);
    }
    put_bytes(log, log->buffer, sizeof crc);
    log->written.crc = crc;
    require(log, log->has_failed || log->setup.store.sync(log->setup.store.context));
    if (!log->has_failed) {
        log->synced = log->written;
        log->synced_epoch = numbers[0];
    }
}

/* The next file counts only once its checkpoint is synced. So a store that keeps failing is tried
 * in that same file, and the others are safe. */
static void put_checkpoint(cw_log *log, checkpoint_cause cause, bool in_next_file) {
    static const uint8_t preamble[] = {CW_LOG_VERSION, 'C', 'W', 'F', 'L', CW_LOG_VERSION};
    const cw_log_store *store = &log->setup.store;
    cw_links *links = log->links;
    uint32_t next_file = log->synced.file + 1 < log->setup.files ? log->synced.file + 1 : 0;
    log->written =
        in_next_file ? (cw_log_place){log->synced.segment + 1, next_file, 0, 0} : log->synced;
    log->has_failed = false;
    require(log, store->open(store->context, log->written.file, in_next_file));
    if (in_next_file) {
        put_bytes(log, preamble, sizeof preamble);
    }
    const uint64_t numbers[] = {log->written.segment, cause};
    put_entry(log, CW_ENTRY_CHECKPOINT, numbers, COUNT(numbers));
    put_settings(log);
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        if ((links->nodes[id].flags & CW_NODE_USED) != 0) {
            put_node(log, id);
        }
    }
    put_edges(log, CW_ENTRY_EDGE, CW_EDGES_G);
    put_edges(log, CW_ENTRY_H_EDGE, CW_EDGES_H);
    commit(log);
    links->needs_proof |= links->stats.alarmed_nodes > 0; /* So that each file stands alone. */
}

static void enter_step(cw_log *log) {
    if (!log->is_in_step) {
        log->is_in_step = true;
        put_entry(log, CW_ENTRY_STEP, &log->links->stats.running_ms, 1);
    }
}

/* The sparsifier gives each record after its length, which is an entry but for the kind. */
static void put_records(cw_log *log) {
    static const uint8_t kind = CW_ENTRY_RECORD;
    for (size_t bytes = 1; bytes > 0;) {
        uint64_t missed = 0;
        bytes = cw_witness_read(log->links->sparsifier, log->buffer, sizeof log->buffer, &missed);
        require(log, missed == 0);
        for (size_t at = 0; at < bytes;) {
            uint32_t count = 2u + log->buffer[at] + 256u * log->buffer[at + 1];
            put_bytes(log, &kind, 1);
            put_bytes(log, log->buffer + at, count);
            at += count;
        }
    }
}

static void end_step(cw_log *log) {
    cw_links *links = log->links;
    bool wants_groups = links->has_proof && links->stats.alarmed_nodes > 0;
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        const cw_table_node *node = &links->nodes[id];
        if ((node->flags & CW_NODE_CHANGED) != 0 || (wants_groups && node->seen == CW_REACH_WEAK)) {
            enter_step(log);
            put_node(log, id);
        }
    }
    if (links->has_proof) {
        enter_step(log);
        put_entry(log, CW_ENTRY_PROOF, NULL, 0);
    }
    links->has_proof = log->is_in_step = false;
    if (!log->has_failed && !has_room(log, step_bytes(links))) {
        commit(log);
        if (!log->has_failed) {
            put_checkpoint(log, AFTER_FULL_FILE, true);
        }
    }
}

static void journal(void *context, cw_journal_point point) {
    cw_log *log = context;
    if (point == CW_JOURNAL_UPDATE) {
        enter_step(log);
        put_records(log);
    } else {
        end_step(log);
    }
}

static bool is_usable(const cw_links *links, const cw_log_setup *setup) {
    const cw_log_store *store = &setup->store;
    return store->read != NULL && store->open != NULL && store->append != NULL &&
           store->sync != NULL && setup->config != NULL && setup->files >= 2 &&
           setup->file_bytes >= min_file_bytes(links) &&
           setup->file_bytes <= CW_LOG_MAX_FILE_BYTES && links->stats.nodes == 0 &&
           !links->has_clock && links->journal == NULL;
}

cw_log_status cw_log_open(cw_log **log, void *memory, size_t memory_bytes, cw_links *links,
                          const cw_log_setup *setup) {
    if (log == NULL || memory == NULL || memory_bytes < CW_LOG_SIZE || links == NULL ||
        setup == NULL || !is_usable(links, setup)) {
        return CW_LOG_ERR_SETUP;
    }
    cw_log_found found;
    cw_log_status status = cw_log_restore(links, setup, &found);
    if (status != CW_LOG_OK) {
        return status;
    }
    cw_log *made = (void *)((uint8_t *)memory + (0 - (uintptr_t)memory) % ALIGNMENT);
    *made = (cw_log){.synced_epoch = cw_epoch(links->sparsifier),
                     .setup = *setup,
                     .links = links,
                     .synced = found.place,
                     .written = found.place,
                     .found_damage = found.found_damage};
    links->journal = journal;
    links->log = *log = made;
    /* Staying in the file keeps a run of resets from pushing out the history. */
    bool stays = found.place.segment != 0 && !found.has_tail &&
                 has_room(made, min_file_bytes(links) - step_bytes(links));
    put_checkpoint(made, AFTER_RESTART, !stays);
    return CW_LOG_OK;
}

static bool has_unsynced(const cw_log *log) {
    return log->has_failed || log->written.bytes != log->synced.bytes;
}

bool cw_log_sync(cw_log *log) {
    if (log->has_failed) {
        put_checkpoint(log, AFTER_GAP, true);
        return !log->has_failed;
    }
    end_step(log);
    if (has_unsynced(log)) {
        commit(log);
    }
    return !log->has_failed;
}

cw_log_stats cw_log_get_stats(const cw_log *log) {
    return (cw_log_stats){log->synced_epoch, log->synced.segment, log->failures, has_unsynced(log),
                          log->found_damage};
}

int32_t cw_log_read(const cw_log *log, uint32_t segment, uint32_t offset, uint8_t *bytes,
                    uint32_t room) {
    const cw_log_place *newest = &log->synced;
    uint32_t back = newest->segment - segment;
    uint32_t end = back == 0 ? newest->bytes : CW_LOG_MAX_FILE_BYTES;
    if (segment == 0 || segment > newest->segment || back >= log->setup.files || offset >= end) {
        return 0;
    }
    uint32_t file = newest->file - back + (back > newest->file ? log->setup.files : 0);
    return log->setup.store.read(log->setup.store.context, file, offset, bytes,
                                 room < end - offset ? room : end - offset);
}
