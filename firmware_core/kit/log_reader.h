/* The format of the log on flash, and the only code that takes its bytes apart. */
#ifndef CW_LOG_READER_H
#define CW_LOG_READER_H

#include "cutwatch/flash_log.h"

#define CW_LOG_VERSION 1u
#define CW_LOG_MAGIC "CWFL"
#define CW_LOG_MAGIC_BYTES 4u
#define CW_LOG_MAX_FILE_BYTES 0x40000000u
#define CW_ENTRY_NUMBERS_KEPT 7u
#define CW_READER_BUFFER_BYTES 64u

typedef enum {
    CW_ENTRY_CHECKPOINT = 1, /* segment, cause */
    CW_ENTRY_SETTINGS = 2,
    CW_ENTRY_NODE = 3,   /* id, flags, address, seen, held, normal, group */
    CW_ENTRY_EDGE = 4,   /* u, v, capacity */
    CW_ENTRY_H_EDGE = 5, /* u, v, weight */
    CW_ENTRY_STEP = 6,   /* time */
    CW_ENTRY_RECORD = 7, /* version, head, epoch, u, v, capacity, ... */
    CW_ENTRY_PROOF = 8,
    CW_ENTRY_COMMIT = 9 /* epoch, time, the chain's head in four, digest; then a CRC */
} cw_entry_kind;

typedef struct {
    uint64_t numbers[CW_ENTRY_NUMBERS_KEPT]; /* Its first few, and then zeros. */
    uint8_t kind;
} cw_log_entry;

typedef enum {
    CW_READ_OK,
    CW_READ_END,
    CW_READ_DAMAGED, /* Or cut short. */
    CW_READ_FAILED,
    CW_READ_LATER_VERSION
} cw_read_result;

typedef struct {
    const cw_log_store *store;
    uint32_t file;
    uint32_t offset; /* Of the next byte. */
    uint32_t crc;
    uint32_t taken;
    uint32_t filled;
    cw_read_result result; /* The first that is not CW_READ_OK stays. */
    uint8_t buffer[CW_READER_BUFFER_BYTES];
} cw_log_reader;

void cw_log_reader_start(cw_log_reader *reader, const cw_log_store *store, uint32_t file);

/* False once there is no more, and `result` says why. Only a commit vouches for what is before it.
 */
bool cw_log_reader_next(cw_log_reader *reader, cw_log_entry *entry);

#endif
