/* From states to an alarm: hold times and normals, by the same rule as the agent's. */
#include "table.h"

static bool is_alarmed(const cw_table_node *node) { return node->held > node->normal; }

static bool is_any_pending(const cw_links *links) {
    if (cw_settled(links->sparsifier)) {
        return false;
    }
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        cw_reach_state state = cw_state(links->sparsifier, id);
        if (state == CW_REACH_PENDING ||
            (state == CW_REACH_WEAK && cw_group_of(links->sparsifier, id) == 0)) {
            return true;
        }
    }
    return false;
}

static void follow(const cw_links *links, cw_vertex id, cw_table_node *node) {
    cw_reach_state state = cw_state(links->sparsifier, id);
    if (state == CW_REACH_NONE && cw_has_vertex(links->sparsifier, id)) {
        state = CW_REACH_CUT_OFF; /* There is no gateway. */
    }
    if (state != node->seen) {
        node->seen = (uint8_t)state;
        node->flags |= CW_NODE_CHANGED;
    }
}

/* Each line between two states has its own timer, so a node that flaps between weak and cut off
 * does lose ok. */
static uint8_t state_held(const cw_links *links, cw_table_node *node) {
    uint8_t held = node->held;
    for (uint8_t above = CW_REACH_OK; above <= CW_REACH_WEAK; above++) {
        uint32_t *since = &node->since[above - CW_REACH_OK];
        uint8_t waiting = (uint8_t)(CW_NODE_WAITING << (above - CW_REACH_OK));
        bool is_above = node->seen != CW_REACH_NONE && node->seen <= above;
        bool is_across = is_above != (held <= above);
        if (is_across && (node->flags & waiting) == 0) {
            *since = links->now;
        }
        if (is_across && links->now - *since >= links->config.hold_ms) {
            held = is_above ? above : (uint8_t)(above + 1);
            is_across = false;
        }
        node->flags = (uint8_t)(is_across ? node->flags | waiting : node->flags & ~waiting);
    }
    return held;
}

static void hold_at(cw_links *links, cw_vertex id, uint8_t state) {
    cw_table_node *node = &links->nodes[id];
    cw_reach_state before = (cw_reach_state)node->held;
    links->fell_at = state > node->held ? links->now : links->fell_at;
    links->needs_proof = true;
    links->stats.alarmed_nodes -= is_alarmed(node);
    node->held = state;
    node->normal = state < node->normal ? state : node->normal;
    node->flags |= CW_NODE_CHANGED;
    links->stats.alarmed_nodes += is_alarmed(node);
    cw_node told;
    if (links->config.tell != NULL && cw_links_node(links, id, &told)) {
        links->config.tell(links->config.context, &told, before);
    }
}

void cw_hold_states(cw_links *links) {
    links->is_pending = is_any_pending(links);
    for (cw_vertex id = 0; id < links->max_nodes && !links->is_pending; id++) {
        cw_table_node *node = &links->nodes[id];
        if ((node->flags & CW_NODE_USED) != 0) {
            follow(links, id, node);
            uint8_t held = state_held(links, node);
            if (held != node->held) {
                hold_at(links, id, held);
            }
        }
    }
    links->has_proof = links->needs_proof && !links->is_pending;
    links->needs_proof &= links->is_pending;
}

void cw_links_accept(cw_links *links) {
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        cw_table_node *node = &links->nodes[id];
        if (is_alarmed(node)) {
            node->normal = node->held;
            node->flags |= CW_NODE_CHANGED;
        }
    }
    links->stats.alarmed_nodes = 0;
}
