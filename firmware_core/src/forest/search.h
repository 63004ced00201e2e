/* The search for an edge that leaves a tree and belongs in its forest. It walks the tour, and at
 * each vertex tries the level's non-tree edges, then the later forests from the last one down.
 *
 * Non-tree edges come in adjacency order, which their coins never affect. An order that favoured
 * the edges outside H, or those inside, would bias H's weight. */
#ifndef CW_SEARCH_H
#define CW_SEARCH_H

#include "forest/forests.h"

typedef struct {
    bool active;
    bool at_vertex;     /* False while walking to the next one. */
    bool seeks_lighter; /* Tries the edges that passed a lower level instead. */
    cw_forest forest;
    cw_vertex start; /* The tree searched is this vertex's. */
    cw_vertex vertex;
    uint32_t first_arc;
    uint32_t walk_arc;
    uint32_t source; /* The forest whose arcs are being tried; k for the non-tree edges. */
    uint32_t arc;    /* The next to try. */
} cw_search;

typedef enum { CW_SEARCH_FOUND, CW_SEARCH_EXHAUSTED, CW_SEARCH_PAUSED } cw_search_result;

void cw_search_begin(cw_search *search, const cw_forests *forests, cw_forest forest,
                     cw_vertex start, bool for_lighter);

/* Carries on past the edge that was found, wherever that has gone but into the forest searched. */
void cw_search_resume(cw_search *search, const cw_forests *forests);

/* `nested` is as for cw_forests_first_open, of the later forests, and promises too that the last
 * forest joins the ends of every edge that passed the level. */
cw_search_result cw_search_run(cw_search *search, const cw_forests *forests, bool nested,
                               uint32_t *budget, uint32_t *found_slot);

/* A paused search must hear of each edge before it is moved, removed or linked. `forest` is the
 * one that it leaves or enters. */
void cw_search_notice(cw_search *search, const cw_forests *forests, const cw_edge *edge,
                      cw_forest forest);

#endif
