/* A batch on a large graph, which scouts run ahead of, does what its updates do one at a time. */
#include "scout/scouts.h"
#include "testing.h"

#define VERTICES 8000u
#define EDGES 38000u
#define BATCH 400u

static bool pause_at_times(void *random, const cw_event *event) {
    (void)event;
    return random_below(random, 30) == 0;
}

/* Ends lie close, so that deletions often find an edge. Some updates are refused. */
static cw_update draw_update(uint64_t *random, uint32_t bits, bool is_loading) {
    cw_vertex u = random_below(random, VERTICES);
    cw_update update = {1 + (random_next(random) >> 1 >> (63 - random_below(random, bits + 1))), u,
                        (u + 1 + 37 * random_below(random, 8)) % VERTICES, CW_UPDATE_INSERT, false};
    uint32_t choice = is_loading ? 1000 : random_below(random, 1000);
    if (choice < 2) {
        update.kind = choice == 0 ? CW_UPDATE_MERGE : CW_UPDATE_REMOVE_VERTEX;
    } else if (choice < 6) {
        update.v = (cw_vertex)random_next(random);
        update.capacity = random_next(random);
    } else if (choice < 450) {
        update.kind = CW_UPDATE_DELETE;
    }
    return update;
}

/* Returns how many were refused. */
static uint32_t apply(cw_sparsifier *sp, const cw_update *updates, size_t most_at_once) {
    uint32_t refused = 0;
    for (size_t at = 0, applied = 0; at < BATCH; at += applied) {
        size_t count = BATCH - at < most_at_once ? BATCH - at : most_at_once;
        if (cw_apply_many(sp, updates + at, count, &applied) != CW_OK) {
            refused++;
            applied++;
        }
    }
    return refused;
}

static void compare(uint32_t k, uint32_t bits) {
    cw_config config = cw_default_config();
    config.k_forests = k;
    instance batched = instance_open(VERTICES, EDGES, &config);
    instance single = instance_open(VERTICES, EDGES, &config);
    uint64_t random = k;
    cw_observe(batched.sp, CW_EVENT_UPDATE, pause_at_times, &random);
    for (uint32_t round = 0; round < 180; round++) {
        cw_update updates[BATCH];
        uint8_t heads[2][CW_HASH_BYTES];
        for (size_t at = 0; at < BATCH; at++) {
            updates[at] = draw_update(&random, bits, round < 130);
        }
        if (round >= 130 && round % 20 == 0) { /* A search leaves arbitrary numbers in the loft. */
            cw_capacity estimate;
            (void)cw_estimate_min_cut(batched.sp, &estimate);
        }
        CHECK(apply(batched.sp, updates, BATCH) == apply(single.sp, updates, 1));
        cw_witness_head(batched.sp, heads[0]);
        cw_witness_head(single.sp, heads[1]);
        CHECK(memcmp(heads[0], heads[1], CW_HASH_BYTES) == 0);
    }
    cw_stats stats;
    cw_get_stats(batched.sp, &stats);
    CHECK(stats.edges > CW_UNSCOUTED_EDGES);
    check_invariants(batched.sp);
    free(batched.memory);
    free(single.memory);
}

int main(void) {
    compare(4, 0);
    compare(1, 52);
    compare(128, 3);
    return 0;
}
