/* The log's files on littlefs 2. Build this folder with your own copy of littlefs. */
#ifndef CUTWATCH_LITTLEFS_H
#define CUTWATCH_LITTLEFS_H

#include "cutwatch/flash_log.h"
#include "lfs.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Its fields are private. */
typedef struct {
    lfs_t *lfs;
    lfs_file_t writing;
    lfs_file_t reading;
    struct lfs_file_config writing_config;
    struct lfs_file_config reading_config;
    uint32_t file_being_read;
    bool is_writing;
    bool is_reading;
} cw_littlefs;

/* Keeps the log in the root of a mounted file system, as cutwatch.0, cutwatch.1 and so on. `caches`
 * is twice littlefs's cache_size. It and `files` must outlive the log. */
cw_log_store cw_littlefs_store(cw_littlefs *files, lfs_t *lfs, uint8_t *caches);

#ifdef __cplusplus
}
#endif

#endif
