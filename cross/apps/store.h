/* Where the monitor keeps its log: littlefs_store.c, or no_store.c in a build without littlefs. */
#ifndef STORE_H
#define STORE_H

#include "cutwatch/flash_log.h"

/* Returns NULL, or why there is none. */
const char *store_start(cw_log_store *store);

#endif
