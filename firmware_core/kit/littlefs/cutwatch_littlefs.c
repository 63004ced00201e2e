#include "cutwatch_littlefs.h"

#define STEM "cutwatch."
#define MAX_DIGITS 10

static int open_numbered(cw_littlefs *files, lfs_file_t *handle, uint32_t file, int flags,
                         const struct lfs_file_config *config) {
    char name[sizeof STEM + MAX_DIGITS] = STEM;
    size_t at = sizeof STEM - 1;
    for (uint32_t rest = file; rest >= 10; rest /= 10) {
        at++;
    }
    for (; at >= sizeof STEM - 1; file /= 10) {
        name[at--] = (char)('0' + file % 10);
    }
    return lfs_file_opencfg(files->lfs, handle, name, flags, config);
}

/* A handle would not see later writes, and the blocks that it knows may be used again. */
static void stop_reading(cw_littlefs *files) {
    if (files->is_reading) {
        files->is_reading = false;
        (void)lfs_file_close(files->lfs, &files->reading);
    }
}

static int32_t read_file(void *context, uint32_t file, uint32_t offset, uint8_t *bytes,
                         uint32_t room) {
    cw_littlefs *files = context;
    if (!files->is_reading || files->file_being_read != file) {
        stop_reading(files);
        int error =
            open_numbered(files, &files->reading, file, LFS_O_RDONLY, &files->reading_config);
        if (error != LFS_ERR_OK) {
            return error == LFS_ERR_NOENT ? 0 : -1;
        }
        files->is_reading = true;
        files->file_being_read = file;
    }
    lfs_ssize_t count =
        lfs_file_seek(files->lfs, &files->reading, (lfs_soff_t)offset, LFS_SEEK_SET);
    count = count < 0 ? count : lfs_file_read(files->lfs, &files->reading, bytes, room);
    return count < 0 ? -1 : count;
}

static bool open_file(void *context, uint32_t file, bool is_new) {
    cw_littlefs *files = context;
    int flags = LFS_O_WRONLY | LFS_O_APPEND | (is_new ? LFS_O_CREAT | LFS_O_TRUNC : 0);
    stop_reading(files);
    if (files->is_writing) {
        (void)lfs_file_close(files->lfs, &files->writing); /* It is synced, or has failed. */
    }
    files->is_writing =
        open_numbered(files, &files->writing, file, flags, &files->writing_config) == LFS_ERR_OK;
    return files->is_writing;
}

static bool append(void *context, const uint8_t *bytes, uint32_t count) {
    cw_littlefs *files = context;
    return lfs_file_write(files->lfs, &files->writing, bytes, count) == (lfs_ssize_t)count;
}

static bool sync_file(void *context) {
    cw_littlefs *files = context;
    stop_reading(files);
    return lfs_file_sync(files->lfs, &files->writing) == LFS_ERR_OK;
}

cw_log_store cw_littlefs_store(cw_littlefs *files, lfs_t *lfs, uint8_t *caches) {
    *files = (cw_littlefs){.lfs = lfs};
    files->writing_config.buffer = caches;
    files->reading_config.buffer = caches + lfs->cfg->cache_size;
    return (cw_log_store){read_file, open_file, append, sync_file, files};
}
