/* Which of the workspace's arrays lodge in the loft, and how large each search has them. */
#ifndef CW_LODGING_H
#define CW_LODGING_H

#include "hooks/workspace.h"

#if CW_HAS_LOFT
bool cw_lodging_applies(const cw_store *store, const cw_config *config);

/* The most that a search takes of the loft. */
uint64_t cw_lodging_bytes(const cw_store *store);

/* In place of cw_workspace_layout: only the arrays that stay out of the loft. */
void cw_lodging_layout(cw_workspace *workspace, cw_arena *arena, const cw_store *store);

/* Each leaves the search room for as many edges as fit without evicting more. */
void cw_lodge_recomputation(cw_workspace *workspace);
void cw_lodge_flow(cw_workspace *workspace);

/* Moves the entries of the search's edges to arrays that have room for all of G's. */
void cw_lodge_all_edges(cw_workspace *workspace);

/* Before a search that has so many edges adds one. If true, its arrays have moved. */
CW_TINY bool cw_lodging_makes_room(cw_workspace *workspace, uint32_t edges) {
    bool is_full = edges == workspace->edge_room && cw_workspace_is_lodged(workspace);
    if (is_full) {
        cw_lodge_all_edges(workspace);
    }
    return is_full;
}
#endif

#endif
