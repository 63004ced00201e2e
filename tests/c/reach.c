/* A seeded simulator for reach: after every update, states and groups against plain flows on a
 * capacity matrix. Usage: reach FIRST_SEED COUNT. A twin without gateways must have the same H.
 * Odd seeds have a budget. */
#include "model.h"

#define UPDATES 1000u
#define MAX_IDS 32u
#define FEW_IDS 15u /* Most worlds stay below this, and have their verdicts checked too. */

typedef struct {
    uint64_t random;
    uint32_t ids;
    uint32_t density; /* Edges that it hovers about. */
    uint32_t spread;  /* Capacities have up to this many bits. */
    cw_config config;
    model graph;
    bool gateway[MODEL_MAX];
    cw_reach_state told[MODEL_MAX];
    cw_sparsifier *sp;
    cw_sparsifier *twin;
    uint64_t changes;
} world;

static uint64_t checked_updates, pending_states, weak_states;

static uint32_t below(world *w, uint32_t bound) { return random_below(&w->random, bound); }

/* Shortest augmenting paths from v, each to the first gateway that it meets. */
static uint64_t flow_to_gateways(const world *w, uint32_t v, uint64_t enough) {
    uint64_t left[MAX_IDS][MAX_IDS];
    uint64_t total = 0;
    for (uint32_t at = 0; at < w->ids; at++) {
        memcpy(left[at], w->graph.capacity[at], w->ids * sizeof left[at][0]);
    }
    while (total < enough) {
        uint32_t queue[MAX_IDS] = {v};
        uint32_t parent[MAX_IDS] = {0};
        uint64_t width[MAX_IDS] = {0};
        uint32_t count = 1;
        uint32_t at = 0;
        width[v] = UINT64_MAX;
        for (; at < count && !w->gateway[queue[at]]; at++) {
            for (uint32_t far = 0; far < w->ids; far++) {
                uint64_t room = left[queue[at]][far];
                if (room > 0 && width[far] == 0) {
                    width[far] = room < width[queue[at]] ? room : width[queue[at]];
                    parent[far] = queue[at];
                    queue[count++] = far;
                }
            }
        }
        if (at == count) {
            break;
        }
        total += width[queue[at]];
        for (uint32_t step = queue[at]; step != v; step = parent[step]) {
            left[parent[step]][step] -= width[queue[at]];
            left[step][parent[step]] += width[queue[at]];
        }
    }
    return total;
}

static uint64_t needed(const world *w) { return w->config.threshold > 0 ? w->config.threshold : 1; }

static bool has_gateways(const world *w) { return memchr(w->gateway, true, w->ids) != NULL; }

static cw_reach_state true_state(const world *w, uint32_t v) {
    if (!w->graph.present[v] || !has_gateways(w)) {
        return CW_REACH_NONE;
    }
    if (w->gateway[v]) {
        return model_cut(&w->graph, UINT64_C(1) << v) > 0 ? CW_REACH_OK : CW_REACH_CUT_OFF;
    }
    uint64_t reach = flow_to_gateways(w, v, needed(w));
    return reach >= needed(w) ? CW_REACH_OK : reach > 0 ? CW_REACH_WEAK : CW_REACH_CUT_OFF;
}

static bool hear(void *context, const cw_event *event) {
    world *w = context;
    cw_cursor cursor = {{0}};
    cw_vertex_reach item;
    CHECK(event->kind == CW_EVENT_REACH);
    while (cw_list_reach(w->sp, CW_REACH_CHANGES, &cursor, &item, 1) == 1) {
        CHECK(item.state != CW_REACH_PENDING && item.state != CW_REACH_NONE);
        CHECK((uint32_t)w->told[item.vertex] != item.state);
        w->told[item.vertex] = (cw_reach_state)item.state;
        w->changes++;
    }
    return false;
}

static void check_all(world *w, bool is_mid_instant) {
    uint64_t groups[MAX_IDS + 1] = {0};
    bool is_known = !is_mid_instant && (w->config.gate_budget == 0 || cw_settled(w->sp));
    for (uint32_t v = 0; v < w->ids; v++) {
        cw_reach_state state = cw_state(w->sp, v);
        cw_reach_state truth = true_state(w, v);
        uint32_t group = cw_group_of(w->sp, v);
        w->told[v] = truth == CW_REACH_NONE ? CW_REACH_NONE : w->told[v];
        CHECK(state == truth || (state == CW_REACH_PENDING && !is_known));
        CHECK(group <= w->ids && (group == 0 || (!w->gateway[v] && truth != CW_REACH_OK)));
        CHECK(!is_known ||
              (w->told[v] == truth && (group != 0) == (truth > CW_REACH_OK && !w->gateway[v])));
        groups[group] |= UINT64_C(1) << v;
        pending_states += state == CW_REACH_PENDING ? 1 : 0;
        weak_states += state == CW_REACH_WEAK ? 1 : 0;
    }
    for (uint32_t group = 1; group <= w->ids; group++) {
        CHECK(groups[group] == 0 || model_cut(&w->graph, groups[group]) < needed(w));
    }
    cw_decision decision = cw_get_verdict(w->sp).decision;
    if (decision != CW_DEFER && w->ids < FEW_IDS && model_vertices(&w->graph) >= 2) {
        CHECK((decision == CW_PERMIT) == (model_min_cut(&w->graph) >= w->config.threshold));
    }
    CHECK(cw_digest(w->sp) == cw_digest(w->twin));
}

static void set_edge(world *w, uint32_t u, uint32_t v, uint64_t capacity) {
    w->graph.capacity[u][v] = w->graph.capacity[v][u] = capacity;
    if (capacity > 0) {
        w->graph.present[u] = w->graph.present[v] = true;
    }
}

static void move_edge(world *w, uint32_t from, uint32_t far, uint32_t to) {
    if (far != to) {
        set_edge(w, to, far, w->graph.capacity[to][far] + w->graph.capacity[from][far]);
    }
    set_edge(w, from, far, 0);
}

static void apply(world *w, cw_update update) {
    size_t applied = 0;
    CHECK(cw_apply_many(w->sp, &update, 1, &applied) == CW_OK && applied == 1);
    CHECK(cw_apply_many(w->twin, &update, 1, &applied) == CW_OK);
    checked_updates += update.kind == CW_UPDATE_TICK || update.kind == CW_UPDATE_SETTLE ? 0 : 1;
    check_all(w, update.more);
}

static uint32_t count_edges(const world *w) {
    cw_stats stats;
    cw_get_stats(w->sp, &stats);
    return (uint32_t)stats.edges;
}

static void change_graph(world *w) {
    uint32_t u = below(w, w->ids);
    /* Near ids make rings and chains, where reach is hardest. */
    uint32_t v = (u + 1 + below(w, below(w, 3) == 0 ? w->ids - 1 : 2)) % w->ids;
    uint32_t to = below(w, w->ids);
    uint32_t roll = below(w, 100);
    bool more = below(w, 6) == 0;
    bool exists = w->graph.capacity[u][v] > 0;
    if (roll < 2 && w->graph.present[u] && (roll == 0 || w->graph.present[v])) {
        for (uint32_t far = 0; far < w->ids; far++) {
            move_edge(w, u, far, roll == 0 || far == u ? far : v);
        }
        w->graph.present[u] = false;
        apply(w, (cw_update){0, u, v, roll == 0 ? CW_UPDATE_REMOVE_VERTEX : CW_UPDATE_MERGE, more});
    } else if (roll < 4) {
        w->graph.present[u] = true;
        apply(w, (cw_update){0, u, 0, CW_UPDATE_ADD_VERTEX, more});
    } else if (roll < 14 && exists && to != u && to != v) {
        move_edge(w, u, v, to);
        apply(w, (cw_update){to, u, v, CW_UPDATE_MOVE, more || roll < 10});
    } else if (exists && (roll < 60 || count_edges(w) > w->density)) {
        set_edge(w, u, v, 0);
        apply(w, (cw_update){0, u, v, CW_UPDATE_DELETE, more});
    } else if (exists || count_edges(w) <= w->density) {
        uint64_t capacity = 1 + below(w, 1u << below(w, w->spread + 1));
        set_edge(w, u, v, capacity);
        apply(w, (cw_update){capacity, u, v, CW_UPDATE_INSERT, more});
    }
}

static uint64_t draw_threshold(world *w) { return below(w, 5u << (w->spread / 2)); }

static void set_gateways(world *w, uint32_t count) {
    cw_vertex gateways[3];
    memset(w->gateway, 0, sizeof w->gateway);
    for (uint32_t at = 0; at < count; at++) {
        gateways[at] = below(w, w->ids);
        w->gateway[gateways[at]] = true;
    }
    CHECK(cw_set_gateways(w->sp, gateways, count) == CW_OK);
    check_all(w, false);
}

static void check_connected(world *w) {
    uint32_t u = below(w, w->ids);
    uint32_t v = below(w, w->ids);
    bool connected = false;
    world only_v = *w;
    memset(only_v.gateway, 0, sizeof only_v.gateway);
    only_v.gateway[v] = true;
    CHECK(cw_connected(w->sp, u, v, &connected) == CW_OK);
    CHECK(connected == (u == v ? w->graph.present[u] : flow_to_gateways(&only_v, u, 1) > 0));
}

static void disturb(world *w) {
    uint32_t roll = below(w, 400);
    cw_verdict verdict;
    if (roll < 2) {
        set_gateways(w, below(w, 20) == 0 ? 0 : 1 + below(w, 3));
    } else if (roll < 4) {
        w->config.threshold = draw_threshold(w);
        CHECK(cw_set_threshold(w->sp, w->config.threshold) == CW_OK);
    } else if (roll < 10) {
        check_connected(w);
    } else if (roll < 12) {
        (void)cw_min_cut(w->sp, roll == 10, &verdict);
    } else if (roll < 14) {
        (void)cw_estimate_min_cut(w->sp, &verdict.lower);
    } else if (roll < 24) {
        apply(w, (cw_update){.kind = CW_UPDATE_SETTLE});
        CHECK(cw_settled(w->sp));
    } else if (roll < 40) {
        check_invariants(w->sp);
    } else if (roll < 80) {
        for (uint32_t ticks = below(w, 20); ticks > 0 && !cw_settled(w->sp); ticks--) {
            apply(w, (cw_update){.kind = CW_UPDATE_TICK});
        }
    }
}

static void simulate(uint64_t seed) {
    static const uint32_t budgets[] = {1, 5, 10, 20, 20, 40, 60, 200};
    static world storage;
    world *w = memset(&storage, 0, sizeof storage);
    w->random = seed;
    w->ids = 3 + below(w, below(w, 4) == 0 ? MAX_IDS - 2 : FEW_IDS - 3);
    w->density = w->ids + below(w, w->ids);
    w->spread = below(w, 2) == 0 ? 0 : below(w, 12);
    w->config = cw_default_config();
    w->config.k_forests = 1 + below(w, 4);
    w->config.threshold = draw_threshold(w);
    w->config.gate_budget = seed % 2 == 0 ? 0 : budgets[below(w, 8)];

    const cw_limits limits = {w->ids, 3 * w->ids, 0};
    size_t bytes = cw_arena_size(&limits, &w->config) + cw_reach_size(w->ids);
    uint8_t *memory = malloc(bytes + 1);
    instance twin = instance_open(w->ids, limits.max_edges, &w->config);
    CHECK(memory != NULL && cw_init(&w->sp, memory + 1, bytes, &limits, &w->config) == CW_OK);
    w->twin = twin.sp;
    CHECK(cw_set_gateways(w->twin, (const cw_vertex[]){0}, 1) == CW_ERR_ARENA);
    cw_observe(w->sp, CW_EVENT_REACH, hear, w);
    set_gateways(w, 1 + below(w, 3));
    for (uint64_t end = checked_updates + UPDATES; checked_updates < end;) {
        change_graph(w);
        disturb(w);
    }
    cw_stats stats;
    cw_get_stats(w->sp, &stats);
    CHECK(stats.reach_changes == w->changes);
    free(twin.memory);
    free(memory);
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    uint64_t first = strtoull(argv[1], NULL, 10);
    for (uint64_t seed = first; seed < first + strtoull(argv[2], NULL, 10); seed++) {
        (void)fprintf(stderr, "seed %llu\r", (unsigned long long)seed);
        simulate(seed);
    }
    printf("%llu updates, with %llu weak and %llu pending states\n",
           (unsigned long long)checked_updates, (unsigned long long)weak_states,
           (unsigned long long)pending_states);
    return 0;
}
