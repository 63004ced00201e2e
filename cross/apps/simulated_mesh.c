/* A scripted neighbour table: two rooms of six nodes, joined by three links that fade, fail and
 * come back. */
#include "neighbours.h"

#define ROOM_NODES 6u
#define ROOM_QUALITY 90u

typedef struct {
    uint32_t period;
    neighbour_change change;
} scripted_change;

static const scripted_change script[] = {
    {0, {0, 6, 80}},  {0, {1, 7, 80}}, {0, {2, 8, 80}}, {20, {0, 6, 0}},  {30, {1, 7, 30}},
    {40, {2, 8, 40}}, {50, {1, 7, 0}}, {50, {2, 8, 0}}, {70, {3, 9, 85}}, {80, {4, 10, 85}}};

static uint32_t pairs_done;
static size_t script_done;

static bool next_change(uint32_t period, neighbour_change *change) {
    while (pairs_done < 4 * ROOM_NODES * ROOM_NODES) {
        *change = (neighbour_change){pairs_done / (2 * ROOM_NODES), pairs_done % (2 * ROOM_NODES),
                                     ROOM_QUALITY};
        pairs_done++;
        if (change->node < change->neighbour &&
            change->node / ROOM_NODES == change->neighbour / ROOM_NODES) {
            return true;
        }
    }
    if (script_done < sizeof script / sizeof *script && script[script_done].period <= period) {
        *change = script[script_done++].change;
        return true;
    }
    return false;
}

size_t neighbours_poll(uint32_t period, neighbour_change *changes, size_t room) {
    size_t count = 0;
    while (count < room && next_change(period, &changes[count])) {
        count++;
    }
    return count;
}
