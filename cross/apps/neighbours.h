/* Where the stand-alone monitor gets its changes. Implement this over your routing table. */
#ifndef NEIGHBOURS_H
#define NEIGHBOURS_H

#include "cutwatch/cutwatch.h"

typedef struct {
    cw_vertex node;
    cw_vertex neighbour;
    uint8_t quality; /* In percent. 0: the link is gone. */
} neighbour_change;

/* Fetches up to `room` changes that have happened by this period, and returns their number. */
size_t neighbours_poll(uint32_t period, neighbour_change *changes, size_t room);

#endif
