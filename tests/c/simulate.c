/* Seeded runs on small graphs, with every verdict, bound, event and change to H checked against a
 * model after every update.
 *
 *     simulate FIRST_SEED RUNS     prints a digest of every H seen, which both builds must share
 */
#include <inttypes.h>
#include <signal.h>

#include "model.h"

#define UPDATES_PER_RUN 1000u
#define MAX_WEAK_SETS 128u

typedef struct {
    uint64_t random;
    cw_config config;
    cw_sparsifier *sp;
    uint32_t vertices;
    uint32_t clusters;
    uint32_t max_edges;
    uint32_t edges;
    uint32_t weight_bits;
    uint32_t query_one_in;
    model g;
    model h;
    uint64_t weak_sets[MAX_WEAK_SETS];
    uint32_t weak_count;
    cw_decision announced;
} run;

static uint64_t decisions_seen[3];
static uint64_t edge_updates;
static uint64_t digest_of_digests;
static uint64_t seed_in_use;

static uint32_t pick(run *r, uint32_t bound) { return random_below(&r->random, bound); }

static uint64_t mask_of(const cw_vertex *vertices, size_t count) {
    uint64_t mask = 0;
    for (size_t at = 0; at < count; at++) {
        mask |= (uint64_t)1 << vertices[at];
    }
    return mask;
}

static void follow_weak_set(run *r, const cw_event *event) {
    uint64_t set = mask_of(event->vertices, event->vertex_count);
    uint32_t at = 0;
    while (at < r->weak_count && r->weak_sets[at] != set) {
        at++;
    }
    CHECK((at < r->weak_count) == (event->kind == CW_EVENT_HEALED));
    if (event->kind == CW_EVENT_HEALED) {
        r->weak_sets[at] = r->weak_sets[--r->weak_count];
    } else {
        cw_capacity value = 0;
        CHECK(cw_cut_value(r->sp, event->vertices, event->vertex_count, &value) == CW_OK);
        CHECK(value == event->value && r->weak_count < MAX_WEAK_SETS);
        r->weak_sets[r->weak_count++] = set;
    }
}

static bool observe(void *context, const cw_event *event) {
    run *r = context;
    const cw_delta *delta = cw_last_delta(r->sp);
    if (event->kind == CW_EVENT_UPDATE) {
        for (uint64_t at = 0; at < delta->h_change_count; at++) {
            const cw_weighted_edge *edge = &delta->h_changes[at];
            CHECK(edge->u < edge->v && r->h.capacity[edge->u][edge->v] != edge->weight);
            r->h.capacity[edge->u][edge->v] = r->h.capacity[edge->v][edge->u] = edge->weight;
        }
        digest_of_digests = digest_of_digests * 31 + cw_digest(r->sp);
    } else if (event->kind == CW_EVENT_DECISION) {
        CHECK(cw_get_verdict(r->sp).decision != r->announced);
        r->announced = cw_get_verdict(r->sp).decision;
    } else if (event->kind != CW_EVENT_MIN_CUT) {
        follow_weak_set(r, event);
    }
    return false;
}

static uint64_t side_on_record(const run *r) {
    cw_vertex side[MODEL_MAX];
    cw_cursor cursor = {{0}};
    size_t count = cw_list_vertices(r->sp, CW_VERTICES_CUT, &cursor, side, MODEL_MAX);
    CHECK(count > 0 && 2 * count <= model_vertices(&r->g));
    return mask_of(side, count);
}

static void check_verdict(const run *r, uint64_t minimum, bool must_decide) {
    cw_verdict verdict = cw_get_verdict(r->sp);
    CHECK(verdict.lower <= minimum && minimum <= verdict.upper);
    CHECK(model_cut(&r->g, side_on_record(r)) == verdict.upper);
    CHECK(verdict.decision != CW_PERMIT || minimum >= r->config.threshold);
    CHECK(verdict.decision != CW_DENY || minimum < r->config.threshold);
    CHECK(!must_decide || (verdict.decision != CW_DEFER && verdict.decision == r->announced));
    decisions_seen[verdict.decision]++;
}

static void check_weak_sets(const run *r) {
    uint64_t singles = 0;
    for (uint32_t at = 0; at < r->weak_count; at++) {
        uint64_t set = r->weak_sets[at];
        CHECK(model_cut(&r->g, set) < r->config.threshold);
        singles |= (set & (set - 1)) == 0 ? set : 0;
    }
    for (uint32_t v = 0; v < r->vertices; v++) {
        bool is_weak = r->g.present[v] && model_cut(&r->g, (uint64_t)1 << v) < r->config.threshold;
        CHECK(is_weak == ((singles >> v & 1) != 0));
    }
}

static void check_h(const run *r) {
    cw_weighted_edge edge;
    cw_cursor cursor = {{0}};
    uint64_t listed = 0;
    uint64_t replayed = 0;
    while (cw_list_edges(r->sp, CW_EDGES_H, &cursor, &edge, 1) == 1) {
        CHECK(r->h.capacity[edge.u][edge.v] == edge.weight && r->g.capacity[edge.u][edge.v] > 0);
        listed += 2 * edge.weight;
    }
    for (uint32_t v = 0; v < r->vertices; v++) {
        replayed += model_cut(&r->h, (uint64_t)1 << v);
    }
    CHECK(listed == replayed);
}

static void set_edge(run *r, cw_vertex u, cw_vertex v, cw_capacity capacity, bool more) {
    cw_capacity before = r->g.capacity[u][v];
    const cw_update update = {capacity, u, v, capacity > 0 ? CW_UPDATE_INSERT : CW_UPDATE_DELETE,
                              more};
    size_t applied = 0;
    cw_status status = cw_apply_many(r->sp, &update, 1, &applied);
    if (before == 0 && (capacity == 0 || r->edges == r->max_edges)) {
        CHECK(status == (capacity == 0 ? CW_ERR_NO_EDGE : CW_ERR_FULL));
        return;
    }
    CHECK(status == CW_OK && applied == 1);
    edge_updates++;
    r->edges += (capacity > 0 ? 1u : 0u) - (before > 0 ? 1u : 0u);
    r->g.capacity[u][v] = r->g.capacity[v][u] = capacity;
    r->g.present[u] = r->g.present[v] = true;
}

static void remove_vertex(run *r, cw_vertex v) {
    CHECK(cw_remove_vertex(r->sp, v) == (r->g.present[v] ? CW_OK : CW_ERR_NO_VERTEX));
    for (uint32_t other = 0; other < r->vertices; other++) {
        r->edges -= r->g.capacity[v][other] > 0 ? 1u : 0u;
        r->g.capacity[v][other] = r->g.capacity[other][v] = 0;
    }
    r->g.present[v] = false;
}

static void move_in_model(run *r, cw_vertex from, cw_vertex far, cw_vertex to) {
    cw_capacity capacity = r->g.capacity[from][far];
    r->edges -= capacity > 0 && (far == to || r->g.capacity[to][far] > 0) ? 1u : 0u;
    r->g.capacity[from][far] = r->g.capacity[far][from] = 0;
    r->g.capacity[far][to] = r->g.capacity[to][far] += far == to ? 0 : capacity;
}

static void split_vertex(run *r, cw_vertex v, cw_vertex part) {
    cw_vertex chosen[MODEL_MAX];
    size_t count = 0;
    for (cw_vertex far = 0; far < r->vertices; far++) {
        if (r->g.capacity[v][far] > 0 && pick(r, 2) == 0) {
            chosen[count++] = far;
        }
    }
    CHECK(cw_split_vertex(r->sp, v, part, chosen, count) == CW_OK);
    for (size_t at = 0; at < count; at++) {
        move_in_model(r, v, chosen[at], part);
    }
    r->g.present[part] = true;
}

static void merge_vertices(run *r, cw_vertex v, cw_vertex into) {
    CHECK(cw_merge_vertices(r->sp, v, into) == CW_OK);
    for (cw_vertex far = 0; far < r->vertices; far++) {
        move_in_model(r, v, far, into);
    }
    r->g.present[v] = false;
}

/* Splits into an id that is free, or else merges to free one. */
static void split_or_merge(run *r, cw_vertex v) {
    cw_vertex other = (v + 1 + pick(r, r->vertices - 1)) % r->vertices;
    for (cw_vertex id = 0; id < r->vertices; id++) {
        other = r->g.present[id] || id == v ? other : id;
    }
    if (!r->g.present[v]) {
        CHECK(cw_merge_vertices(r->sp, v, other) == CW_ERR_NO_VERTEX);
    } else if (r->g.present[other]) {
        merge_vertices(r, v, other);
    } else {
        split_vertex(r, v, other);
    }
}

/* Picks a pair: across the weakest cut when attacking, else mostly within one cluster. */
static void pick_pair(run *r, bool attack, bool existing, cw_vertex *u, cw_vertex *v) {
    uint64_t side = attack && model_vertices(&r->g) >= 2 ? side_on_record(r) : 0;
    bool within = side == 0 && pick(r, 16) > 0;
    for (uint32_t tries = 0; tries < 200; tries++) {
        *u = pick(r, r->vertices);
        *v = (*u + 1 + pick(r, r->vertices - 1)) % r->vertices;
        if ((side == 0 || (side >> *u & 1) != (side >> *v & 1)) &&
            (!within || *u % r->clusters == *v % r->clusters) &&
            (!existing || r->g.capacity[*u][*v] > 0)) {
            return;
        }
    }
}

/* A move on its own, so that anything may follow it. */
static void move_edge(run *r, cw_vertex to) {
    cw_update update = {.capacity = to, .kind = CW_UPDATE_MOVE};
    size_t applied = 0;
    pick_pair(r, pick(r, 4) == 0, true, &update.u, &update.v);
    bool is_valid = r->g.capacity[update.u][update.v] > 0 && to != update.u && to != update.v;
    CHECK((cw_apply_many(r->sp, &update, 1, &applied) == CW_OK) == is_valid);
    if (is_valid) {
        move_in_model(r, update.u, update.v, to);
        r->g.present[to] = true;
    }
}

/* Returns whether the gate was asked to judge. */
static bool random_update(run *r) {
    uint64_t epoch = cw_epoch(r->sp);
    uint32_t choice = pick(r, 200);
    cw_vertex u = pick(r, r->vertices);
    cw_vertex v = 0;
    bool more = false;
    if (choice == 0) {
        remove_vertex(r, u);
    } else if (choice == 1) {
        CHECK(cw_add_vertex(r->sp, u) == CW_OK);
        r->g.present[u] = true;
    } else if (choice < 8) {
        CHECK(cw_tick(r->sp) == CW_OK);
    } else if (choice < 11) {
        split_or_merge(r, u);
    } else if (choice < 18) {
        move_edge(r, u);
    } else {
        bool deleting = pick(r, 2 * r->max_edges) < r->edges + r->edges / 8;
        uint32_t bits = pick(r, r->weight_bits + 1);
        more = pick(r, 12) == 0;
        pick_pair(r, pick(r, 4) == 0, deleting, &u, &v);
        set_edge(r, u, v, deleting ? 0 : 1 + pick(r, 1u << bits), more);
    }
    return !more && cw_epoch(r->sp) != epoch;
}

static void check_queries(run *r, uint64_t minimum) {
    cw_verdict verdict;
    cw_capacity estimate = 0;
    bool exact = pick(r, 4) > 0;
    CHECK(cw_min_cut(r->sp, exact, &verdict) == CW_OK);
    CHECK(!exact || (verdict.lower == minimum && verdict.upper == minimum));
    check_verdict(r, minimum, true);
    if (pick(r, 16) == 0) {
        memcpy(r->h.present, r->g.present, sizeof r->h.present);
        CHECK(cw_estimate_min_cut(r->sp, &estimate) == CW_OK && estimate == model_min_cut(&r->h));
    }
}

static void configure(run *r) {
    static const uint32_t budgets[] = {1, 2, 7, 40, 256};
    static const uint32_t weight_bits[] = {0, 2, 4, 7, 24};
    r->vertices = 2 + pick(r, pick(r, 4) == 0 ? MODEL_MAX - 1 : 15);
    r->clusters = 1 + pick(r, 3);
    r->max_edges = 1 + r->vertices + pick(r, r->vertices * r->vertices / 2 / r->clusters);
    r->weight_bits = weight_bits[pick(r, 5)];
    if (cw_get_build_limits().max_capacity >> r->weight_bits == 0) {
        r->weight_bits = 9; /* Leaves room for merges, and for H's weights. */
    }
    r->query_one_in = 1u << pick(r, 10);
    r->config = cw_default_config();
    r->config.global_seed = random_next(&r->random);
    r->config.threshold = 1 + pick(r, 4u << r->weight_bits / 2);
    r->config.k_forests = 1 + pick(r, 4);
    r->config.sample_mod_base = pick(r, 4) > 0 ? 2 : 2 + pick(r, 15);
    r->config.scan_budget_per_level = budgets[pick(r, 5)];
    r->config.rebuild_component_budget = budgets[pick(r, 5)];
    r->config.gate_budget = pick(r, 3) == 0 ? 0 : budgets[pick(r, 5)];
    r->config.engine_version = pick(r, 4) == 0 ? 1 : CW_ENGINE_VERSION;
    r->config.gate_backlog = 1u << pick(r, 7);
    r->config.escalation_percent = pick(r, 4) == 0 ? 100 + 50 * pick(r, 3) : 0;
}

static void simulate(uint64_t seed) {
    static run r;
    r = (run){.random = seed};
    configure(&r);
    /* In the compact build, the room for vertices decides how tours are held. */
    uint32_t room = seed % 2 == 1 && cw_get_build_limits().max_vertices >= 600 ? 600 : r.vertices;
    instance opened = instance_open(room, r.max_edges, &r.config);
    r.sp = opened.sp;
    unsigned events = CW_EVENT_UPDATE | CW_EVENT_DECISION | CW_EVENT_WEAK | CW_EVENT_HEALED;
    cw_observe(r.sp, events | (pick(&r, 5) == 0 ? CW_EVENT_MIN_CUT : 0), observe, &r);
    for (uint32_t step = 0; step < UPDATES_PER_RUN; step++) {
        bool judged = random_update(&r) && r.config.gate_budget == 0;
        if (step % 250 == 249) {
            CHECK(cw_settle(r.sp) == CW_OK && cw_settled(r.sp));
            judged = true;
        }
        if (step % 8 == 1) {
            check_invariants(r.sp);
            check_h(&r);
            check_weak_sets(&r);
        }
        if (model_vertices(&r.g) >= 2) {
            uint64_t minimum = model_min_cut(&r.g);
            check_verdict(&r, minimum, judged);
            if (pick(&r, r.query_one_in) == 0) {
                check_queries(&r, minimum);
            }
        }
    }
    free(opened.memory);
}

static void name_seed(int signal_number) {
    (void)signal_number;
    (void)fprintf(stderr, "replay with: simulate %" PRIu64 " 1\n", seed_in_use);
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    uint64_t first = strtoull(argv[1], NULL, 10);
    uint64_t runs = strtoull(argv[2], NULL, 10);
    (void)signal(SIGABRT, name_seed);
    for (seed_in_use = first; seed_in_use < first + runs; seed_in_use++) {
        simulate(seed_in_use);
    }
    printf("%" PRIu64 " updates of edges; digest %016" PRIx64 "; verdicts checked: %" PRIu64
           " defer, %" PRIu64 " permit, %" PRIu64 " deny\n",
           edge_updates, digest_of_digests, decisions_seen[CW_DEFER], decisions_seen[CW_PERMIT],
           decisions_seen[CW_DENY]);
    return 0;
}
