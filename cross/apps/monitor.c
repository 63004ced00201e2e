/* A stand-alone monitor, to copy and adapt: neighbour reports in, an alarm line out, and a log that
 * outlasts a power cut. docs/firmware-kit.md explains it. */
#include "board.h"
#include "output.h"
#include "peripherals/peripherals.h"
#include "reports.h"
#include "store.h"

#ifndef MAX_NODES
#define MAX_NODES 100u
#define MAX_LINKS 500u
#endif
#ifndef HOLD_MS
#define HOLD_MS 3000u
#define WINDOW_MS 60000u
#endif
#ifndef LOG_FILE_BYTES
#define LOG_FILE_BYTES 65536u
#endif
#define LOG_FILES 4u
#define THRESHOLD 100u /* With qualities in percent, one perfect link's worth. */
#define DEAD_BAND 5u
#define POLL_MS 10u
#define SYNC_MS 60000u /* Each sync wears the flash. News is synced at once all the same. */
#define BUSY_SYNC_MS 1000u
#define MAP_GAP_MS 1000u
#define MAP_REPEAT_MS 10000u

typedef struct {
    size_t (*read)(uint8_t *bytes, size_t room);
    uint32_t (*count_overruns)(void);
    uint32_t overruns;
    report_line line;
} input;

static board_info board;
static cw_config config;
static cw_sparsifier *sparsifier;
static cw_links *links;
static cw_log *flash_log; /* NULL without one. */
static uint32_t now;
static bool is_alarm_on;
static bool has_news;
static bool is_sync_asked;
static bool has_map_changed = true;
static uint32_t refusals;
static bool has_told_of_refusal;

static void read_clock(void) {
    static uint32_t counted;
    uint32_t ticks_a_ms = board.setup.clock_hz / 1000;
    uint32_t passed = (board_clock() - counted) / ticks_a_ms;
    counted += passed * ticks_a_ms;
    now += passed;
}

static void drive_alarm_line(void) {
    if (is_alarm_on != (cw_links_get_stats(links).alarmed_nodes > 0)) {
        is_alarm_on = !is_alarm_on;
        alarm_line_set(is_alarm_on);
        print_line("alarm", is_alarm_on ? "on" : "off");
    }
}

static void on_new_state(void *context, const cw_node *node, cw_reach_state before) {
    (void)context;
    (void)before;
    if (node->state > node->normal) {
        drive_alarm_line(); /* At once. It falls only after the poll, which may have more to tell.
                             */
    }
    print_state(node);
    has_news = has_map_changed = true;
}

static bool start_table(void) {
    static uint8_t arena[CW_ARENA_SIZE(MAX_NODES, MAX_LINKS)];
    static uint8_t table[CW_LINKS_SIZE(MAX_NODES, MAX_LINKS)];
    const cw_limits limits = {.max_vertices = MAX_NODES, .max_edges = MAX_LINKS};
    const cw_links_config rules = {
        .window_ms = WINDOW_MS, .hold_ms = HOLD_MS, .dead_band = DEAD_BAND, .tell = on_new_state};
    config = cw_default_config();
    config.threshold = THRESHOLD;
    config.gate_budget = 1000; /* Without a budget, one update could take a recomputation's time. */
    return cw_init(&sparsifier, arena, sizeof arena, &limits, &config) == CW_OK &&
           cw_links_init(&links, table, sizeof table, sparsifier, &limits, &rules) == CW_OK;
}

/* Whatever is wrong with the log, the alarm must work. */
static void start_log(void) {
    static uint8_t memory[CW_LOG_SIZE];
    static const char *const results[] = {
        "on", "off: its settings do not fit", "off: the flash cannot be read",
        "off: later firmware wrote it", "off: it holds more than this firmware can"};
    cw_log_setup setup = {.files = LOG_FILES, .file_bytes = LOG_FILE_BYTES, .config = &config};
    const char *problem = store_start(&setup.store);
    if (problem != NULL) {
        print_line("log", problem);
        return;
    }
    print_line("log", results[cw_log_open(&flash_log, memory, sizeof memory, links, &setup)]);
    if (flash_log != NULL && cw_log_get_stats(flash_log).found_damage) {
        print_line("log", "had damaged bytes, which were passed over");
    }
    is_sync_asked = flash_log != NULL;
}

/* A radio that talks nonsense must not flood the output, so each map has the count instead. */
static void refuse(const char *why) {
    refusals++;
    if (!has_told_of_refusal) {
        has_told_of_refusal = true;
        print_line("refused", why);
    }
}

static void take_report(const report *taken) {
    cw_status status = CW_OK;
    const uint64_t *numbers = taken->numbers;
    switch (taken->kind) {
    case REPORT_HEAR:
        status = cw_links_hear(links, numbers[0], numbers[1], (uint16_t)numbers[2], now);
        break;
    case REPORT_GATEWAY:
    case REPORT_NO_GATEWAY:
        status = cw_links_set_gateway(links, numbers[0], taken->kind == REPORT_GATEWAY);
        has_news = has_map_changed = true;
        break;
    case REPORT_ACCEPT:
        cw_links_accept(links);
        has_news = true;
        break;
    case REPORT_SYNC:
        is_sync_asked = true;
        break;
    case REPORT_READ:
        print_log_bytes(flash_log, (uint32_t)numbers[0], (uint32_t)numbers[1]);
        break;
    case REPORT_MALFORMED:
        refuse("a line that is no report");
        break;
    case REPORT_NONE:
        break;
    }
    if (status != CW_OK) {
        refuse(status == CW_ERR_FULL ? "a report: the table is full" : "a node that hears itself");
    }
}

/* Returns whether any bytes came. */
static bool take_input(input *from) {
    uint8_t bytes[64];
    size_t count = from->read(bytes, sizeof bytes);
    if (from->overruns != from->count_overruns()) {
        /* The hole is somewhere in what is waiting, and could join two reports into a third. */
        from->overruns = from->count_overruns();
        while (from->read(bytes, sizeof bytes) == sizeof bytes) {
        }
        from->line.is_spoiled = true;
        refuse("input that came too fast");
        return true;
    }
    for (size_t at = 0; at < count; at++) {
        const report taken = report_line_feed(&from->line, bytes[at]);
        take_report(&taken);
    }
    return count > 0;
}

static void sync_if_due(bool is_busy) {
    static uint32_t synced_at;
    static uint32_t failures;
    bool is_answering = is_sync_asked && !is_busy;
    uint32_t wait_ms = !has_news ? SYNC_MS : is_busy ? BUSY_SYNC_MS : 0;
    if (!is_answering && now - synced_at < wait_ms) {
        return;
    }
    synced_at = now;
    has_news = false;
    is_sync_asked &= !is_answering;
    if (flash_log == NULL) {
        if (is_answering) {
            print_line("log", "off");
        }
        return;
    }
    bool has_synced = cw_log_sync(flash_log);
    if (failures != cw_log_get_stats(flash_log).failures) {
        failures = cw_log_get_stats(flash_log).failures;
        print_line("log", "has a gap: the flash failed");
    }
    if (has_synced) {
        print_synced(sparsifier, is_busy);
    }
}

/* Returns whether there is more to do at once. */
static bool work(void) {
    static map_printer map;
    static uint32_t polled_at;
    static uint32_t mapped_at;
    static bool is_busy = true;
    /* A line at a time, so that reports are taken meanwhile. Without polls the graph stands still.
     */
    if (print_map_line(&map, sparsifier, links)) {
        mapped_at = now;
        return true;
    }
    if (!is_busy && now - polled_at < POLL_MS) {
        return false;
    }
    polled_at = now;
    is_busy = cw_links_poll(links, now);
    has_map_changed |= is_busy;
    drive_alarm_line();
    sync_if_due(is_busy);
    if (now - mapped_at >= (has_map_changed && !is_busy ? MAP_GAP_MS : MAP_REPEAT_MS)) {
        has_map_changed = has_told_of_refusal = false;
        print_map_start(&map, cw_links_get_stats(links).running_ms, refusals);
    }
    return is_busy;
}

int main(int argc, char **argv) {
    static input radio = {.read = radio_read, .count_overruns = radio_overruns};
    static input host = {.read = board_read, .count_overruns = board_overruns};
    board_start(&board, argc, argv);
    peripherals_start(&board);
    print_start(&board.setup);
    if (!start_table()) {
        return 1;
    }
    start_log();
    drive_alarm_line();
    for (;;) {
        watchdog_feed();
        read_clock();
        bool is_busy = take_input(&radio);
        is_busy |= take_input(&host);
        if (!work() && !is_busy) {
            board_idle();
        }
    }
}
