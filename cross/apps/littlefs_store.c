/* littlefs on the board's NOR flash, with static buffers. */
#include "../../firmware_core/kit/littlefs/cutwatch_littlefs.h"
#include "peripherals/flash.h"
#include "store.h"

static int read_block(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset,
                      void *bytes, lfs_size_t count) {
    flash_read(block * config->block_size + offset, bytes, count);
    return LFS_ERR_OK;
}

static int write_block(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset,
                       const void *bytes, lfs_size_t count) {
    flash_write(block * config->block_size + offset, bytes, count);
    return LFS_ERR_OK;
}

static int erase_block(const struct lfs_config *config, lfs_block_t block) {
    flash_erase(block * config->block_size);
    return LFS_ERR_OK;
}

static int sync_blocks(const struct lfs_config *config) {
    (void)config;
    return LFS_ERR_OK;
}

const char *store_start(cw_log_store *store) {
    static uint8_t read_cache[FLASH_PAGE_BYTES];
    static uint8_t write_cache[FLASH_PAGE_BYTES];
    static uint8_t file_caches[2 * FLASH_PAGE_BYTES];
    static uint8_t lookahead[FLASH_BLOCKS / 8];
    static const struct lfs_config config = {.read = read_block,
                                             .prog = write_block,
                                             .erase = erase_block,
                                             .sync = sync_blocks,
                                             .read_size = 1,
                                             .prog_size = FLASH_PAGE_BYTES,
                                             .block_size = FLASH_BLOCK_BYTES,
                                             .block_count = FLASH_BLOCKS,
                                             .block_cycles = 500,
                                             .cache_size = FLASH_PAGE_BYTES,
                                             .lookahead_size = sizeof lookahead,
                                             .read_buffer = read_cache,
                                             .prog_buffer = write_cache,
                                             .lookahead_buffer = lookahead};
    static lfs_t lfs;
    static cw_littlefs files;
    int error = lfs_mount(&lfs, &config);
    /* Any other error is of a file system that is there, and may be wanted. */
    if (error == LFS_ERR_CORRUPT && lfs_format(&lfs, &config) == LFS_ERR_OK) {
        error = lfs_mount(&lfs, &config);
    }
    if (error != LFS_ERR_OK) {
        return "off: the flash does not mount";
    }
    *store = cw_littlefs_store(&files, &lfs, file_caches);
    return NULL;
}
