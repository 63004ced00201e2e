/* The C interface as a black box: what Python cannot reach. */
#include "model.h"

static void test_setting_up(void) {
    static uint8_t arena[32768];
    cw_limits limits = {8, 16, 0};
    cw_config config = cw_default_config();
    cw_sparsifier *sp = NULL;
    size_t bytes = cw_arena_size(&limits, &config);
    CHECK(bytes > 0 && bytes + 64 <= sizeof arena);
    CHECK(cw_init(&sp, arena, bytes - 1, &limits, &config) == CW_ERR_ARENA);
    CHECK(cw_init(&sp, NULL, bytes, &limits, &config) == CW_ERR_ARGUMENT);
    CHECK(cw_init(&sp, arena, bytes, NULL, &config) == CW_ERR_CONFIG && sp == NULL);
    for (size_t offset = 0; offset < 64; offset++) {
        memset(arena, 0xa5, sizeof arena);
        CHECK(cw_init(&sp, arena + offset, bytes, &limits, &config) == CW_OK);
        CHECK(cw_insert(sp, 7, 0, 3) == CW_OK && cw_edge_capacity(sp, 0, 7) == 3);
        CHECK(arena[offset + bytes] == 0xa5 && (offset == 0 || arena[offset - 1] == 0xa5));
    }
    limits.max_edges = cw_get_build_limits().max_edges + 1;
    CHECK(cw_arena_size(&limits, &config) == 0);
    CHECK(strstr(cw_config_problem(&limits, &config), "max_edges") != NULL);
}

/* Programs have static arenas of the sizes that earlier releases asked for on a 64-bit machine. */
static void test_arenas_do_not_grow(void) {
    const cw_config config = cw_default_config();
    const cw_limits limits[] = {{1, 1, 0}, {64, 256, 0}, {256, 1558, 4096}, {20000, 32000, 0}};
    const size_t released[][2] = {
        {11071, 7215}, {48639, 24623}, {227327, 131039}, {6693503, 3997359}};
    bool is_compact = cw_get_build_limits().max_vertices == UINT16_MAX;
    for (size_t at = 0; at < sizeof limits / sizeof *limits; at++) {
        CHECK(cw_arena_size(&limits[at], &config) <= released[at][is_compact]);
    }
}

static void test_refused_gateways(void) {
    static uint8_t arena[32768];
    const cw_limits limits = {8, 16, 0};
    const cw_config config = cw_default_config();
    const cw_vertex gateways[] = {0, 8};
    size_t bytes = cw_arena_size(&limits, &config) + cw_reach_size(8);
    cw_sparsifier *sp = NULL;
    CHECK(cw_init(&sp, arena, bytes - 1, &limits, &config) == CW_OK);
    CHECK(cw_set_gateways(sp, gateways, 1) == CW_ERR_ARENA &&
          cw_set_gateways(sp, NULL, 0) == CW_OK);
    CHECK(cw_init(&sp, arena, bytes, &limits, &config) == CW_OK && cw_insert(sp, 0, 1, 1) == CW_OK);
    CHECK(cw_set_gateways(sp, gateways, 1) == CW_OK);
    CHECK(cw_set_gateways(sp, gateways, 2) == CW_ERR_VERTEX_RANGE);
    CHECK(cw_set_gateways(sp, NULL, 1) == CW_ERR_ARGUMENT);
    CHECK(cw_set_threshold(sp, UINT64_MAX) == CW_ERR_CONFIG);
    CHECK(cw_state(sp, 1) == CW_REACH_OK && cw_state(sp, 8) == CW_REACH_NONE);
}

/* Sums of the largest capacities pass 32 bits, in the compact build too. */
static void test_largest_capacities(void) {
    const cw_config config = cw_default_config();
    const cw_capacity most = cw_get_build_limits().max_capacity;
    instance opened = instance_open(24, 300, &config);
    cw_verdict verdict;
    for (cw_vertex pair = 0; pair < 24 * 24; pair++) {
        cw_vertex u = pair / 24;
        cw_vertex v = pair % 24;
        if (u < v && (u / 12 == v / 12 || (v == u + 12 && u < 5))) {
            CHECK(cw_insert(opened.sp, u, v, most) == CW_OK);
        }
    }
    CHECK(cw_insert(opened.sp, 0, 1, most + 1) == CW_ERR_CAPACITY);
    CHECK(cw_min_cut(opened.sp, true, &verdict) == CW_OK && verdict.upper == 5 * most);
    CHECK(cw_delete(opened.sp, 0, 1) == CW_OK && cw_delete(opened.sp, 0, 12) == CW_OK);
    CHECK(cw_min_cut_within(opened.sp, CW_MAX_EPSILON_PPM + 1, &verdict) == CW_ERR_ARGUMENT);
    CHECK(cw_min_cut_within(opened.sp, CW_MAX_EPSILON_PPM, &verdict) == CW_OK);
    CHECK(cw_min_cut_within(opened.sp, 1, &verdict) == CW_OK && verdict.upper == 4 * most);
    CHECK(verdict.upper - verdict.lower <= verdict.lower / 1000000);
    CHECK(cw_min_cut(opened.sp, true, &verdict) == CW_OK && verdict.lower == 4 * most);
    check_invariants(opened.sp);
    free(opened.memory);
}

static void test_refused_splits_and_merges(void) {
    const cw_config config = cw_default_config();
    const cw_capacity most = cw_get_build_limits().max_capacity;
    const cw_vertex chosen[] = {2, 3, 2, 4};
    instance opened = instance_open(8, 4, &config);
    cw_sparsifier *sp = opened.sp;
    CHECK(cw_insert(sp, 0, 3, 1) == CW_OK && cw_insert(sp, 0, 2, most) == CW_OK);
    CHECK(cw_insert(sp, 1, 2, 1) == CW_OK && cw_insert(sp, 0, 5, 1) == CW_OK);
    CHECK(cw_split_vertex(sp, 0, 7, chosen, 4) == CW_ERR_NO_EDGE);
    CHECK(cw_split_vertex(sp, 0, 1, chosen, 3) == CW_ERR_VERTEX_EXISTS);
    CHECK(cw_split_vertex(sp, 0, 8, chosen, 3) == CW_ERR_VERTEX_RANGE);
    CHECK(cw_split_vertex(sp, 6, 7, chosen, 0) == CW_ERR_NO_VERTEX);
    CHECK(cw_split_vertex(sp, 0, 7, NULL, 1) == CW_ERR_ARGUMENT);
    CHECK(cw_merge_vertices(sp, 0, 0) == CW_ERR_SELF_LOOP);
    CHECK(cw_merge_vertices(sp, 0, 7) == CW_ERR_NO_VERTEX);
    CHECK(cw_merge_vertices(sp, 0, 1) == CW_ERR_CAPACITY);
    CHECK(cw_epoch(sp) == 4);
    /* The graph is full, and moving needs no room. */
    CHECK(cw_split_vertex(sp, 0, 7, chosen, 3) == CW_OK && cw_epoch(sp) == 7);
    CHECK(cw_edge_capacity(sp, 7, 2) == most && cw_edge_capacity(sp, 0, 2) == 0);
    CHECK(cw_merge_vertices(sp, 7, 0) == CW_OK && cw_edge_capacity(sp, 0, 2) == most);
    check_invariants(sp);
    free(opened.memory);
}

static bool try_to_update(void *context, const cw_event *event) {
    cw_verdict verdict;
    cw_drift drift;
    CHECK(event->record_bytes > 0 && event->record[0] == 1);
    CHECK(cw_insert(context, 5, 6, 1) == CW_ERR_IN_CALLBACK);
    CHECK(cw_min_cut(context, true, &verdict) == CW_ERR_IN_CALLBACK);
    CHECK(cw_set_gateways(context, NULL, 0) == CW_ERR_IN_CALLBACK);
    CHECK(cw_set_threshold(context, 1) == CW_ERR_IN_CALLBACK);
    CHECK(cw_set_warning_threshold(context, 1) == CW_ERR_IN_CALLBACK);
    CHECK(cw_min_cut_within(context, 1, &verdict) == CW_ERR_IN_CALLBACK);
    CHECK(cw_sample_drift(context, &drift) == CW_ERR_IN_CALLBACK);
    return true;
}

static void test_observer(void) {
    const cw_config config = cw_default_config();
    instance opened = instance_open(8, 16, &config);
    const cw_update updates[] = {{1, 0, 1, CW_UPDATE_INSERT, false},
                                 {1, 0, 2, CW_UPDATE_INSERT, false},
                                 {1, 0, 3, 99, false}};
    size_t applied = 0;
    cw_observe(opened.sp, CW_EVENT_UPDATE, try_to_update, opened.sp);
    CHECK(cw_apply_many(opened.sp, updates, 3, &applied) == CW_OK && applied == 1);
    CHECK(cw_apply_many(opened.sp, updates + 1, 2, &applied) == CW_OK && applied == 1);
    CHECK(cw_apply_many(opened.sp, updates + 2, 1, &applied) == CW_ERR_ARGUMENT && applied == 0);
    /* A pause does not cut short the calls that take several epochs. */
    CHECK(cw_remove_vertex(opened.sp, 0) == CW_OK && cw_epoch(opened.sp) == 5);
    CHECK(!cw_has_vertex(opened.sp, 0) && !cw_has_vertex(opened.sp, 5));
    free(opened.memory);
}

static void test_epochs_past_32_bits(void) {
    const uint8_t head[CW_HASH_BYTES] = {1};
    cw_config config = cw_default_config();
    config.threshold = 2;
    config.gate_budget = 2;
    config.gate_backlog = 1;
    instance opened = instance_open(40, 80, &config);
    CHECK(cw_resume(opened.sp, UINT32_MAX - 60, head) == CW_OK);
    for (cw_vertex v = 0; v < 200; v++) {
        CHECK(cw_insert(opened.sp, v % 40, (v + 1) % 40, 1) == CW_OK);
    }
    CHECK(cw_settle(opened.sp) == CW_OK && cw_get_verdict(opened.sp).decision == CW_PERMIT);
    CHECK(cw_epoch(opened.sp) > UINT32_MAX);
    free(opened.memory);
}

static bool note_kind(void *context, const cw_event *event) {
    *(unsigned *)context |= (unsigned)event->kind;
    return false;
}

/* The kinds of event that one update raises. */
static unsigned raised_by(cw_sparsifier *sp, cw_update update, cw_status expected) {
    unsigned kinds = 0;
    size_t applied = 0;
    cw_observe(sp, CW_EVENT_DECISION | CW_EVENT_CUT, note_kind, &kinds);
    CHECK(cw_apply_many(sp, &update, 1, &applied) == expected);
    cw_observe(sp, 0, NULL, NULL);
    return kinds;
}

static void test_a_refused_last_update_ends_its_instant(void) {
    cw_config config = cw_default_config();
    config.threshold = 2;
    instance opened = instance_open(4, 4, &config);
    cw_sparsifier *sp = opened.sp;
    CHECK(raised_by(sp, (cw_update){1, 0, 1, CW_UPDATE_INSERT, true}, CW_OK) == 0);
    CHECK(raised_by(sp, (cw_update){0, 2, 3, CW_UPDATE_DELETE, true}, CW_ERR_NO_EDGE) == 0);
    CHECK(raised_by(sp, (cw_update){0, 2, 3, CW_UPDATE_DELETE, false}, CW_ERR_NO_EDGE) ==
          CW_EVENT_DECISION);
    CHECK(cw_get_verdict(sp).decision == CW_DENY && cw_epoch(sp) == 1);
    free(opened.memory);
}

static void test_a_denial_tells_of_changes_to_its_cut(void) {
    cw_config config = cw_default_config();
    config.threshold = 9;
    instance opened = instance_open(4, 4, &config);
    cw_sparsifier *sp = opened.sp;
    CHECK(cw_insert(sp, 0, 1, 20) == CW_OK);
    CHECK(raised_by(sp, (cw_update){1, 1, 2, CW_UPDATE_INSERT, false}, CW_OK) == CW_EVENT_DECISION);
    CHECK(raised_by(sp, (cw_update){30, 0, 1, CW_UPDATE_INSERT, false}, CW_OK) == 0);
    CHECK(raised_by(sp, (cw_update){1, 0, 2, CW_UPDATE_INSERT, false}, CW_OK) == CW_EVENT_CUT);
    CHECK(raised_by(sp, (cw_update){8, 0, 2, CW_UPDATE_INSERT, false}, CW_OK) == CW_EVENT_DECISION);
    free(opened.memory);
}

enum { CROWD = 14 };

typedef struct {
    cw_sparsifier *sp;
    model graph;
    cw_capacity warning_threshold;
    bool is_warned;
    unsigned warnings;
    unsigned samples;
} watched;

static bool check_warning(void *context, const cw_event *event) {
    watched *run = context;
    run->is_warned = !run->is_warned;
    run->warnings++;
    CHECK(event->kind == CW_EVENT_WARNING);
    CHECK(run->is_warned == (model_min_cut(&run->graph) < run->warning_threshold));
    CHECK(run->is_warned == (cw_get_verdict(run->sp).upper < run->warning_threshold));
    return false;
}

static void check_drift(watched *run) {
    static model h;
    cw_drift drift;
    CHECK(cw_sample_drift(run->sp, &drift) == CW_OK);
    if (drift.is_complete) {
        cw_cursor cursor = {{0}};
        cw_weighted_edge edge;
        h = run->graph;
        memset(h.capacity, 0, sizeof h.capacity);
        while (cw_list_edges(run->sp, CW_EDGES_H, &cursor, &edge, 1) == 1) {
            h.capacity[edge.u][edge.v] = h.capacity[edge.v][edge.u] = edge.weight;
        }
        CHECK(drift.on_g == model_min_cut(&run->graph) && drift.on_h == model_min_cut(&h));
        run->samples++;
    }
}

static void check_within(const watched *run, uint32_t epsilon_ppm) {
    cw_verdict verdict;
    uint64_t minimum = model_min_cut(&run->graph);
    CHECK(cw_min_cut_within(run->sp, epsilon_ppm, &verdict) == CW_OK);
    CHECK(verdict.lower <= minimum && minimum <= verdict.upper);
    CHECK(verdict.upper * 1000000 <= verdict.lower * (1000000 + epsilon_ppm));
    CHECK(verdict.decision != CW_DEFER && run->is_warned == (minimum < run->warning_threshold));
}

static void take_any_step(watched *run, uint64_t *chance) {
    cw_vertex u = random_below(chance, CROWD);
    cw_vertex v = (u + 1 + random_below(chance, CROWD - 1)) % CROWD;
    uint32_t choice = random_below(chance, 40);
    bool connected = false;
    cw_capacity value = 0;
    if (choice == 0) {
        check_within(run, random_below(chance, 500000));
    } else if (choice == 1) {
        CHECK(cw_connected(run->sp, u, v, &connected) == CW_OK);
        CHECK(cw_estimate_min_cut(run->sp, &value) == CW_OK);
    } else if (choice == 2) {
        CHECK(cw_set_gateways(run->sp, &u, v % 2) == CW_OK);
    } else if (choice == 3) {
        run->warning_threshold = u == 0 ? 0 : 10 + u;
        CHECK(cw_set_warning_threshold(run->sp, run->warning_threshold) == CW_OK);
    } else if (choice < 14) {
        for (uint32_t calls = random_below(chance, 40); calls > 0; calls--) {
            check_drift(run);
        }
    } else {
        value = random_below(chance, 5);
        cw_update update = {value, u, v, value > 0 ? CW_UPDATE_INSERT : CW_UPDATE_DELETE, u < 3};
        size_t applied = 0;
        bool is_absent = value == 0 && run->graph.capacity[u][v] == 0;
        run->graph.capacity[u][v] = run->graph.capacity[v][u] = value;
        CHECK(cw_apply_many(run->sp, &update, 1, &applied) == (is_absent ? CW_ERR_NO_EDGE : CW_OK));
    }
}

/* They share the gate and its workspace, so each is interrupted by all the others. */
static void test_warnings_drift_and_epsilon_together(uint32_t budget) {
    static uint8_t arena[CW_ARENA_SIZE(CROWD, CROWD * CROWD)];
    static watched run;
    const cw_limits limits = {CROWD, CROWD * CROWD, 0};
    cw_config config = cw_default_config();
    uint64_t chance = budget;
    config.k_forests = 1;
    config.threshold = 10;
    config.gate_budget = budget;
    run = (watched){.sp = NULL};
    CHECK(cw_init(&run.sp, arena, sizeof arena, &limits, &config) == CW_OK);
    CHECK(cw_set_warning_threshold(run.sp, 9) == CW_ERR_CONFIG);
    cw_observe(run.sp, CW_EVENT_WARNING, check_warning, &run);
    for (cw_vertex v = 0; v < CROWD; v++) {
        run.graph.present[v] = true;
        CHECK(cw_add_vertex(run.sp, v) == CW_OK);
    }
    for (unsigned step = 0; step < 3000; step++) {
        take_any_step(&run, &chance);
        check_invariants(run.sp);
        if (cw_settled(run.sp) && cw_tick(run.sp) == CW_OK) {
            CHECK(run.is_warned == (model_min_cut(&run.graph) < run.warning_threshold));
        }
    }
    CHECK(run.warnings > 20 && run.samples > 20);
}

int main(void) {
    test_setting_up();
    test_arenas_do_not_grow();
    test_refused_gateways();
    test_largest_capacities();
    test_refused_splits_and_merges();
    test_observer();
    test_a_refused_last_update_ends_its_instant();
    test_a_denial_tells_of_changes_to_its_cut();
    test_epochs_past_32_bits();
    for (uint32_t budget = 0; budget <= 45; budget += 15) {
        test_warnings_drift_and_epsilon_together(budget);
    }
    return 0;
}
