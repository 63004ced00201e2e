/* The link table: its rules one by one, and then against a plain model on a clock that never wraps,
 * whose states come from trying every cut. */
#include "device.h"

#define FAR UINT64_C(0xffffffff00000000) /* Addresses that differ only in their upper half. */

static unsigned tells;

static void count_tell(void *context, const cw_node *node, cw_reach_state before) {
    (void)context;
    CHECK(node->state != before);
    tells++;
}

static void hear(const device *d, cw_address a, cw_address b, uint16_t quality, uint32_t now) {
    CHECK(cw_links_hear(d->links, a, b, quality, now) == CW_OK);
    device_catch_up(d, now);
}

static uint32_t alarmed_at(const device *d, uint32_t now) {
    device_catch_up(d, now);
    return cw_links_get_stats(d->links).alarmed_nodes;
}

static void two_ends_make_one_link(void) {
    const cw_links_config rules = {.window_ms = 100, .dead_band = 5};
    device d = device_start(4, 4, 1, 0, &rules);
    uint32_t start = UINT32_MAX - 60;
    hear(&d, 0, FAR, 80, start);
    CHECK(device_capacity(&d, 0, FAR) == 80);
    hear(&d, FAR, 0, 50, start + 10);
    hear(&d, FAR, 0, 55, start + 20);
    CHECK(device_capacity(&d, 0, FAR) == 50);
    hear(&d, FAR, 0, 56, start + 20); /* A slow drift does get out of the dead band. */
    hear(&d, FAR, 0, 10, start + 19); /* Overtaken on its way. */
    CHECK(device_capacity(&d, 0, FAR) == 56);
    hear(&d, FAR, 0, 0, start + 30);
    CHECK(device_capacity(&d, 0, FAR) == 80);
    hear(&d, FAR, 0, 90, start + 50);
    device_catch_up(&d, start + 99);
    CHECK(device_capacity(&d, 0, FAR) == 80);
    device_catch_up(&d, start + 100);
    CHECK(device_capacity(&d, 0, FAR) == 90);
    CHECK(cw_links_hear(d.links, FAR, 0, 3, start + 120) == CW_OK); /* Ahead of the next poll. */
    device_catch_up(&d, start + 110);
    CHECK(device_capacity(&d, 0, FAR) == 3);
    device_catch_up(&d, start + 220); /* No dead band keeps a link that is gone. */
    CHECK(cw_links_get_stats(d.links).links == 0 && cw_links_get_stats(d.links).nodes == 0);
    device_stop(&d);
}

static void a_full_table_refuses_and_counts(void) {
    const cw_links_config rules = {.window_ms = 100};
    device d = device_start(3, 2, 1, 0, &rules);
    cw_vertex id = 0;
    hear(&d, 10, 11, 1, 0);
    CHECK(cw_links_hear(d.links, 12, 13, 1, 0) == CW_ERR_FULL && !cw_links_find(d.links, 12, &id));
    hear(&d, 11, 12, 1, 50);
    CHECK(cw_links_hear(d.links, 10, 12, 1, 50) == CW_ERR_FULL);
    CHECK(cw_links_hear(d.links, 10, 10, 1, 50) == CW_ERR_SELF_LOOP);
    CHECK(cw_links_set_gateway(d.links, 13, true) == CW_ERR_FULL);
    hear(&d, 12, 11, 1, 50);
    CHECK(cw_links_get_stats(d.links).refusals == 4);
    device_catch_up(&d, 100);
    hear(&d, 13, 12, 1, 100);
    CHECK(cw_links_find(d.links, 13, &id) && id == 0 && !cw_links_find(d.links, 10, &id));
    device_stop(&d);

    d = device_start(20, 2, 1, 0, &rules);
    for (cw_address address = 0; address < CW_LINKS_MAX_GATEWAYS; address++) {
        CHECK(cw_links_set_gateway(d.links, address, true) == CW_OK);
    }
    CHECK(cw_links_set_gateway(d.links, 99, true) == CW_ERR_FULL);
    CHECK(cw_links_get_stats(d.links).nodes == CW_LINKS_MAX_GATEWAYS);
    device_stop(&d);
}

static void an_alarm_waits_for_the_hold_time(void) {
    const cw_links_config rules = {
        .window_ms = 9999, .hold_ms = 30, .accept_after_ms = 500, .tell = count_tell};
    device d = device_start(4, 4, 2, 0, &rules);
    CHECK(cw_links_set_gateway(d.links, 1, true) == CW_OK);
    hear(&d, 1, 2, 2, 0);
    hear(&d, 2, 3, 1, 0); /* A leaf is weak, and that is its normal. */
    CHECK(alarmed_at(&d, 29) == 0 && tells == 0 && alarmed_at(&d, 30) == 0 && tells == 3);
    hear(&d, 2, 3, 0, 100);
    hear(&d, 2, 3, 1, 129);
    CHECK(alarmed_at(&d, 200) == 0 && tells == 3);
    hear(&d, 2, 3, 0, 200);
    CHECK(alarmed_at(&d, 229) == 0 && alarmed_at(&d, 230) == 1 && tells == 4);
    CHECK(alarmed_at(&d, 729) == 1 && device_node(&d, 3).state == CW_REACH_CUT_OFF);
    CHECK(alarmed_at(&d, 730) == 0 && device_node(&d, 3).state == CW_REACH_NONE);
    device_stop(&d);
}

/* Every link of a ring changes before every poll, and the budget covers hardly any of that. */
static void a_busy_network_hides_no_alarm(void) {
    enum { RING = 20 };
    const cw_links_config rules = {.window_ms = 999999};
    device d = device_start(RING + 1, RING + 1, 100, 2, &rules);
    CHECK(cw_links_set_gateway(d.links, 0, true) == CW_OK);
    for (cw_address node = 0; node < RING; node++) {
        hear(&d, node, (node + 1) % RING, 60, 0);
    }
    hear(&d, 5, FAR, 60, 0);
    CHECK(cw_links_hear(d.links, 5, FAR, 0, 0) == CW_OK);
    for (uint32_t now = 1; device_node(&d, FAR).state != CW_REACH_CUT_OFF; now++) {
        for (cw_address node = 0; node < RING; node++) {
            uint16_t quality = (uint16_t)(50 + (now + node) % 47);
            CHECK(cw_links_hear(d.links, node, (node + 1) % RING, quality, now) == CW_OK);
        }
        (void)cw_links_poll(d.links, now);
        CHECK(now < 5000);
    }
    device_stop(&d);
}

static void bad_settings_are_refused(void) {
    cw_links_config rules = {.window_ms = 1};
    device d = device_start(2, 1, 1, 0, &rules);
    cw_limits limits = {2, 1, 0};
    size_t bytes = CW_LINKS_SIZE(2, 1);
    CHECK(cw_links_init(&d.links, d.table, bytes - 1, d.sp, &limits, &rules) == CW_ERR_ARENA);
    CHECK(cw_links_init(&d.links, d.table, bytes, NULL, &limits, &rules) == CW_ERR_ARGUMENT);
    rules.window_ms = 0;
    CHECK(cw_links_init(&d.links, d.table, bytes, d.sp, &limits, &rules) == CW_ERR_CONFIG);
    rules.window_ms = 1;
    limits.max_edges = 65535;
    CHECK(cw_links_init(&d.links, d.table, bytes, d.sp, &limits, &rules) == CW_ERR_CONFIG);
    device_stop(&d);
}

enum { NODES = 8, THRESHOLD = 10, HISTORY = 600 };

typedef struct {
    cw_links_config rules;
    uint64_t now;
    uint64_t heard_at[NODES][NODES];
    unsigned reading[NODES][NODES];
    unsigned capacity[NODES][NODES];
    uint64_t times[HISTORY];
    cw_reach_state states[HISTORY][NODES];
    cw_reach_state held[NODES];
    cw_reach_state normal[NODES];
} model;

static cw_address address_of(size_t node) { return (cw_address)(node * 5 % NODES) << 61 | 7; }

static unsigned live_reading(const model *m, size_t a, size_t b) {
    return m->now - m->heard_at[a][b] < m->rules.window_ms ? m->reading[a][b] : 0;
}

static void join_readings(model *m, size_t a, size_t b) {
    unsigned one = live_reading(m, a, b);
    unsigned other = live_reading(m, b, a);
    unsigned joined = one == 0 || other == 0 ? one + other : one < other ? one : other;
    unsigned *kept = &m->capacity[a][b];
    if (joined == 0 || *kept == 0 || abs((int)joined - (int)*kept) > m->rules.dead_band) {
        *kept = joined;
    }
}

static unsigned cut_around(const model *m, unsigned side) {
    unsigned cut = 0;
    for (size_t a = 0; a < NODES; a++) {
        for (size_t b = 0; b < NODES; b++) {
            cut += (side >> a & 1) != 0 && (side >> b & 1) == 0 ? m->capacity[a][b] : 0;
        }
    }
    return cut;
}

/* Node 0 is the gateway. */
static void find_states(const model *m, cw_reach_state states[NODES]) {
    states[0] = cut_around(m, 1) > 0 ? CW_REACH_OK : CW_REACH_CUT_OFF;
    for (size_t node = 1; node < NODES; node++) {
        states[node] = CW_REACH_OK;
    }
    for (unsigned side = 2; side < 1u << NODES; side += 2) {
        unsigned cut = cut_around(m, side);
        for (size_t node = 1; node < NODES && cut < THRESHOLD; node++) {
            if ((side >> node & 1) != 0 && states[node] != CW_REACH_CUT_OFF) {
                states[node] = cut == 0 ? CW_REACH_CUT_OFF : CW_REACH_WEAK;
            }
        }
    }
}

/* The held state is kept between the best and the worst of the last hold time. */
static void look_back(model *m, size_t step, size_t node) {
    cw_reach_state best = CW_REACH_CUT_OFF;
    cw_reach_state worst = CW_REACH_OK;
    for (size_t at = step + 1; at-- > 0;) {
        best = m->states[at][node] < best ? m->states[at][node] : best;
        worst = m->states[at][node] > worst ? m->states[at][node] : worst;
        if (m->now - m->times[at] >= m->rules.hold_ms) {
            m->held[node] = m->held[node] < best ? best : m->held[node];
            m->held[node] = m->held[node] > worst ? worst : m->held[node];
            break;
        }
    }
    m->normal[node] = m->held[node] < m->normal[node] ? m->held[node] : m->normal[node];
}

static void compare(const model *m, const device *d, bool with_states) {
    uint32_t alarmed = 0;
    for (size_t a = 0; a < NODES; a++) {
        for (size_t b = 0; b < a; b++) {
            CHECK(device_capacity(d, address_of(a), address_of(b)) == m->capacity[a][b]);
        }
        cw_node node = device_node(d, address_of(a));
        bool stays = a == 0 || cut_around(m, 1u << a) > 0 || m->normal[a] != CW_REACH_CUT_OFF;
        CHECK(!with_states || node.state == (stays ? m->held[a] : CW_REACH_NONE));
        CHECK(!with_states || node.normal == (stays ? m->normal[a] : CW_REACH_NONE));
        alarmed += node.state > node.normal;
    }
    CHECK(cw_links_get_stats(d->links).alarmed_nodes == alarmed);
}

/* Returns the number of steps with an alarm. */
static unsigned run_against_model(uint64_t seed) {
    static model m;
    uint32_t scale = seed % 3 == 0 ? 1u << 20 : 1; /* Then the clock wraps again and again. */
    /* More changes than one poll takes pass through states that the model does not have. */
    bool has_bursts = seed % 4 == 3;
    unsigned alarms = 0;
    m = (model){.rules = {.window_ms = 700 * scale,
                          .hold_ms = (1 + random_below(&seed, 90)) * scale,
                          .dead_band = (uint16_t)random_below(&seed, 3)},
                .now = UINT32_MAX - 3000};
    device d =
        device_start(NODES, NODES * NODES / 2, THRESHOLD, 5 * random_below(&seed, 3), &m.rules);
    CHECK(cw_links_set_gateway(d.links, address_of(0), true) == CW_OK);
    for (size_t node = 0; node < NODES; node++) {
        m.held[node] = m.normal[node] = CW_REACH_CUT_OFF;
    }
    for (size_t step = 0; step < HISTORY; step++) {
        m.times[step] = m.now += (uint64_t)(1 + random_below(&seed, 60)) * scale;
        for (uint32_t left = random_below(&seed, has_bursts ? 30 : 3); left > 0; left--) {
            size_t a = random_below(&seed, NODES);
            size_t b = (a + 1 + random_below(&seed, NODES - 1)) % NODES;
            m.reading[a][b] = random_below(&seed, 9);
            m.heard_at[a][b] = m.now;
            CHECK(cw_links_hear(d.links, address_of(a), address_of(b), (uint16_t)m.reading[a][b],
                                (uint32_t)m.now) == CW_OK);
        }
        for (size_t pair = 0; pair < NODES * NODES; pair++) {
            join_readings(&m, pair / NODES, pair % NODES);
        }
        find_states(&m, m.states[step]);
        bool accepts = random_below(&seed, 40) == 0;
        for (size_t node = 0; node < NODES; node++) {
            m.normal[node] = accepts ? m.held[node] : m.normal[node];
            look_back(&m, step, node);
        }
        if (accepts) {
            cw_links_accept(d.links);
        }
        device_catch_up(&d, (uint32_t)m.now);
        compare(&m, &d, !has_bursts);
        alarms += cw_links_get_stats(d.links).alarmed_nodes > 0;
    }
    check_invariants(d.sp);
    device_stop(&d);
    return alarms;
}

int main(void) {
    unsigned alarms = 0;
    two_ends_make_one_link();
    a_full_table_refuses_and_counts();
    an_alarm_waits_for_the_hold_time();
    a_busy_network_hides_no_alarm();
    bad_settings_are_refused();
    for (uint64_t seed = 0; seed < 12; seed++) {
        alarms += run_against_model(seed);
    }
    CHECK(alarms > 1000 && alarms < 11 * HISTORY);
    return 0;
}
