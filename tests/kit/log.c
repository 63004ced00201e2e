/* The log on a store that tears, fails and rots. With an argument, it prints its logs for the host.
 */
#include "plain_store.h"

static plain_files files;
static logging_device l;

static void live(uint64_t *seed, uint32_t moments) {
    for (; moments > 0; moments--) {
        live_a_moment(&l, seed);
    }
}

static void start_afresh(uint64_t seed, uint32_t moments) {
    memset(&files, 0, sizeof files);
    memset(&l, 0, sizeof l);
    reboot(&l, &l, plain_store(&files), 0);
    live(&seed, moments);
    CHECK(sync_now(&l));
}

static void outlasts_tears_and_failures(uint64_t seed, bool prints) {
    uint32_t gate_budget = (uint32_t)(seed % 3 * 10);
    uint32_t failures = 0;
    start_afresh(seed, 0);
    for (int life = 0; life < 30; life++) {
        files.fails_from = random_below(&seed, 3) == 0 ? files.calls + random_below(&seed, 300) : 0;
        for (uint32_t syncs = random_below(&seed, 8); syncs > 0; syncs--) {
            live(&seed, random_below(&seed, 20));
            if (!sync_now(&l) && random_below(&seed, 2) == 0) {
                files.fails_from = 0;
                CHECK(sync_now(&l));
            }
        }
        live(&seed, random_below(&seed, 5));
        failures += cw_log_get_stats(l.log).failures;
        if (prints && life % 3 == 2) {
            print_segments(&l);
        }
        files.size[files.file] -=
            random_below(&seed, files.size[files.file] - files.synced_size + 1);
        files.fails_from = 0;
        device_stop(&l.d);
        reboot(&l, &l, plain_store(&files), gate_budget);
    }
    CHECK(failures > 0 && cw_log_get_stats(l.log).newest_segment > FILES);
    device_stop(&l.d);
}

static void a_changed_byte_is_noticed(void) {
    static plain_files sound;
    start_afresh(1, 12);
    device_stop(&l.d);
    sound = files;
    for (uint32_t at = 0; at < sound.size[0]; at++) {
        files = sound;
        files.bytes[0][at] ^= (uint8_t)(1u << at % 8);
        CHECK(boot(&l, plain_store(&files), 0) == CW_LOG_OK);
        CHECK(cw_log_get_stats(l.log).found_damage && cw_epoch(l.d.sp) == 0);
        device_stop(&l.d);
    }
}

static void is_refused(cw_log_status wanted) {
    uint32_t calls = files.calls;
    CHECK(boot(&l, plain_store(&files), 0) == wanted && files.calls == calls);
    device_stop(&l.d);
}

static void what_cannot_be_read_is_left_alone(void) {
    const cw_links_config rules = {.window_ms = 1};
    start_afresh(2, 40);
    device_stop(&l.d);
    files.fails_to_read = true;
    is_refused(CW_LOG_ERR_READ);
    files.fails_to_read = false;
    files.bytes[0][0] = files.bytes[0][5] = 2;
    is_refused(CW_LOG_ERR_VERSION);
    files.bytes[0][0] = files.bytes[0][5] = 1;

    uint32_t calls = files.calls;
    device small = device_start(NODES, 2, 1, 0, &rules);
    cw_log_setup setup = {plain_store(&files), FILES, FILE_BYTES, &small.config};
    CHECK(cw_log_open(&l.log, l.memory, CW_LOG_SIZE, small.links, &setup) == CW_LOG_ERR_MISFIT);
    setup.file_bytes = CW_LOG_MIN_FILE_BYTES(NODES, 2) - 1;
    CHECK(cw_log_open(&l.log, l.memory, CW_LOG_SIZE, small.links, &setup) == CW_LOG_ERR_SETUP);
    CHECK(cw_links_hear(small.links, 1, 2, 3, 0) == CW_OK);
    device_catch_up(&small, 0);
    CHECK(device_capacity(&small, 1, 2) == 3 && cw_epoch(small.sp) == 1 && files.calls == calls);
    device_stop(&small);
}

static void restored_links_get_one_window(void) {
    start_afresh(3, 40);
    device_stop(&l.d);
    reboot(&l, &l, plain_store(&files), 0);
    uint32_t links = cw_links_get_stats(l.d.links).links;
    uint32_t calls = files.calls;
    CHECK(sync_now(&l) && files.calls == calls); /* With nothing new, the flash is spared. */
    device_catch_up(&l.d, l.now);
    device_catch_up(&l.d, l.now + 8999);
    CHECK(links > 2 && cw_links_get_stats(l.d.links).links == links);
    device_catch_up(&l.d, l.now + 9000);
    CHECK(cw_links_get_stats(l.d.links).links == 0);
    device_stop(&l.d);
}

static void a_report_counts_before_the_first_poll(void) {
    start_afresh(4, 0);
    for (uint16_t quality = 50; quality > 0; quality /= 2) {
        CHECK(cw_links_hear(l.d.links, 1, 2, quality, l.now) == CW_OK);
        device_catch_up(&l.d, l.now);
        CHECK(sync_now(&l) && device_capacity(&l.d, 1, 2) <= quality + 1u);
        device_stop(&l.d);
        reboot(&l, &l, plain_store(&files), 0);
    }
    device_stop(&l.d);
}

int main(int argc, char **argv) {
    (void)argv;
    for (uint64_t seed = 0; seed < (argc > 1 ? 3u : 20u); seed++) {
        outlasts_tears_and_failures(seed, argc > 1);
    }
    a_changed_byte_is_noticed();
    what_cannot_be_read_is_left_alone();
    restored_links_get_one_window();
    a_report_counts_before_the_first_poll();
    return 0;
}
