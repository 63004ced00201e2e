/* The gaps that still await repair. */
#ifndef CW_BACKLOG_H
#define CW_BACKLOG_H

#include "sample/sampler.h"

/* A full backlog is first handed to a sweep. */
void cw_backlog_add(cw_backlog *backlog, cw_forest forest, cw_vertex u, cw_vertex v);
bool cw_backlog_has(const cw_backlog *backlog, cw_forest forest, cw_vertex u, cw_vertex v);
void cw_backlog_remove(cw_backlog *backlog, uint32_t at);
void cw_backlog_hand_to_sweep(cw_backlog *backlog);

/* Of the gaps from `at` on. A path that only awaits repair would else bring lighter edges back. */
void cw_backlog_put_heaviest_at(cw_backlog *backlog, uint32_t at);

/* Gaps on the level; a sweep of it counts as many. */
uint32_t cw_backlog_open(const cw_backlog *backlog, uint32_t level);

CW_INLINE bool cw_backlog_is_empty(const cw_backlog *backlog) {
    return backlog->gap_count == 0 && (backlog->sweeping | backlog->sweep_next) == 0;
}

#endif
