/* Seeded runs through the whole interface, with all that comes back folded into a fingerprint:
 * records, events, verdicts, listings in their order, and counters. Every build must give the one
 * that is pinned, so a change made for size or speed cannot alter an answer unnoticed. A build
 * without the gate is held to a second fingerprint, of H alone.
 *
 * With a number of runs as its argument it only prints the two, to compare versions of the core. */
#include <inttypes.h>

#include "testing.h"

#define RUNS 100u
#define STEPS 1500u
#define MAX_IDS 255u

/* By engine version. */
static const uint64_t pinned_answers[] = {UINT64_C(0x9426913e068cccda),
                                          UINT64_C(0x6bbf76fef4c5ff8e)};
static const uint64_t pinned_h[] = {UINT64_C(0xfeab401dfa54d45f), UINT64_C(0xff4abcece7bb6259)};

typedef struct {
    uint64_t random;
    cw_sparsifier *sp;
    cw_limits limits;
    uint32_t spread; /* Capacities have up to this many bits. */
    uint32_t span;   /* An edge's ends are at most this far apart. */
    bool has_reach;
} run;

static uint64_t of_answers;
static uint64_t of_h;

static void fold(uint64_t *fingerprint, uint64_t value) {
    uint64_t state = *fingerprint + value;
    *fingerprint = random_next(&state);
}

static void note(uint64_t value) { fold(&of_answers, value); }

static uint32_t pick(run *r, uint32_t bound) { return random_below(&r->random, bound); }

static void note_verdict(cw_verdict verdict) {
    note(verdict.lower);
    note(verdict.upper);
    note(verdict.revision);
    note((uint64_t)verdict.decision << 8 | verdict.tier);
}

static void note_edge(const cw_weighted_edge *edge) {
    note((uint64_t)edge->u << 32 | edge->v);
    note(edge->weight);
}

static void note_states(const run *r, cw_reach_listing listing) {
    cw_cursor cursor = {{0}};
    cw_vertex_reach item;
    while (cw_list_reach(r->sp, listing, &cursor, &item, 1) == 1) {
        note((uint64_t)item.vertex << 32 | item.group << 8 | item.state);
    }
}

static bool observe(void *context, const cw_event *event) {
    const run *r = context;
    const cw_delta *delta = cw_last_delta(r->sp);
    note(event->epoch << 8 | event->kind);
    note(event->value);
    for (size_t at = 0; at < event->vertex_count; at++) {
        note(event->vertices[at]);
    }
    for (size_t at = 0; event->kind == CW_EVENT_UPDATE && at < delta->h_change_count; at++) {
        note_edge(&delta->h_changes[at]);
    }
    if (event->kind == CW_EVENT_REACH) {
        note_states(r, CW_REACH_CHANGES);
    }
    return false;
}

static void note_listings(const run *r) {
    cw_cursor cursor = {{0}};
    cw_weighted_edge edge;
    for (cw_edge_listing listing = CW_EDGES_G; listing <= CW_EDGES_GROUPS; listing++) {
        for (cursor = (cw_cursor){{0}}; cw_list_edges(r->sp, listing, &cursor, &edge, 1) == 1;) {
            note_edge(&edge);
        }
    }
    cursor = (cw_cursor){{0}};
    while (cw_list_vertices(r->sp, CW_VERTICES_CUT, &cursor, &edge.u, 1) == 1) {
        note(edge.u);
    }
    note_states(r, CW_REACH_NOT_OK);
}

static void note_totals(const run *r) {
    uint8_t bytes[CW_RECORD_MAX_BYTES];
    uint64_t counters[sizeof(cw_stats) / sizeof(uint64_t)];
    cw_stats stats;
    cw_get_stats(r->sp, &stats);
    stats.arena_bytes = stats.peak_arena_bytes = 0; /* These differ by design. */
    memcpy(counters, &stats, sizeof counters);
    for (size_t at = 0; at < sizeof counters / sizeof *counters; at++) {
        note(counters[at]);
    }
    for (size_t at = cw_witness_read(r->sp, bytes, sizeof bytes, counters); at > 0; at--) {
        note(bytes[at - 1]);
    }
    note(counters[0]);
    cw_witness_head(r->sp, bytes);
    for (size_t at = 0; at < CW_HASH_BYTES; at++) {
        note(bytes[at]);
    }
}

static void update(run *r) {
    static const uint8_t rare[] = {CW_UPDATE_ADD_VERTEX, CW_UPDATE_REMOVE_VERTEX, CW_UPDATE_TICK,
                                   CW_UPDATE_TICK,       CW_UPDATE_MOVE,          CW_UPDATE_MERGE};
    uint32_t ids = r->limits.max_vertices;
    cw_update change = {.u = pick(r, ids), .kind = CW_UPDATE_INSERT};
    change.v = (change.u + 1 + pick(r, r->span)) % ids;
    change.more = pick(r, 8) == 0;
    change.capacity = pick(r, r->spread + 1);
    change.capacity = 1 + pick(r, 1u << change.capacity);
    if (pick(r, 12) == 0) {
        change.kind = rare[pick(r, sizeof rare)];
        change.capacity = pick(r, ids + 1);
    } else if (cw_edge_capacity(r->sp, change.u, change.v) > 0 && pick(r, 3) > 0) {
        change.kind = CW_UPDATE_DELETE;
    }
    size_t applied = 0;
    note(cw_apply_many(r->sp, &change, 1, &applied));
}

static void call_or_query(run *r) {
    cw_vertex some[3];
    cw_verdict verdict = cw_get_verdict(r->sp);
    cw_capacity value = 0;
    bool connected = false;
    for (size_t at = 0; at < 3; at++) {
        some[at] = pick(r, r->limits.max_vertices);
    }
    uint32_t roll = pick(r, 16);
    if (roll < 2) {
        note(cw_min_cut(r->sp, roll == 0, &verdict));
    } else if (roll < 3 && r->spread == 0) { /* Else H's weights may outgrow a build. */
        note(cw_estimate_min_cut(r->sp, &value));
    } else if (roll < 4) {
        note(cw_set_threshold(r->sp, pick(r, 6u << r->spread / 2)));
    } else if (roll < 6 && r->has_reach) {
        note(cw_set_gateways(r->sp, some, pick(r, 4)));
    } else if (roll < 7) {
        note(cw_connected(r->sp, some[0], some[1], &connected));
    } else if (roll < 8) {
        note(cw_split_vertex(r->sp, some[0], some[1], some + 2, pick(r, 2)));
    } else if (roll < 9) {
        note(cw_settle(r->sp));
    } else if (roll < 10) {
        note(cw_cut_value(r->sp, some, 3, &value));
        note(value);
        note(cw_estimate_cut_value(r->sp, some, 3, &value));
    } else if (roll < 11) {
        note(cw_insert(r->sp, some[0], some[1], some[2] % 2));
        note(cw_delete(r->sp, some[0], some[2]));
        note(cw_tick(r->sp));
    } else if (roll < 12) {
        note(some[2] % 2 == 0 ? cw_remove_vertex(r->sp, some[0]) : cw_add_vertex(r->sp, some[0]));
    } else if (roll < 13) {
        note(cw_merge_vertices(r->sp, some[0], some[1]));
    } else {
        note_listings(r);
        note_totals(r);
    }
    note_verdict(verdict);
    note(2 * value + connected);
}

static cw_config draw_config(run *r, uint32_t engine_version) {
    static const uint32_t budgets[] = {1, 3, 10, 40, 200};
    cw_config config = cw_default_config();
    config.engine_version = engine_version;
    config.global_seed = random_next(&r->random);
    config.threshold = pick(r, 6u << r->spread / 2);
    config.k_forests = 1 + pick(r, pick(r, 8) == 0 ? 12 : 4);
    config.sample_mod_base = pick(r, 4) > 0 ? 2 : 2 + pick(r, 15);
    config.scan_budget_per_level = budgets[pick(r, 5)];
    config.rebuild_component_budget = budgets[pick(r, 5)];
    config.gate_budget = pick(r, 3) == 0 ? 0 : budgets[pick(r, 5)];
    config.gate_backlog = 1u << pick(r, 7);
    config.escalation_percent = pick(r, 4) == 0 ? 100 + 50 * pick(r, 3) : 0;
    config.boundary_size = pick(r, CW_BOUNDARY_MAX_SIZE + 1);
    return config;
}

static void run_seed(uint64_t seed, uint32_t engine_version) {
    run r = {.random = seed};
    r.limits.max_vertices = 2 + pick(&r, pick(&r, 4) == 0 ? MAX_IDS - 1 : 40);
    r.span = 1 + pick(&r, pick(&r, 2) == 0 ? 4 : r.limits.max_vertices);
    r.limits.max_edges = 1 + pick(&r, 1000);
    r.spread = pick(&r, 2) == 0 ? 0 : pick(&r, 10);
    r.has_reach = pick(&r, 2) == 0;
    const cw_config config = draw_config(&r, engine_version);
    size_t bytes = cw_arena_size(&r.limits, &config) + cw_reach_size(r.limits.max_vertices);
    uint8_t *memory = malloc(bytes);
    CHECK(memory != NULL && cw_init(&r.sp, memory, bytes, &r.limits, &config) == CW_OK);
    CHECK(cw_witness_set_key(r.sp, (const uint8_t *)"a key", pick(&r, 6)) == CW_OK);
    cw_observe(r.sp, pick(&r, 128) & (pick(&r, 4) == 0 ? ~0u : ~(unsigned)CW_EVENT_MIN_CUT),
               observe, &r);
    uint32_t queries_one_in = 4u << pick(&r, 6);
    for (uint32_t step = 0; step < STEPS; step++) {
        update(&r);
        if (pick(&r, queries_one_in) == 0) {
            call_or_query(&r);
        }
        note_verdict(cw_get_verdict(r.sp));
        note(cw_digest(r.sp) + cw_settled(r.sp));
        fold(&of_h, cw_digest(r.sp));
        note(cw_state(r.sp, step % r.limits.max_vertices));
    }
    note_totals(&r);
    check_invariants(r.sp);
    free(memory);
}

int main(int argc, char **argv) {
    uint64_t runs = argc > 1 ? strtoull(argv[1], NULL, 10) : RUNS;
    for (uint32_t version = 1; version <= CW_ENGINE_VERSION; version++) {
        for (uint64_t seed = 0; seed < runs; seed++) {
            run_seed(seed, version);
        }
        printf("engine %u: answers %016" PRIx64 ", H %016" PRIx64 "\n", version, of_answers, of_h);
        (void)fflush(stdout);
        CHECK(argc > 1 || of_h == pinned_h[version - 1]);
        CHECK(argc > 1 || !CW_HAS_GATE_ || of_answers == pinned_answers[version - 1]);
    }
    return 0;
}
