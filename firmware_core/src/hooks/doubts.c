#include "hooks/doubts.h"

void cw_doubts_layout(cw_doubts *doubts, cw_arena *arena, uint32_t max_vertices) {
    cw_set_layout(&doubts->waiting, arena, max_vertices);
    doubts->rings = cw_arena_take(arena, max_vertices, sizeof(cw_waiter));
    cw_set_layout(&doubts->open, arena, max_vertices);
}

static void close_all(cw_doubts *doubts) {
    doubts->open.count = doubts->absorbed = doubts->spread = 0;
    doubts->has_dropped = false;
}

void cw_doubts_clear(cw_doubts *doubts) {
    doubts->waiting.count = 0;
    close_all(doubts);
}

CW_OUT_OF_LINE static bool is_absorbed(const cw_doubts *doubts, cw_vertex v) {
    return cw_set_has(&doubts->open, v) && doubts->open.position[v] < doubts->absorbed;
}

/* Gives the smaller of two rings the other's leader. */
static void rename_smaller(cw_waiter *rings, cw_vertex u, cw_vertex v) {
    cw_vertex at = rings[u].next;
    for (cw_vertex other = rings[v].next; at != u && other != v; other = rings[other].next) {
        at = rings[at].next;
    }
    cw_id leader = rings[at == u ? v : u].leader;
    for (at = at == u ? u : v; rings[at].leader != leader; at = rings[at].next) {
        rings[at].leader = leader;
    }
}

void cw_doubts_add(cw_doubts *doubts, cw_vertex u, cw_vertex v) {
    const cw_vertex end[2] = {u, v};
    cw_waiter *rings = doubts->rings;
    for (uint32_t side = 0; side < 2; side++) {
        if (!cw_set_has(&doubts->waiting, end[side])) {
            cw_set_add(&doubts->waiting, end[side]);
            rings[end[side]] = (cw_waiter){(cw_id)end[side], (cw_id)end[side]};
        }
    }
    if (rings[u].leader == rings[v].leader) {
        return;
    }
    rename_smaller(rings, u, v);
    const cw_id next[2] = {rings[v].next, rings[u].next};
    for (uint32_t side = 0; side < 2; side++) {
        rings[end[side]].next = next[side];
        if (is_absorbed(doubts, end[side])) {
            cw_set_include(&doubts->open, next[side]);
        }
    }
}

void cw_doubts_link(cw_doubts *doubts, const cw_vertex end[2]) {
    for (uint32_t side = 0; side < 2 && doubts->absorbed > 0; side++) {
        if (is_absorbed(doubts, end[side])) {
            cw_set_include(&doubts->open, end[side ^ 1]);
        }
    }
}

/* Those that follow each other in a ring are near each other in the graph. */
static void open_a_pair(cw_doubts *doubts) {
    cw_waiter *rings = doubts->rings;
    cw_vertex leader = rings[doubts->waiting.members[doubts->waiting.count - 1]].leader;
    cw_vertex first = rings[leader].next;
    rings[leader].next = rings[first].next;
    cw_set_add(&doubts->open, first);
    cw_set_add(&doubts->open, rings[first].next);
    cw_set_discard(&doubts->waiting, first);
    if (rings[leader].next == leader) {
        cw_set_discard(&doubts->waiting, leader);
    }
}

static void spread_from(cw_doubts *doubts, const cw_store *store, cw_vertex v) {
    for (uint32_t arc = store->vertices[v].first; arc != CW_NONE; arc = cw_arc_next(store, arc)) {
        cw_set_include(&doubts->open, cw_arc_head(store, arc));
    }
    if (cw_set_has(&doubts->waiting, v)) {
        cw_set_include(&doubts->open, doubts->rings[v].next);
    }
}

bool cw_doubts_advance(cw_doubts *doubts, const cw_store *store, uint32_t *budget) {
    if (doubts->open.count == 0) {
        open_a_pair(doubts);
    }
    if (doubts->spread < doubts->absorbed) {
        cw_vertex v = doubts->open.members[doubts->spread++];
        cw_charge(budget, store->degree[v]);
        spread_from(doubts, store, v);
        return false;
    }
    if (doubts->open.count < doubts->absorbed + 2) {
        close_all(doubts);
    }
    return doubts->open.count > 0;
}

void cw_doubts_drop(cw_doubts *doubts, cw_vertex v) {
    cw_set_discard(&doubts->open, v);
    doubts->has_dropped = true;
}

void cw_doubts_recall_dropped(cw_doubts *doubts) {
    doubts->spread = doubts->has_dropped ? 0 : doubts->spread;
    doubts->has_dropped = false;
}

void cw_doubts_absorb(cw_doubts *doubts, cw_vertex v) {
    cw_set *open = &doubts->open;
    cw_set_include(open, v);
    cw_id at = open->position[v];
    if (at >= doubts->absorbed) {
        cw_id other = open->members[at] = open->members[doubts->absorbed];
        open->position[other] = at;
        open->members[doubts->absorbed] = (cw_id)v;
        open->position[v] = (cw_id)doubts->absorbed++;
    }
}
