/* Finds the newest sound segment of a log, and gives a table and its sparsifier what it holds. */
#ifndef CW_LOG_RESTORE_H
#define CW_LOG_RESTORE_H

#include "log_reader.h"
#include "table.h"

/* The end of a segment's last commit. */
typedef struct {
    uint32_t segment; /* 0: there is none. */
    uint32_t file;
    uint32_t bytes;
    uint32_t crc;
} cw_log_place;

typedef struct {
    cw_log_place place;
    bool has_tail; /* More bytes follow that place. */
    bool found_damage;
} cw_log_found;

cw_log_status cw_log_restore(cw_links *links, const cw_log_setup *setup, cw_log_found *found);

#endif
