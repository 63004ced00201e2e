/* The log on littlefs on a simulated NOR flash. Before each write and each erase, and again halfway
 * through it, a second device boots from a copy of the flash. Its log goes to standard output.
 *
 *     power_cuts BLOCK_BYTES PAGE_BYTES LIVES
 */
#include "../../firmware_core/kit/littlefs/cutwatch_littlefs.h"
#include "logging_device.h"

enum { FLASH_BYTES = 80 * 1024, MAX_PAGE_BYTES = 256 };

typedef struct {
    uint8_t flash[FLASH_BYTES];
    struct lfs_config config;
    lfs_t lfs;
    cw_littlefs files;
    uint8_t caches[4][MAX_PAGE_BYTES];
    uint8_t lookahead[8];
    logging_device l;
} machine;

static machine first;
static machine second;
static uint64_t seed = 1;
static uint32_t block_bytes;
static uint32_t page_bytes;
static uint32_t writes;
static uint32_t erases;
static uint32_t cut_at; /* Here the first device itself loses power, and lives on from that. */

static cw_log_store mount(machine *m);

static void boot_second(void) {
    reboot(&second.l, &first.l, mount(&second), 0);
    print_segments(&second.l);
    uint64_t own_seed = seed;
    for (int moments = 0; moments < 3; moments++) {
        live_a_moment(&second.l, &own_seed);
    }
    CHECK(sync_now(&second.l));
    device_stop(&second.l.d);
    reboot(&second.l, &second.l, mount(&second), 0);
    device_stop(&second.l.d);
}

/* Without `bytes` it is an erase. A torn one changes some of the bits that it should. */
static void change(uint8_t *cells, const uint8_t *bytes, uint32_t count, bool is_torn) {
    uint32_t whole = is_torn ? random_below(&seed, count) : count;
    bool rest_is_noisy = is_torn && random_below(&seed, 2) == 0;
    for (uint32_t at = 0; at < count; at++) {
        uint8_t bits = at < whole ? 0xff : rest_is_noisy ? (uint8_t)random_next(&seed) : 0;
        cells[at] = (uint8_t)(bytes == NULL ? cells[at] | bits : cells[at] & (bytes[at] | ~bits));
    }
}

static int write_or_erase(machine *m, uint32_t address, const uint8_t *bytes, uint32_t count) {
    CHECK(address + count <= FLASH_BYTES);
    if (m == &first) {
        if (writes + erases >= cut_at) {
            return LFS_ERR_IO;
        }
        ++*(bytes != NULL ? &writes : &erases);
        for (int is_torn = 0; is_torn < 2; is_torn++) {
            memcpy(second.flash, first.flash, FLASH_BYTES);
            change(second.flash + address, bytes, is_torn ? count : 0, is_torn);
            boot_second();
        }
    }
    bool is_cut = m == &first && writes + erases == cut_at;
    change(m->flash + address, bytes, count, is_cut);
    return is_cut ? LFS_ERR_IO : LFS_ERR_OK;
}

static int flash_read(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset,
                      void *bytes, lfs_size_t count) {
    memcpy(bytes, &((machine *)config->context)->flash[block * block_bytes + offset], count);
    return LFS_ERR_OK;
}

static int flash_write(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset,
                       const void *bytes, lfs_size_t count) {
    return write_or_erase(config->context, block * block_bytes + offset, bytes, count);
}

static int flash_erase(const struct lfs_config *config, lfs_block_t block) {
    return write_or_erase(config->context, block * block_bytes, NULL, block_bytes);
}

static int flash_sync(const struct lfs_config *config) {
    (void)config;
    return LFS_ERR_OK;
}

static cw_log_store mount(machine *m) {
    m->config = (struct lfs_config){.context = m,
                                    .read = flash_read,
                                    .prog = flash_write,
                                    .erase = flash_erase,
                                    .sync = flash_sync,
                                    .read_size = 1,
                                    .prog_size = page_bytes,
                                    .block_size = block_bytes,
                                    .block_count = FLASH_BYTES / block_bytes,
                                    .block_cycles = 3, /* So that metadata moves too. */
                                    .cache_size = page_bytes,
                                    .lookahead_size = sizeof m->lookahead,
                                    .read_buffer = m->caches[0],
                                    .prog_buffer = m->caches[1],
                                    .lookahead_buffer = m->lookahead};
    if (lfs_mount(&m->lfs, &m->config) != LFS_ERR_OK) {
        CHECK(lfs_format(&m->lfs, &m->config) == LFS_ERR_OK);
        CHECK(lfs_mount(&m->lfs, &m->config) == LFS_ERR_OK);
    }
    return cw_littlefs_store(&m->files, &m->lfs, (uint8_t *)&m->caches + sizeof m->caches / 2);
}

int main(int argc, char **argv) {
    CHECK(argc == 4);
    block_bytes = (uint32_t)strtoul(argv[1], NULL, 10);
    page_bytes = (uint32_t)strtoul(argv[2], NULL, 10);
    CHECK(block_bytes > 0 && page_bytes <= MAX_PAGE_BYTES);
    uint32_t segments = 0;
    memset(first.flash, 0xff, FLASH_BYTES);
    for (unsigned long lives = strtoul(argv[3], NULL, 10); lives > 0; lives--) {
        cut_at = writes + erases + 20 + random_below(&seed, 40000 / page_bytes);
        reboot(&first.l, &first.l, mount(&first), (uint32_t)(lives % 2 * 20));
        while (writes + erases < cut_at) {
            live_a_moment(&first.l, &seed);
            if (random_below(&seed, 12) == 0) {
                CHECK(sync_now(&first.l) || writes + erases == cut_at);
            }
        }
        segments = cw_log_get_stats(first.l.log).newest_segment;
        device_stop(&first.l.d);
    }
    (void)fprintf(stderr, "%u writes, %u erases, %u segments\n", writes, erases, segments);
    return 0;
}
