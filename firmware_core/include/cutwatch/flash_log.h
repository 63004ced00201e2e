/* The log on flash: keeps a link table's graph, addresses, gateways and alarm, and its sparsifier's
 * witness records, in a few files of bounded size. docs/log-format.md specifies the bytes.
 *
 * A power cut loses only what came after the last sync. No bytes in the files crash or hang it. */
#ifndef CUTWATCH_FLASH_LOG_H
#define CUTWATCH_FLASH_LOG_H

#include "cutwatch/links.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Bytes of memory, at any alignment. */
#define CW_LOG_SIZE 768u
/* A file must hold a checkpoint and two polls, at their largest. */
#define CW_LOG_MIN_FILE_BYTES(vertices, edges) (8720u + 75u * (vertices) + 31u * (edges))

typedef struct cw_log cw_log;

/* Files are numbered from 0, and one at a time is open for appending. Those that return a bool give
 * false on failure. */
typedef struct {
    /* Returns the number of bytes read; 0 at the end or if the file is absent; -1 on failure. */
    int32_t (*read)(void *context, uint32_t file, uint32_t offset, uint8_t *bytes, uint32_t room);
    /* Opens the file, in place of the one before. `is_new` creates it, or empties it. */
    bool (*open)(void *context, uint32_t file, bool is_new);
    bool (*append)(void *context, const uint8_t *bytes, uint32_t count);
    /* Returns once what was appended will outlast a power cut. */
    bool (*sync)(void *context);
    void *context;
} cw_log_store;

typedef struct {
    cw_log_store store;
    /* At least 2, and the same at every start. When the last is full, the oldest is written anew.
     */
    uint32_t files;
    /* No file grows past this. CW_LOG_MIN_FILE_BYTES to 2^30. */
    uint32_t file_bytes;
    /* What the sparsifier was made with. It must outlive the log. */
    const cw_config *config;
} cw_log_setup;

typedef enum {
    CW_LOG_OK = 0,
    CW_LOG_ERR_SETUP = 1,   /* An argument is out of range, or the table is not new. */
    CW_LOG_ERR_READ = 2,    /* The store failed. */
    CW_LOG_ERR_VERSION = 3, /* A later release wrote the files. */
    CW_LOG_ERR_MISFIT = 4   /* They hold what this table cannot, such as more links. */
} cw_log_status;

/* Gives a new table and its sparsifier what was last synced: graph, addresses, gateways, states,
 * normals, epoch and chain. From then on each poll appends to the log, and one that fills a file
 * also syncs and writes a checkpoint. The witness chain must stay unkeyed.
 *
 * After an error the files are as they were, and the table works without a log, from empty.
 * Cost: two readings of one file, an update for each link, and a checkpoint. */
cw_log_status cw_log_open(cw_log **log, void *memory, size_t memory_bytes, cw_links *links,
                          const cw_log_setup *setup);

/* Makes all so far outlast a power cut, or returns false. Once the store has failed, nothing is
 * logged until a call of this succeeds in starting the next file, and the log has a gap. Not for
 * callbacks. Cost: O(n) and the store's sync; no sync if there is nothing new. */
bool cw_log_sync(cw_log *log);

typedef struct {
    uint64_t synced_epoch;
    uint32_t newest_segment; /* Each filling of a file is a segment. They count from 1. */
    uint32_t failures;       /* Of the store, since the log was opened. */
    bool has_unsynced;
    bool found_damage; /* On opening, bytes that failed their checksum were passed over. */
} cw_log_stats;

/* Cost: O(1). */
cw_log_stats cw_log_get_stats(const cw_log *log);

/* Copies synced bytes of a segment, for a host. Returns their number: 0 at its end or if it is
 * gone, and -1 if the store fails. Cost: the store's read. */
int32_t cw_log_read(const cw_log *log, uint32_t segment, uint32_t offset, uint8_t *bytes,
                    uint32_t room);

/* The log's checksum, for whatever carries those bytes: zlib's CRC-32, taken on by one byte from a
 * start at 0. */
uint32_t cw_log_crc(uint32_t crc, uint8_t byte);

#ifdef __cplusplus
}
#endif

#endif
