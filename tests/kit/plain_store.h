/* Files in RAM that promise no more than the callbacks ask: what is appended shows at once. */
#ifndef PLAIN_STORE_H
#define PLAIN_STORE_H

#include "logging_device.h"

typedef struct {
    uint8_t bytes[FILES][FILE_BYTES];
    uint32_t size[FILES];
    uint32_t file;
    uint32_t synced_size;
    uint32_t calls;
    uint32_t fails_from; /* Writing fails from this call on, unless it is 0. */
    bool fails_to_read;
} plain_files;

static inline bool plain_works(plain_files *files) {
    return ++files->calls < files->fails_from || files->fails_from == 0;
}

static inline int32_t plain_read(void *context, uint32_t file, uint32_t offset, uint8_t *bytes,
                                 uint32_t room) {
    const plain_files *files = context;
    uint32_t count = 0;
    for (; count < room && offset + count < files->size[file]; count++) {
        bytes[count] = files->bytes[file][offset + count];
    }
    return files->fails_to_read ? -1 : (int32_t)count;
}

static inline bool plain_open(void *context, uint32_t file, bool is_new) {
    plain_files *files = context;
    files->file = file;
    files->synced_size = files->size[file] = is_new ? 0 : files->size[file];
    return plain_works(files);
}

static inline bool plain_append(void *context, const uint8_t *bytes, uint32_t count) {
    plain_files *files = context;
    bool works = plain_works(files);
    count = works ? count : count / 2;
    CHECK(files->size[files->file] + count <= FILE_BYTES);
    memcpy(files->bytes[files->file] + files->size[files->file], bytes, count);
    files->size[files->file] += count;
    return works;
}

static inline bool plain_sync(void *context) {
    plain_files *files = context;
    bool works = plain_works(files);
    files->synced_size = works ? files->size[files->file] : files->synced_size;
    return works;
}

static inline cw_log_store plain_store(plain_files *files) {
    return (cw_log_store){plain_read, plain_open, plain_append, plain_sync, files};
}

#endif
