/* The monitor's output: lines of text that start with "cw". `cutwatch run` reads the maps among
 * them, and `cutwatch pull` the log's bytes. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include "cutwatch/flash_log.h"
#include "cutwatch/server.h"

/* Zero it to start. */
typedef struct {
    bool is_printing;
    cw_cursor nodes;
    cw_cursor links;
    uint32_t crc;
} map_printer;

void print_line(const char *word, const char *text);
void print_start(const cw_server_setup *board);
void print_state(const cw_node *node);
void print_synced(const cw_sparsifier *sparsifier, bool is_busy);
void print_log_bytes(const cw_log *log, uint32_t segment, uint32_t offset);

void print_map_start(map_printer *map, uint64_t time_ms, uint32_t refusals);

/* Returns false if no map is under way. The sparsifier must take no update during one. */
bool print_map_line(map_printer *map, const cw_sparsifier *sparsifier, const cw_links *links);

#endif
