#include "log_restore.h"

#define RECORD_KIND_BITS 7u
#define STORED_FLAGS (CW_NODE_USED | CW_NODE_GATEWAY | CW_NODE_IN_GRAPH)

typedef struct {
    cw_log_reader reader;
    cw_log_entry entry;
    cw_log_place place;
    uint32_t checkpoint_at; /* The last that was committed. */
} scan;

static cw_log_status status_of(const scan *at) {
    return at->reader.result == CW_READ_FAILED          ? CW_LOG_ERR_READ
           : at->reader.result == CW_READ_LATER_VERSION ? CW_LOG_ERR_VERSION
                                                        : CW_LOG_OK;
}

/* As far as the file's first commit, or its last. */
static cw_log_status scan_file(scan *at, const cw_log_store *store, uint32_t file, bool is_whole) {
    uint32_t segment = 0;
    uint32_t checkpoint_at = 0;
    at->place = (cw_log_place){0, file, 0, 0};
    cw_log_reader_start(&at->reader, store, file);
    for (uint32_t offset = at->reader.offset;
         (is_whole || at->place.bytes == 0) && cw_log_reader_next(&at->reader, &at->entry);
         offset = at->reader.offset) {
        if (at->entry.kind == CW_ENTRY_CHECKPOINT) {
            segment = (uint32_t)at->entry.numbers[0];
            checkpoint_at = offset;
        } else if (at->entry.kind == CW_ENTRY_COMMIT) {
            at->place = (cw_log_place){segment, file, at->reader.offset, at->reader.crc};
            at->checkpoint_at = checkpoint_at;
        }
    }
    return status_of(at);
}

static bool is_node(const cw_links *links, uint64_t id) {
    return id < links->max_nodes && (links->nodes[id].flags & CW_NODE_USED) != 0;
}

static bool take_node(cw_links *links, const uint64_t *numbers) {
    uint64_t flags = numbers[1];
    uint64_t held = numbers[4];
    uint64_t normal = numbers[5];
    cw_vertex id = (cw_vertex)numbers[0];
    cw_vertex owner = id;
    if ((flags & CW_NODE_USED) == 0) {
        if (is_node(links, numbers[0]) && links->nodes[id].degree == 0) {
            cw_table_remove_node(links, id);
        }
        return !is_node(links, numbers[0]);
    }
    bool is_known = cw_links_find(links, numbers[2], &owner);
    if (numbers[0] >= links->max_nodes || owner != id || is_known != is_node(links, id) ||
        numbers[3] > CW_REACH_CUT_OFF || held > CW_REACH_CUT_OFF || normal < CW_REACH_OK ||
        normal > held) {
        return false;
    }
    if (!is_known) {
        cw_table_add_node(links, id, numbers[2]);
    }
    cw_table_node *node = &links->nodes[id];
    node->flags = (uint8_t)(flags & STORED_FLAGS);
    node->seen = (uint8_t)numbers[3];
    node->held = (uint8_t)held;
    node->normal = (uint8_t)normal;
    return true;
}

/* Until they report again, both ends are taken to read the link's capacity. */
static bool take_link(cw_links *links, uint64_t u, uint64_t v, uint64_t capacity) {
    if (u >= v || !is_node(links, u) || !is_node(links, v) || capacity > UINT16_MAX) {
        return false;
    }
    cw_table_link *link = cw_table_find_link(links, (cw_vertex)u, (cw_vertex)v);
    if (link == NULL && (link = cw_table_add_link(links, (cw_vertex)u, (cw_vertex)v)) == NULL) {
        return false;
    }
    link->capacity = link->reading[0] = link->reading[1] = (uint16_t)capacity;
    links->nodes[u].flags |= CW_NODE_IN_GRAPH;
    links->nodes[v].flags |= CW_NODE_IN_GRAPH;
    if (capacity == 0) {
        cw_table_remove_link(links, link);
    }
    return true;
}

static bool take_entry(cw_links *links, const cw_log_entry *entry) {
    const uint64_t *numbers = entry->numbers;
    uint64_t update = numbers[1] & RECORD_KIND_BITS;
    if (entry->kind == CW_ENTRY_RECORD && update <= CW_UPDATE_DELETE) {
        return take_link(links, numbers[3], numbers[4],
                         update == CW_UPDATE_INSERT ? numbers[5] : 0);
    }
    if (entry->kind == CW_ENTRY_EDGE) {
        return take_link(links, numbers[0], numbers[1], numbers[2]);
    }
    return entry->kind != CW_ENTRY_NODE || take_node(links, numbers);
}

/* Leaves the last commit in `entry`. */
static cw_log_status fill_table(cw_links *links, scan *at, const cw_log_store *store) {
    cw_log_reader_start(&at->reader, store, at->place.file);
    while (at->reader.offset < at->place.bytes) {
        bool counts = at->reader.offset >= at->checkpoint_at;
        if (!cw_log_reader_next(&at->reader, &at->entry)) {
            return CW_LOG_ERR_READ; /* It read well a moment ago. */
        }
        if (counts && !take_entry(links, &at->entry)) {
            return CW_LOG_ERR_MISFIT;
        }
    }
    return cw_table_send_gateways(links) == CW_OK ? CW_LOG_OK : CW_LOG_ERR_MISFIT;
}

static bool load(cw_links *links, cw_update_kind kind, cw_vertex u, const cw_table_link *link) {
    const cw_update update = {link != NULL ? link->capacity : 0, u, link != NULL ? link->end[1] : 0,
                              (uint8_t)kind, true};
    size_t applied = 0;
    return cw_apply_many(links->sparsifier, &update, 1, &applied) == CW_OK;
}

/* In the order of the agent's own reload, so that `verify --rerun` arrives at the same H. */
static bool fill_sparsifier(cw_links *links) {
    bool fits = cw_set_gateways(links->sparsifier, NULL, 0) == CW_OK;
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        for (uint16_t slot = is_node(links, id) ? links->nodes[id].first : CW_NO_SLOT;
             slot != CW_NO_SLOT; slot = links->slots[slot].next) {
            fits &= load(links, CW_UPDATE_INSERT, id, &links->slots[slot]);
        }
    }
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        const cw_table_node *node = &links->nodes[id];
        if ((node->flags & CW_NODE_IN_GRAPH) != 0 && node->degree == 0) {
            fits &= load(links, CW_UPDATE_ADD_VERTEX, id, NULL);
        }
        links->stats.alarmed_nodes += node->held > node->normal;
    }
    return fits;
}

static cw_log_status take_segment(cw_links *links, scan *at, const cw_log_store *store) {
    cw_log_status status = fill_table(links, at, store);
    if (status != CW_LOG_OK || !fill_sparsifier(links)) {
        cw_table_clear(links);
        return status != CW_LOG_OK ? status : CW_LOG_ERR_SETUP;
    }
    uint8_t head[CW_HASH_BYTES];
    for (unsigned byte = 0; byte < CW_HASH_BYTES; byte++) {
        head[byte] = (uint8_t)(at->entry.numbers[2 + byte / 8] >> 8 * (byte % 8));
    }
    links->stats.running_ms = at->entry.numbers[1];
    (void)cw_resume(links->sparsifier, at->entry.numbers[0], head);
    (void)cw_table_send_gateways(links);
    return CW_LOG_OK;
}

cw_log_status cw_log_restore(cw_links *links, const cw_log_setup *setup, cw_log_found *found) {
    scan at;
    *found = (cw_log_found){{0, setup->files - 1, 0, 0}, false, false};
    for (uint32_t file = 0; file < setup->files; file++) {
        cw_log_status status = scan_file(&at, &setup->store, file, false);
        if (status != CW_LOG_OK) {
            return status;
        }
        found->found_damage |= at.place.segment == 0 && at.reader.offset > 0;
        found->place = at.place.segment > found->place.segment ? at.place : found->place;
    }
    if (found->place.segment == 0) {
        return CW_LOG_OK;
    }
    if (scan_file(&at, &setup->store, found->place.file, true) != CW_LOG_OK ||
        at.place.segment == 0) {
        return CW_LOG_ERR_READ;
    }
    found->place = at.place;
    found->has_tail = at.reader.offset > at.place.bytes;
    found->found_damage |= found->has_tail;
    return take_segment(links, &at, &setup->store);
}
