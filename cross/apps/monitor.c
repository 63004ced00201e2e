/* A stand-alone monitor, to copy and adapt. Each period it feeds the neighbour table's changes to
 * the core, then spends what time is left on repair and the gate. Alarms go out as text. */
#include <string.h>

#include "board.h"
#include "neighbours.h"

#define PERIODS_PER_SECOND 50u
#define CHANGES_PER_PERIOD 40u
#define THRESHOLD 100u /* One perfect link's worth. */

static cw_sparsifier *sparsifier;
static cw_decision reported = CW_DEFER;

static void print(const char *text) { board_write((const uint8_t *)text, strlen(text)); }

static void print_number(const char *before, uint64_t number) {
    char digits[21] = {0};
    size_t at = sizeof digits - 1;
    do {
        digits[--at] = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    print(before);
    print(&digits[at]);
}

static void raise_alarm(cw_capacity value) {
    cw_cursor cursor = {{0}};
    cw_weighted_edge link;
    cw_vertex node = 0;
    print_number("ALARM cut ", value);
    print(" links");
    while (cw_list_edges(sparsifier, CW_EDGES_CUT, &cursor, &link, 1) == 1) {
        print_number(" ", link.u);
        print_number("-", link.v);
    }
    print(" nodes");
    cursor = (cw_cursor){{0}};
    while (cw_list_vertices(sparsifier, CW_VERTICES_CUT, &cursor, &node, 1) == 1) {
        print_number(" ", node);
    }
    print("\r\n");
}

/* DEFER only says that the gate is still at work, so the last verdict stands meanwhile. */
static bool on_decision(void *context, const cw_event *event) {
    (void)context;
    (void)event;
    cw_verdict verdict = cw_get_verdict(sparsifier);
    if (verdict.decision != CW_DEFER && verdict.decision != reported) {
        reported = verdict.decision;
        if (reported == CW_DENY) {
            raise_alarm(verdict.upper);
        } else {
            print("OK\r\n");
        }
    }
    return false;
}

/* The changes of one period are judged together. */
static void feed_changes(uint32_t period) {
    static neighbour_change changes[CHANGES_PER_PERIOD];
    size_t count = neighbours_poll(period, changes, CHANGES_PER_PERIOD);
    for (size_t at = 0; at < count; at++) {
        const neighbour_change *change = &changes[at];
        const cw_update update = {change->quality, change->node, change->neighbour,
                                  change->quality > 0 ? CW_UPDATE_INSERT : CW_UPDATE_DELETE,
                                  at + 1 < count};
        size_t applied = 0;
        cw_status status = cw_apply_many(sparsifier, &update, 1, &applied);
        if (status != CW_OK) {
            print("REFUSED ");
            print(cw_status_text(status));
            print("\r\n");
        }
    }
}

int main(int argc, char **argv) {
    static board_info board;
    const cw_limits limits = {.max_vertices = 128, .max_edges = 1024, .witness_bytes = 4096};
    cw_config config = cw_default_config();
    config.threshold = THRESHOLD;
    config.gate_budget = 200; /* Without a budget, one update could take a recomputation's time. */
    board_start(&board, argc, argv);
    if (cw_init(&sparsifier, board.memory, board.memory_bytes, &limits, &config) != CW_OK) {
        return 1;
    }
    cw_observe(sparsifier, CW_EVENT_DECISION, on_decision, NULL);

    const uint32_t period_ticks = board.setup.clock_hz / PERIODS_PER_SECOND;
    uint32_t started = board_clock();
    for (uint32_t period = 0;; period++, started += period_ticks) {
        feed_changes(period);
        do {
            /* Once settled, a tick costs nothing. */
            (void)cw_tick(sparsifier);
            if (cw_settled(sparsifier)) {
                board_idle();
            }
        } while (board_clock() - started < period_ticks);
    }
}
