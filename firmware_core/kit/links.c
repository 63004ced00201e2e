/* From reports to updates. A report only changes the table; a poll carries the difference over. */
#include "table.h"

#define ALIGNMENT 8u
#define HALF_CLOCK 0x80000000u

typedef char header_fits[sizeof(cw_links) + 2 * ALIGNMENT <= CW_LINKS_SIZE(0, 0) ? 1 : -1];
typedef char node_fits[sizeof(cw_table_node) + sizeof(uint16_t) == 26 ? 1 : -1];
typedef char link_fits[sizeof(cw_table_link) == 20 ? 1 : -1];

static void *aligned(void *memory) {
    return (uint8_t *)memory + (0 - (uintptr_t)memory) % ALIGNMENT;
}

cw_status cw_links_init(cw_links **links, void *memory, size_t memory_bytes,
                        cw_sparsifier *sparsifier, const cw_limits *limits,
                        const cw_links_config *config) {
    if (links == NULL || memory == NULL || sparsifier == NULL || limits == NULL || config == NULL ||
        cw_epoch(sparsifier) != 0) {
        return CW_ERR_ARGUMENT;
    }
    if (limits->max_vertices - 1 >= CW_NO_SLOT - 1 || limits->max_edges - 1 >= CW_NO_SLOT - 1 ||
        config->window_ms - 1 >= CW_LINKS_MAX_MS || config->hold_ms > CW_LINKS_MAX_MS ||
        config->accept_after_ms > CW_LINKS_MAX_MS) {
        return CW_ERR_CONFIG;
    }
    if (memory_bytes < CW_LINKS_SIZE(limits->max_vertices, limits->max_edges)) {
        return CW_ERR_ARENA;
    }
    cw_links *made = aligned(memory);
    *made = (cw_links){.config = *config,
                       .sparsifier = sparsifier,
                       .nodes = aligned(made + 1),
                       .max_nodes = limits->max_vertices,
                       .max_links = limits->max_edges};
    made->slots = (void *)(made->nodes + made->max_nodes);
    made->by_address = (void *)(made->slots + made->max_links);
    cw_table_clear(made);
    *links = made;
    return CW_OK;
}

static cw_status refuse(cw_links *links, cw_status status) {
    links->stats.refusals++;
    return status;
}

/* Some id must be free. */
static cw_vertex add_node(cw_links *links, cw_address address) {
    cw_vertex id = 0;
    while ((links->nodes[id].flags & CW_NODE_USED) != 0) {
        id++;
    }
    cw_table_add_node(links, id, address);
    return id;
}

static bool is_before(uint32_t time, uint32_t other) { return time - other >= HALF_CLOCK; }

cw_status cw_links_hear(cw_links *links, cw_address hearer, cw_address heard, uint16_t quality,
                        uint32_t time_ms) {
    if (hearer == heard) {
        return refuse(links, CW_ERR_SELF_LOOP);
    }
    cw_vertex u = 0;
    cw_vertex v = 0;
    bool has_u = cw_links_find(links, hearer, &u);
    bool has_v = cw_links_find(links, heard, &v);
    cw_table_link *link =
        has_u && has_v ? cw_table_find_link(links, u < v ? u : v, u < v ? v : u) : NULL;
    if (link == NULL) {
        if (quality == 0) {
            return CW_OK;
        }
        if (links->stats.links == links->max_links ||
            links->stats.nodes + !has_u + !has_v > links->max_nodes) {
            return refuse(links, CW_ERR_FULL);
        }
        u = has_u ? u : add_node(links, hearer);
        v = has_v ? v : add_node(links, heard);
        link = cw_table_add_link(links, u < v ? u : v, u < v ? v : u);
    }
    size_t end = u > v;
    if (link->reading[end] == 0 || !links->has_clock || !is_before(time_ms, link->heard_at[end])) {
        link->reading[end] = quality;
        link->heard_at[end] = time_ms;
    }
    return CW_OK;
}

cw_status cw_links_set_gateway(cw_links *links, cw_address address, bool is_gateway) {
    cw_vertex id = 0;
    bool is_known = cw_links_find(links, address, &id);
    if (is_gateway == (is_known && (links->nodes[id].flags & CW_NODE_GATEWAY) != 0)) {
        return CW_OK;
    }
    if (!is_known && links->stats.nodes == links->max_nodes) {
        return refuse(links, CW_ERR_FULL);
    }
    id = is_known ? id : add_node(links, address);
    cw_table_node *node = &links->nodes[id];
    node->flags ^= CW_NODE_GATEWAY;
    cw_status status = cw_table_send_gateways(links);
    if (status == CW_OK) {
        node->flags |= CW_NODE_CHANGED;
        return CW_OK;
    }
    node->flags ^= CW_NODE_GATEWAY;
    if (!is_known) {
        cw_table_remove_node(links, id);
    }
    return refuse(links, status);
}

static void note(cw_links *links, cw_journal_point point) {
    if (links->journal != NULL) {
        links->journal(links->log, point);
    }
}

static bool apply(cw_links *links, const cw_update *update) {
    size_t applied = 0;
    cw_status status = cw_apply_many(links->sparsifier, update, 1, &applied);
    note(links, CW_JOURNAL_UPDATE);
    return status == CW_OK;
}

/* What came before the first poll, from a log, is as old as that poll. */
static void set_clock(cw_links *links, uint32_t now) {
    if (!links->has_clock) {
        links->has_clock = true;
        links->now = links->fell_at = now;
        for (uint32_t slot = 0; slot < links->max_links; slot++) {
            cw_table_link *link = &links->slots[slot];
            if (link->capacity != 0) {
                link->heard_at[0] = link->heard_at[1] = now;
            }
        }
    }
    if (!is_before(now, links->now)) {
        links->stats.running_ms += now - links->now;
        links->now = now;
    }
}

static uint16_t quality_of(const cw_table_link *link) {
    uint16_t first = link->reading[0];
    uint16_t second = link->reading[1];
    return first == 0 || (second != 0 && second < first) ? second : first;
}

static void age(const cw_links *links, cw_table_link *link) {
    for (size_t end = 0; end < 2; end++) {
        uint32_t age_ms = links->now - link->heard_at[end];
        if (age_ms >= links->config.window_ms && age_ms < HALF_CLOCK) {
            link->reading[end] = 0;
        }
    }
}

static bool is_out_of_date(const cw_links *links, const cw_table_link *link) {
    uint16_t quality = quality_of(link);
    int32_t change = (int32_t)quality - link->capacity;
    return quality == 0 || link->capacity == 0 || change > links->config.dead_band ||
           -change > links->config.dead_band;
}

static void update_link(cw_links *links, cw_table_link *link, bool more) {
    uint16_t quality = quality_of(link);
    const cw_update update = {quality, link->end[0], link->end[1],
                              quality > 0 ? CW_UPDATE_INSERT : CW_UPDATE_DELETE, more};
    if (apply(links, &update)) {
        link->capacity = quality;
    } else {
        links->stats.refusals++; /* The sparsifier has lower limits than the table was told. */
    }
    if (link->capacity == 0) {
        cw_table_remove_link(links, link);
    }
}

/* Goes on from where the last poll stopped, so that no busy link keeps another waiting. */
static bool update_links(cw_links *links) {
    uint16_t due[CW_LINKS_UPDATES_PER_POLL];
    size_t count = 0;
    uint32_t slot = links->next_to_update;
    for (uint32_t left = links->max_links; left > 0; left--) {
        cw_table_link *link = &links->slots[slot];
        if (link->end[1] != 0) {
            age(links, link);
            if (link->capacity == 0 && quality_of(link) == 0) {
                cw_table_remove_link(links, link);
            } else if (count < CW_LINKS_UPDATES_PER_POLL && is_out_of_date(links, link)) {
                due[count++] = (uint16_t)slot;
            }
        }
        slot = slot + 1 < links->max_links ? slot + 1 : 0;
    }
    for (size_t at = 0; at < count; at++) {
        update_link(links, &links->slots[due[at]], at + 1 < count);
        links->next_to_update = (uint16_t)(due[at] + 1u < links->max_links ? due[at] + 1 : 0);
    }
    return count > 0;
}

static bool drop_a_node(cw_links *links) {
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        const cw_table_node *node = &links->nodes[id];
        if (node->normal == CW_REACH_CUT_OFF && node->degree == 0 &&
            (node->flags & CW_NODE_GATEWAY) == 0) {
            if (cw_has_vertex(links->sparsifier, id)) {
                const cw_update removal = {.u = id, .kind = CW_UPDATE_REMOVE_VERTEX};
                (void)apply(links, &removal);
            }
            cw_table_remove_node(links, id);
            return true;
        }
    }
    return false;
}

bool cw_links_poll(cw_links *links, uint32_t now_ms) {
    set_clock(links, now_ms);
    if (links->config.accept_after_ms != 0 && links->stats.alarmed_nodes > 0 &&
        links->now - links->fell_at >= links->config.accept_after_ms) {
        cw_links_accept(links);
    }
    note(links, CW_JOURNAL_STEP);
    /* Changes wait while states are pending, or a busy network could keep them so for ever. */
    bool has_worked = !links->is_pending && (drop_a_node(links) || update_links(links));
    if (!has_worked && !cw_settled(links->sparsifier)) {
        const cw_update tick = {.kind = CW_UPDATE_TICK};
        has_worked = apply(links, &tick);
    }
    has_worked |= links->is_pending;
    cw_hold_states(links);
    note(links, CW_JOURNAL_STEP);
    return has_worked;
}
